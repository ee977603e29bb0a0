#!/usr/bin/env bash
# Runs this checkout with a Python for 64-bit ARM, under qemu on Linux. It needs Debian's qemu-user-static and
# libc6-arm64-cross, micromamba, and a Python with pip. CI does not run it.
#
#   tests/arm.sh setup
#   tests/arm.sh -m stochnpv solve examples/paper.json
#   tests/arm.sh -m pytest tests/exact
#
# Compiling takes minutes there.
# Everything that it installs goes into $ARM_HOME.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
home=${ARM_HOME:-$root/build/arm}
emulated=$home/python/bin/emulated-python

setup() {
    local python=${PYTHON:-python3} needed
    mkdir -p "$home"
    [ -d "$home/python" ] ||
        CONDA_OVERRIDE_GLIBC=2.36 micromamba create -y -p "$home/python" -c conda-forge --platform linux-aarch64 python=3.11
    mapfile -t needed < <("$python" -c '
import sys, tomllib
print(*tomllib.load(open(sys.argv[1], "rb"))["project"]["dependencies"], sep="\n")' "$root/pyproject.toml")
    local install=("$python" -m pip install --quiet --upgrade --target "$home/python/lib/python3.11/site-packages")
    "${install[@]}" --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 --python-version 3.11 \
        --only-binary=:all: "${needed[@]}" cryptography hypothesis pytest pytest-xdist xlwt
    "${install[@]}" odfpy  # it has no wheel, and is plain Python
    # Python takes this script for its own executable, so the processes that it starts are emulated too.
    cat > "$emulated" <<END
#!/bin/sh
exec qemu-aarch64-static -cpu neoverse-n1 -L /usr/aarch64-linux-gnu -0 "\$0" "$home/python/bin/python3.11" "\$@"
END
    chmod +x "$emulated"
}

if [ "${1:-}" = setup ]; then
    setup
else
    PYTHONPATH=$root NUMBA_CACHE_DIR=$home/numba exec "$emulated" "$@"
fi
