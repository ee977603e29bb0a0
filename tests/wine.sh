#!/usr/bin/env bash
# Runs this checkout with a Windows Python, under Wine on Linux. It needs Debian's wine and wine64, micromamba,
# and a Python with pip. CI does not run it.
#
#   tests/wine.sh setup
#   tests/wine.sh -m stochnpv solve examples/paper.json
#   tests/wine.sh -m pytest tests/formats
#
# Wine 8 lists no sockets, so the tests that clusters listen only on loopback fail there.
# Everything that it installs goes into $WINE_HOME.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
home=${WINE_HOME:-$root/build/wine}
packages=$home/win/Lib/site-packages

# Wine 8 needs the C library that comes with Python, in place of its own.
export WINEPREFIX=$home/prefix WINEDEBUG=-all WINEDLLOVERRIDES='ucrtbase=n,b;mscoree=;mshtml='
wine=$(command -v wine64 || command -v /usr/lib/wine/wine64 || command -v wine)

setup() {
    local python=${PYTHON:-python3} needed
    mkdir -p "$home"
    [ -d "$home/win" ] || CONDA_OVERRIDE_WIN=10 micromamba create -y -p "$home/win" -c conda-forge --platform win-64 python=3.11
    mapfile -t needed < <("$python" -c '
import sys, tomllib
print(*tomllib.load(open(sys.argv[1], "rb"))["project"]["dependencies"], sep="\n")' "$root/pyproject.toml")
    local install=("$python" -m pip install --quiet --no-compile --upgrade --target "$packages")
    # pip judges a dependency's conditions by this system, so it misses colorama. Later pydantic needs a later Wine.
    "${install[@]}" --platform win_amd64 --python-version 3.11 --only-binary=:all: \
        "${needed[@]}" colorama pydantic==2.6.4 hypothesis pytest xlwt
    "${install[@]}" odfpy  # it has no wheel, and is plain Python
    # Dask's finer clock for Windows does not work under Wine 8.
    sed -i 's/^if WINDOWS and /if False and /' "$packages/distributed/metrics.py"
    "$wine" winecfg -v win10
}

if [ "${1:-}" = setup ]; then
    setup
else
    export PYTHONPATH="Z:$root" NUMBA_CACHE_DIR="Z:$home/numba" PYTHONPYCACHEPREFIX="Z:$home/bytecode"
    export WINEPATH="Z:$home/win;Z:$home/win/Library/bin"
    # Under Wine 8, Python cannot start with a file as a standard stream, so it gets pipes.
    true | "$wine" "$home/win/python.exe" "$@" 2> >(cat >&2) | cat
fi
