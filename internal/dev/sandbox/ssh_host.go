package sandbox

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"io"
	"net"
	"strings"
	"sync"

	"golang.org/x/crypto/ssh"
)

// SSHHost proves its host keys, and lets nobody in. Its methods are safe to call while it serves.
type SSHHost struct {
	// Address is the host and port.
	Address string

	mu          sync.Mutex
	keys        []ssh.Signer
	fault       SSHFault
	connections int
	signIns     int
}

// SSHFault is what goes wrong with every connection once Skip more have passed.
type SSHFault struct {
	Skip int
	// Reply takes the connection in place of the host.
	Reply func(net.Conn)
}

// Stall accepts a connection and never speaks.
func Stall(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) } // It ends when either side closes.

// usualHostKeys are of the three types that OpenSSH makes. RSA keys are slow to make, so hosts share them.
var usualHostKeys = sync.OnceValue(func() []ssh.Signer {
	return convert([]string{ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoRSA}, NewHostKey)
})

// NewHostKey makes a key of an OpenSSH type.
func NewHostKey(keyType string) ssh.Signer {
	var (
		private crypto.Signer
		err     error
	)
	switch keyType {
	case ssh.KeyAlgoED25519:
		_, private, err = ed25519.GenerateKey(rand.Reader)
	case ssh.KeyAlgoRSA:
		private, err = rsa.GenerateKey(rand.Reader, 2048)
	default:
		curves := map[string]elliptic.Curve{ssh.KeyAlgoECDSA256: elliptic.P256(), ssh.KeyAlgoECDSA384: elliptic.P384(), ssh.KeyAlgoECDSA521: elliptic.P521()}
		private, err = ecdsa.GenerateKey(curves[keyType], rand.Reader)
	}
	signer, signerErr := ssh.NewSignerFromSigner(private)
	if err := errors.Join(err, signerErr); err != nil {
		panic(err)
	}
	return signer
}

// StartSSHHost serves on a free port of a loopback address until stop is called.
func StartSSHHost(loopback net.IP) (host *SSHHost, stop func(), err error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: loopback})
	if err != nil {
		return nil, nil, err
	}
	host = &SSHHost{Address: listener.Addr().String()}
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			defer conn.Close() // When the listener stops, so do the connections that are left.
			serving.Go(func() {
				defer conn.Close()
				host.nextReply()(conn)
			})
		}
	})
	return host, func() {
		_ = listener.Close()
		serving.Wait()
	}, nil
}

func (h *SSHHost) nextReply() func(net.Conn) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.connections++
	if h.fault.Skip--; h.fault.Skip < 0 && h.fault.Reply != nil {
		return h.fault.Reply
	}
	return h.handshake
}

func (h *SSHHost) handshake(conn net.Conn) {
	config := &ssh.ServerConfig{
		PublicKeyCallback: func(ssh.ConnMetadata, ssh.PublicKey) (*ssh.Permissions, error) {
			return nil, errors.New("nobody is let in")
		},
		AuthLogCallback: func(ssh.ConnMetadata, string, error) {
			h.mu.Lock()
			defer h.mu.Unlock()
			h.signIns++
		},
	}
	for _, key := range h.signers() {
		config.AddHostKey(key)
	}
	_, _, _, _ = ssh.NewServerConn(conn, config) // It always fails, since nobody is let in.
}

func (h *SSHHost) signers() []ssh.Signer {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.keys == nil {
		return usualHostKeys()
	}
	return h.keys
}

// SetKeys replaces the host's keys.
func (h *SSHHost) SetKeys(keys ...ssh.Signer) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.keys = keys
}

// Keys returns the public halves, in the OpenSSH format.
func (h *SSHHost) Keys() []string {
	return convert(h.signers(), func(key ssh.Signer) string {
		return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key.PublicKey())))
	})
}

// Inject arms a fault in place of any other.
func (h *SSHHost) Inject(fault SSHFault) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.fault = fault
}

// Seen counts the connections so far, and the attempts to sign in.
func (h *SSHHost) Seen() (connections, signIns int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.connections, h.signIns
}

// sshURL is empty on a forge that has not been started, so that it leads to no other listener.
func (f *Forge) sshURL(repo *Repo) string {
	if f.SSH == nil {
		return ""
	}
	return "ssh://git@" + f.SSH.Address + "/" + repo.path + ".git"
}
