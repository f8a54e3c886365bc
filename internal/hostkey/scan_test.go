package hostkey

import (
	"context"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func startHost(t *testing.T, loopback net.IP) (*sandbox.SSHHost, Host) {
	t.Helper()
	server, stop, err := sandbox.StartSSHHost(loopback)
	if err != nil && loopback.To4() == nil {
		t.Skipf("this machine has no IPv6: %v", err)
	}
	check.NoError(t, err)
	t.Cleanup(stop)
	clone, err := ParseCloneURL("ssh://git@" + server.Address + "/acme/api.git")
	check.NoError(t, err)
	return server, clone.Host
}

var loopback = net.IPv4(127, 0, 0, 1)

func rsaWith(t *testing.T, algorithm string) ssh.Signer {
	t.Helper()
	key, ok := sandbox.NewHostKey(ssh.KeyAlgoRSA).(ssh.AlgorithmSigner)
	check.Equal(t, ok, true)
	signer, err := ssh.NewSignerWithAlgorithms(key, []string{algorithm})
	check.NoError(t, err)
	return signer
}

func TestAScanFindsEveryKeyAndNeverSignsIn(t *testing.T) {
	var all []ssh.Signer
	for _, keyType := range []string{ssh.KeyAlgoRSA, ssh.KeyAlgoECDSA521, ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384} {
		all = append(all, sandbox.NewHostKey(keyType))
	}
	for name, offered := range map[string][]ssh.Signer{
		"every type": all, "some types": all[:2], "Ed25519 alone": all[2:3],
		"RSA with SHA-256 alone": {rsaWith(t, ssh.KeyAlgoRSASHA256)}, "RSA with SHA-1 alone": {rsaWith(t, ssh.KeyAlgoRSA)},
	} {
		t.Run(name, func(t *testing.T) {
			server, host := startHost(t, loopback)
			server.SetKeys(offered...)
			keys, err := Scan(t.Context(), host)
			check.NoError(t, err)

			var want strings.Builder
			for _, key := range slices.Sorted(slices.Values(server.Keys())) {
				want.WriteString("[127.0.0.1]:" + host.port + " " + key + "\n")
			}
			check.Equal(t, keys.Text(host), want.String())
			connections, signIns := server.Seen()
			check.Equal(t, []int{connections, signIns}, []int{min(len(offered)+1, len(all)), 0})
		})
	}
}

func TestAScanOverIPv6(t *testing.T) {
	server, host := startHost(t, net.IPv6loopback)
	keys, err := Scan(t.Context(), host)
	check.NoError(t, err)
	check.Contains(t, keys.Text(host), "[::1]:"+host.port+" "+server.Keys()[0]+"\n")
}

// impostor shows one key and signs with another.
type impostor struct {
	ssh.Signer
	shown ssh.PublicKey
}

func (i impostor) PublicKey() ssh.PublicKey { return i.shown }

func TestAKeyThatTheHostCannotSignWithIsRefused(t *testing.T) {
	server, host := startHost(t, loopback)
	server.SetKeys(impostor{sandbox.NewHostKey(ssh.KeyAlgoED25519), sandbox.NewHostKey(ssh.KeyAlgoED25519).PublicKey()})
	_, err := Scan(t.Context(), host)
	check.ErrorIs(t, err, ErrHandshake, "signature")
}

func TestAScanNeverReturnsAPart(t *testing.T) {
	for name, reply := range map[string]func(net.Conn){
		"hangs up":     func(net.Conn) {},
		"speaks HTTP":  func(conn net.Conn) { _, _ = io.WriteString(conn, "HTTP/1.1 400 Bad Request\r\n\r\n") },
		"sends rubble": func(conn net.Conn) { _, _ = io.WriteString(conn, "SSH-2.0-x\r\n"+strings.Repeat("\x1b[2J", 100)) },
	} {
		for skip := range 3 {
			server, host := startHost(t, loopback)
			server.Inject(sandbox.SSHFault{Skip: skip, Reply: reply})
			keys, err := Scan(t.Context(), host)
			t.Logf("a host that %s after %d handshakes: %v", name, skip, err)
			check.ErrorIs(t, err, ErrHandshake, host.String())
			check.Equal(t, len(keys), 0)
		}
	}
}

func TestAHostThatStallsRunsOutOfTime(t *testing.T) {
	for skip := range 2 {
		server, host := startHost(t, loopback)
		server.Inject(sandbox.SSHFault{Skip: skip, Reply: sandbox.Stall})
		_, err := scanWithin(t.Context(), host, 200*time.Millisecond)
		check.ErrorIs(t, err, ErrHandshake, "did not finish within 200ms")
	}
}

func TestAnInterruptEndsAScan(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	server, host := startHost(t, loopback)
	server.Inject(sandbox.SSHFault{Reply: func(conn net.Conn) {
		interrupt()
		sandbox.Stall(conn)
	}})
	_, err := scanWithin(ctx, host, time.Hour)
	check.ErrorIs(t, err, context.Canceled)
}
