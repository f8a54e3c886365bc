package hostkey

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflog"
	"golang.org/x/crypto/ssh"
)

// ErrHandshake is a host whose keys could not all be read.
var ErrHandshake = errors.New("the SSH handshake failed")

// timeLimit is for all the handshakes with one host.
const timeLimit = 10 * time.Second

// keyTypes holds the signature algorithms of each type of host key. The last of a row is also the
// type's name.
var keyTypes = [][]string{
	{ssh.KeyAlgoED25519},
	{ssh.KeyAlgoECDSA256},
	{ssh.KeyAlgoECDSA384},
	{ssh.KeyAlgoECDSA521},
	{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA},
}

// Scan is like ssh-keyscan. It returns all of a host's keys or fails, since a partial result would change
// from run to run. It disconnects before authentication, so it sends no user name and no credentials.
func Scan(ctx context.Context, host Host) (Keys, error) { return scanWithin(ctx, host, timeLimit) }

func scanWithin(ctx context.Context, host Host, limit time.Duration) (Keys, error) {
	tflog.Info(ctx, fmt.Sprintf("Reading the SSH host keys of %s, for at most %s", host, limit))
	bounded, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	keys, err := scan(bounded, host)
	switch {
	case err == nil:
		return sorted(keys), nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case bounded.Err() != nil:
		return nil, fmt.Errorf("%w: %s did not finish within %s", ErrHandshake, host, limit)
	default:
		// The error may hold text from the host.
		return nil, fmt.Errorf("%w with %s: %s", ErrHandshake, host, strconv.QuoteToGraphic(fmt.Sprintf("%.300s", err)))
	}
}

// scan asks for any type that it lacks, until the host has no more. That takes one connection for each
// key and one more, one at a time, which stays under hosts' limits on unauthenticated connections.
func scan(ctx context.Context, host Host) (keys Keys, err error) {
	wanted := slices.Clone(keyTypes)
	for range keyTypes {
		public, err := handshake(ctx, host, slices.Concat(wanted...))
		_, noCommonType := errors.AsType[*ssh.AlgorithmNegotiationError](err)
		if noCommonType && len(keys) > 0 {
			break
		}
		if err != nil {
			return nil, err
		}
		key, err := fromWire(public)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
		wanted = slices.DeleteFunc(wanted, func(algorithms []string) bool { return slices.Contains(algorithms, key.Algorithm) })
	}
	return keys, nil
}

// keyReceivedError ends a handshake once the host has signed with its key, and carries that key.
type keyReceivedError struct{ key ssh.PublicKey }

func (keyReceivedError) Error() string { return "the host has proved its key" }

func handshake(ctx context.Context, host Host, algorithms []string) (ssh.PublicKey, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", host.String())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer stop()

	_, _, _, err = ssh.NewClientConn(conn, host.String(), &ssh.ClientConfig{
		// The library's defaults leave out some sound exchanges that a hardened host may insist on.
		Config:            ssh.Config{KeyExchanges: ssh.SupportedAlgorithms().KeyExchanges},
		HostKeyAlgorithms: algorithms,
		HostKeyCallback:   func(_ string, _ net.Addr, key ssh.PublicKey) error { return keyReceivedError{key} },
	})
	if received, ok := errors.AsType[keyReceivedError](err); ok {
		return received.key, nil
	}
	return nil, err
}
