package gitea

import (
	"bufio"
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// DatabaseVariable names the environment variable that picks the database: sqlite, the default, or postgres.
const DatabaseVariable = "GITKEYS_GITEA_DB"

//go:embed postgres.sh
var postgresScript string

// postgres is a PostgreSQL server for one Gitea. Its exported fields fill app.ini.
type postgres struct {
	Port     uint16
	Password string

	binaries string
	script   *exec.Cmd
	stdin    io.Closer
	stderr   strings.Builder
}

// OnPostgres reports whether servers keep their data in PostgreSQL.
func OnPostgres() bool { return os.Getenv(DatabaseVariable) == "postgres" }

func checkDatabaseVariable() error {
	switch name := os.Getenv(DatabaseVariable); name {
	case "", "sqlite", "postgres":
		return nil
	default:
		return fmt.Errorf("the database must be sqlite or postgres, not %q", name)
	}
}

// findPostgres returns the folder of the server's programs, which Debian keeps off PATH.
func findPostgres() (string, error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		return "", fmt.Errorf("found no PostgreSQL server; on Debian, install the package postgresql: %w", err)
	}
	return filepath.Dir(initdb), nil
}

// startPostgres returns once the server accepts connections. The caller must call stop.
func startPostgres(ctx context.Context, as *owner) (*postgres, error) {
	binaries, err := findPostgres()
	if err != nil {
		return nil, err
	}
	listener, port, err := listenOnFreePort(ctx)
	if err != nil {
		return nil, err
	}
	if err := listener.Close(); err != nil {
		return nil, err
	}

	p := &postgres{Port: port, Password: rand.Text(), binaries: binaries}
	p.script = exec.CommandContext(context.WithoutCancel(ctx), "sh", "-c", postgresScript)
	p.script.Dir, p.script.Env, p.script.Stderr = os.TempDir(), p.env(), &p.stderr
	detach(p.script, as)
	if p.stdin, err = p.script.StdinPipe(); err != nil {
		return nil, err
	}
	stdout, err := p.script.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := p.script.Start(); err != nil {
		return nil, err
	}
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		return nil, errors.Join(errors.New("PostgreSQL did not start"), p.stop())
	}
	return p, nil
}

// env has none of the user's PG variables, which could name another server.
func (p *postgres) env() []string {
	return []string{
		"PATH=" + p.binaries + string(os.PathListSeparator) + os.Getenv("PATH"), "TMPDIR=" + os.TempDir(), "LC_ALL=C",
		"PGHOST=127.0.0.1", fmt.Sprint("PGPORT=", p.Port), "PGDATABASE=postgres", "PGUSER=gitea", "PGPASSWORD=" + p.Password,
	}
}

// stop ends the server and removes its folder.
func (p *postgres) stop() error {
	if err := errors.Join(p.stdin.Close(), p.script.Wait()); err != nil {
		return fmt.Errorf("running PostgreSQL: %w\n%s", err, &p.stderr)
	}
	return nil
}

// SQL runs statements in the database of a server on PostgreSQL, and returns the rows, one to a line.
func (s *Server) SQL(ctx context.Context, statements string) (string, error) {
	p := s.home.Postgres
	psql := exec.CommandContext(ctx, filepath.Join(p.binaries, "psql"), "--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--command", statements)
	psql.Env = p.env()
	output, err := psql.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("psql: %w\n%s", err, output)
	}
	return strings.TrimSpace(string(output)), nil
}
