package forge

import "context"

// HostKeyPublisher is implemented by a forge with PublishedHostKeys.
type HostKeyPublisher interface {
	// HostKeys returns the server's SSH host keys as it wrote them, or none if this server does not
	// publish them. It needs no credentials.
	HostKeys(ctx context.Context) ([]string, error)
}
