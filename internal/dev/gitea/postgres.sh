# Runs a new PostgreSQL cluster until standard input ends, and then removes it. That input also
# ends when the caller is killed, which no cleanup in the caller would survive.
set -eu
trap '' PIPE

dir=$(mktemp -d "$TMPDIR/gitkeys-postgres.XXXXXX")
export PGDATA="$dir/data"

clean_up() {
  set +e
  if [ -f "$PGDATA/postmaster.pid" ]; then
    pg_ctl stop --silent --mode=immediate
  fi
  rm -rf "$dir"
}
trap clean_up EXIT
trap exit HUP INT TERM

echo "$PGPASSWORD" >"$dir/password"
initdb --no-sync --encoding=UTF8 --auth=scram-sha-256 --username="$PGUSER" --pwfile="$dir/password" >/dev/null
cat >>"$PGDATA/postgresql.conf" <<END
listen_addresses = '$PGHOST'
unix_socket_directories = ''
fsync = off
END
if ! pg_ctl start --silent --wait --log="$dir/log" >/dev/null; then
  cat "$dir/log" >&2
  exit 1
fi

echo ready
cat >/dev/null
