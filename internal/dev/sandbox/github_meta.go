package sandbox

import "net/http"

type githubMeta struct {
	InstalledVersion       string   `json:"installed_version,omitempty"`
	PasswordAuthentication bool     `json:"verifiable_password_authentication"`
	SSHKeys                []string `json:"ssh_keys,omitempty"`
}

func (f *Forge) githubMeta(call) reply {
	meta := githubMeta{InstalledVersion: f.settings.EnterpriseVersion}
	if f.SSH != nil && !f.settings.NoHostKeysInMeta {
		meta.SSHKeys = f.SSH.Keys()
	}
	return jsonReply(http.StatusOK, meta)
}
