package sandbox

import "net/http"

// Gateway is the sandbox's faults and request log, before a server of another's making.
type Gateway interface {
	http.Handler
	Inject(faults ...Fault)
	Heal()
	Requests(pattern string) []Request
	ClearLog()
}

// NewGateway passes on to server whatever no fault strikes.
func NewGateway(server http.Handler) Gateway {
	gateway := &Forge{mux: http.NewServeMux()}
	gateway.mux.Handle("/", server)
	return gateway
}
