data "gitkeys_user_deploy_keys" "bot" {
  username = "release-bot"
}

output "titles" {
  value = data.gitkeys_user_deploy_keys.bot.keys[*].title
}
