#!/bin/sh
# Make a certificate authority, and a key that it signs for the cluster, in the directory $1.
# Copy that directory to every host. Whoever holds member.pem can run code on the workers.
set -eu
umask 077
mkdir -p "${1:?usage: certificates.sh DIRECTORY}"
cd "$1"
if [ -e member.pem ] || [ -e ca.pem ]; then
  echo "$1 already has certificates" >&2
  exit 2
fi
key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 365"
openssl req -x509 $key -subj /CN=stochnpv-ca -addext keyUsage=critical,keyCertSign -keyout ca.key -out ca.pem
openssl req -x509 $key -subj /CN=stochnpv-member -addext basicConstraints=CA:FALSE \
  -CA ca.pem -CAkey ca.key -keyout member.key -out member.crt
cat member.key member.crt > member.pem
rm ca.key member.key member.crt
