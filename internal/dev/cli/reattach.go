package cli

import (
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"sync"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
	"google.golang.org/grpc"
)

// Attached is a provider that this process serves. A CLI otherwise starts the provider's binary three or
// four times in each command, which is half the work of a small test.
type Attached struct {
	source   string
	dir      string
	listener net.Listener
	serving  sync.WaitGroup
	servers  []*grpc.Server
}

// Attach serves the provider of a source address. Each connection gets a new server, as it would get a new
// process, so that neither aliases nor a plan and its apply share anything.
func Attach(source string, newServer func() tfprotov6.ProviderServer) (*Attached, error) {
	dir, err := os.MkdirTemp("", "plugin") // A socket's path must be short.
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: filepath.Join(dir, "socket")})
	if err != nil {
		return nil, err
	}
	a := &Attached{source: source, dir: dir, listener: listener}
	a.serving.Go(func() { a.accept(&tf6server.GRPCProviderPlugin{Name: source, GRPCProvider: newServer}) })
	return a, nil
}

func (a *Attached) accept(plugin *tf6server.GRPCProviderPlugin) {
	const maxMessageBytes = 256 << 20 // As in tf6server.Serve.
	for {
		conn, err := a.listener.Accept()
		if err != nil {
			return
		}
		server := grpc.NewServer(grpc.MaxRecvMsgSize(maxMessageBytes))
		_ = plugin.GRPCServer(nil, server) // It only registers the service.
		a.servers = append(a.servers, server)
		_ = server.Serve(&oneConnection{Listener: a.listener, conn: conn}) // It returns at once, and goes on serving conn.
	}
}

// Close stops the servers.
func (a *Attached) Close() {
	_ = a.listener.Close()
	a.serving.Wait()
	for _, server := range a.servers {
		server.Stop()
	}
	_ = os.RemoveAll(a.dir)
}

// ReattachVariable returns the environment variable that makes this CLI use the providers.
func (t Tool) ReattachVariable(providers ...*Attached) string {
	type address struct{ Network, String string }
	type config struct {
		Protocol             string
		ProtocolVersion, Pid int
		Test                 bool
		Addr                 address
	}
	configs := map[string]config{}
	for _, a := range providers {
		configs[t.Registry()+"/"+a.source] = config{Protocol: "grpc", ProtocolVersion: 6, Pid: os.Getpid(), Test: true, Addr: address{"unix", a.listener.Addr().String()}}
	}
	encoded, _ := json.Marshal(configs) // It holds only strings and numbers.
	return "TF_REATTACH_PROVIDERS=" + string(encoded)
}

// oneConnection is a listener that gives one connection, which has been accepted already.
type oneConnection struct {
	net.Listener
	conn net.Conn
}

func (l *oneConnection) Accept() (net.Conn, error) {
	conn := l.conn
	if conn == nil {
		return nil, net.ErrClosed
	}
	l.conn = nil
	return conn, nil
}

// Close leaves the shared listener open.
func (*oneConnection) Close() error { return nil }
