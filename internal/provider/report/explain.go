package report

import (
	"context"
	"errors"
	"fmt"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/hostkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// explanations give each error its summary; the first that matches wins. A forge.Error brings its
// own advice, since only the adapter knows the forge's scopes and roles.
var explanations = []struct {
	cause   error
	summary string
	advice  string
}{
	{keys.ErrMismatch, problem.Mismatch, "On GitLab a key has one title and one expiry for all its projects. Set `title` and `expires_at` to those values, or use a new key. If you leave `title` out, the key keeps its existing title."},
	{keys.ErrTitleKept, problem.TitleKept, "Keep the title, or use an administrator's token."},
	{keys.ErrNoProject, problem.TitleKept, "Enable the key on a project first with `gitkeys_deploy_key_grant`, or rename it in the Admin area."},
	{keys.ErrNoServer, problem.OtherServer, "Nothing was deleted or removed from state. Check `base_url`. If this is the right server, configure the repository's current name."},
	{keys.ErrOtherServer, problem.OtherServer, "Nothing was deleted or removed from state. Check `base_url`, and give each server a provider alias of its own. " +
		"If this is the right server, remove the resource from state with `terraform state rm`, and import the keys that still exist."},
	{change.ErrNameAndIDDiffer, problem.InvalidName, "Correct one of them, or remove it."},
	{forge.ErrForeignURL, problem.InvalidName, "Write the repository's path, or use a provider alias with the other server's `base_url`."},
	{keys.ErrOneProject, problem.InvalidName, "Remove one of them. A name that you leave unchanged keeps referring to its project, even after a rename. " +
		"To add the key to a new project that has the old name, first apply only the change of name, or give both projects by id."},
	{keys.ErrNameReused, problem.NameTaken, "Nothing was added. Before you apply again, give each key of the renamed repository that repository's current name, or its `repository_id`. Otherwise the next apply adds the key to the repository that now has the old name."},
	{keys.ErrAmbiguousName, problem.NameTaken, "Nothing was changed. In `repositories`, list the projects that should have the key by their ids."},
	{keys.ErrRouteBlocked, problem.BadReply, "A gateway in front of the server may be blocking that route. Configure it to allow that route and those below it, because every write uses them."},
	{keys.ErrUserRenamed, problem.UsernameTaken, "Run Terraform again when the rename has finished."},
	{keys.ErrNotDeleted, problem.Rejected, "The key may be managed by a directory service. Remove it there."},
	{keys.ErrUsageIgnored, problem.Unsupported, "`usage_type` requires GitLab 15.7 or later, and older versions store every key as a login key. Set it to `auth`, or upgrade the server."},
	{keys.ErrOtherAccount, problem.OtherAccount, "Use a token of the user who has the key. If that user is gone, remove the key from state with `terraform state rm`.\n\n" +
		"To switch to an administrator's token on GitLab, Gitea or Forgejo, set `username` to that user's name, change nothing else, and apply once with `-refresh=false`, because a refresh does not see the configuration. " +
		"If the key is tainted or has a deposed object, first apply once with its user's own token. Without that token, run `terraform state rm`, import the key with `USER:` before its id, and delete any deposed key on the forge.\n\n" +
		"If `create_before_destroy` has just added a new key and the resource names no user, that key is on this token's account. Delete it there."},
	{keys.ErrGone, problem.NoMatch, "The data sources `gitkeys_deploy_keys`, `gitkeys_gpg_keys`, `gitkeys_ssh_keys` and `gitkeys_instance_deploy_keys` list the keys that exist."},
	{hostkey.ErrAddress, problem.SSHAddress, "Check that SSH is enabled on the server, and check the host name and port in its SSH settings."},
	{hostkey.ErrHandshake, problem.Handshake, "This machine must reach that address directly: a handshake does not go through HTTPS_PROXY. If clients use another address, set `host` and `port`. " +
		"The host may also limit connections, as `ufw limit` does. Each host key requires one connection, so wait a minute, or pin only the Ed25519 key in `fingerprints`."},
	{forge.ErrPartialMembers, problem.PartialMembers, ""},
	{context.Canceled, problem.Interrupted, ""},
	{forge.ErrNoCredentials, problem.NoCredentials, ""},
	{forge.ErrUnauthorized, problem.Unauthorized, ""},
	{forge.ErrForbidden, problem.Forbidden, ""},
	{forge.ErrNotFound, problem.NotFound, ""},
	{forge.ErrKeyInUse, problem.KeyInUse, ""},
	{forge.ErrUnsupported, problem.Unsupported, ""},
	{forge.ErrRejected, problem.Rejected, ""},
	{forge.ErrAnonymousRateLimit, problem.RateLimited, ""},
	{transport.ErrRateLimited, problem.RateLimited, "Run again after that time, or raise `max_wait` and `max_retries` in the provider block."},
	{transport.ErrRedirect, problem.Redirect, "Set `base_url` to the address that the server uses for itself, with https if the server supports it."},
	{transport.ErrBadReply, problem.BadReply, "Check `base_url` and `forge`, and any proxy or sign-in page in front of the server."},
	{transport.ErrTLS, problem.TLS, "For a private certificate authority, set `cacert_file`. For mutual TLS, set `client_cert` and `client_key`."},
	{transport.ErrUnreachable, problem.Unavailable, "Check `base_url`, the network and HTTPS_PROXY, then run again."},
	{transport.ErrUnavailable, problem.Unavailable, "Run again when the server has recovered, or raise `max_retries`."},
}

// Explain returns the summary of an error, and the advice that it does not bring itself.
func Explain(err error) (summary, advice string) {
	if _, ok := errors.AsType[*keys.UnconfirmedError](err); ok {
		return problem.Unconfirmed, "Run Terraform again. The next plan or apply finds out what happened."
	}
	if notFound, ok := errors.AsType[*keys.RepoNotFoundError](err); ok {
		return explainNotFound(notFound)
	}
	for _, explanation := range explanations {
		if errors.Is(err, explanation.cause) {
			return explanation.summary, explanation.advice
		}
	}
	return problem.Other, ""
}

func explainNotFound(notFound *keys.RepoNotFoundError) (summary, advice string) {
	switch {
	case notFound.Reason == keys.Recreated:
		return problem.Recreated, fmt.Sprintf("Repository %d answers 404, and the name %s now belongs to another repository. The provider treats the old repository and its keys as deleted.", notFound.Repo.ID, notFound.Repo)
	case notFound.Reason == keys.KeysHidden:
		return problem.Forbidden, fmt.Sprintf("Repository %s still exists, but its keys are hidden from this token.", notFound.Repo)
	case notFound.CountsAsGone:
		return problem.RepoNotFound, fmt.Sprintf("Repository %s is treated as deleted, because `forget_missing_repositories` is set. If it is only hidden from this token, its keys still work.", notFound.Repo)
	default:
		return problem.RepoNotFound, fmt.Sprintf("Either %s was deleted, or this token has lost access to it; the forge gives the same answer in both cases. "+
			"If access was lost, restore it. If the repository is gone, set `forget_missing_repositories = true` in the provider block, or use `terraform state rm` on a resource that has no other repository.", notFound.Repo)
	}
}
