package attrs

import "github.com/hashicorp/terraform-plugin-framework/resource/identityschema"

// The attributes of identities.
var (
	RepositoryIdentity  = identityschema.Int64Attribute{RequiredForImport: true, Description: "The repository's numeric id."}
	FingerprintIdentity = identityschema.StringAttribute{RequiredForImport: true, Description: "The key's SHA-256 fingerprint."}
)
