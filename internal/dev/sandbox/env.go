package sandbox

import "strings"

// Env is the environment that points the provider at this forge, as Alice.
func (f *Forge) Env() []string {
	prefix := strings.ToUpper(string(f.Kind))
	return []string{prefix + "_BASE_URL=" + f.URL, prefix + "_TOKEN=" + AliceToken}
}
