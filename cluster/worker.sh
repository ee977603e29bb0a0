#!/bin/sh
# Start one worker with all cores and all memory of this host, listening on its address $3. Threads share
# tables, so one process a host is best. Further arguments go to `dask worker`, such as --local-directory
# for a large disk to spill to.
set -eu
certificates=${1:?usage: worker.sh CERTIFICATES tls://SCHEDULER:8786 THIS_HOST} scheduler=${2:?} host=${3:?}
shift 3
exec "$(dirname "$0")/with-tls.sh" "$certificates" \
  dask worker "$scheduler" --host "$host" --nworkers 1 --no-dashboard --dashboard-address 127.0.0.1:0 "$@"
