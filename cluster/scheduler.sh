#!/bin/sh
# Start the scheduler on the address $2 of this host. The dashboard has no login, so it stays on loopback:
# reach it with `ssh -L 8787:127.0.0.1:8787 HOST`. Further arguments go to `dask scheduler`.
set -eu
certificates=${1:?usage: scheduler.sh CERTIFICATES THIS_HOST} host=${2:?which address of this host?}
shift 2
exec "$(dirname "$0")/with-tls.sh" "$certificates" \
  dask scheduler --protocol tls --host "$host" --port 8786 --dashboard-address 127.0.0.1:8787 "$@"
