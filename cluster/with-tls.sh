#!/bin/sh
# Run a command as a member of the cluster whose certificates are in the directory $1.
set -eu
certificates=$(cd "${1:?usage: with-tls.sh CERTIFICATES COMMAND...}" && pwd)
shift
export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True
export DASK_DISTRIBUTED__COMM__TLS__CA_FILE="$certificates/ca.pem"
for role in SCHEDULER WORKER CLIENT; do
  export "DASK_DISTRIBUTED__COMM__TLS__${role}__CERT=$certificates/member.pem"
done
exec "$@"
