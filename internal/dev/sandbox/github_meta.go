package sandbox

import "net/http"

type githubMeta struct {
	PasswordAuthentication bool     `json:"verifiable_password_authentication"`
	SSHKeys                []string `json:"ssh_keys,omitempty"`
}

func (f *Forge) githubMeta(call) reply {
	var meta githubMeta
	if f.SSH != nil && !f.settings.NoHostKeysInMeta {
		meta.SSHKeys = f.SSH.Keys()
	}
	return jsonReply(http.StatusOK, meta)
}
