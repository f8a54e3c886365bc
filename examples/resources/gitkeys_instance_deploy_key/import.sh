# The key's id or fingerprint.
terraform import gitkeys_instance_deploy_key.mirror 123
