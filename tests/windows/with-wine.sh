#!/bin/bash
# Runs Python for Windows under Wine, with this checkout on its path:
#
#     tests/windows/with-wine.sh -m tsdea --help
#
# Needs Debian's wine and wine64, and micromamba. The first call makes build/wine, from conda-forge's Python
# and the pinned Windows wheels. The user's own Wine settings are not touched.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
home=$root/build/wine
for tool in wine wineserver micromamba; do
    command -v $tool >/dev/null || { echo "$0: $tool is not installed" >&2; exit 2; }
done
# Wine's own C library lacks functions that NumPy calls, so the one beside Python is preferred.
export WINEPREFIX=$home/prefix WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe="

if [ ! "$home/ready" -nt "$root/envs/requirements.txt" ]; then
    rm -rf "$home"
    micromamba create --quiet --yes --prefix "$home/python" --platform win-64 \
        --override-channels --channel conda-forge python=3.11 vc14_runtime
    # Snakemake is left out: studies do not run on Windows. pip would take colorama and tzdata only there.
    "${PYTHON:-python3}" -m pip install --quiet --no-compile --target "$home/packages" \
        --platform win_amd64 --python-version 3.11 --only-binary :all: --constraint "$root/envs/requirements.txt" \
        jinja2 matplotlib moocore numba openpyxl pandas plotly psutil pyyaml scipy threadpoolctl tqdm \
        colorama tzdata pytest
    wine winecfg -v win10
    touch "$home/ready"
fi

export PYTHONPATH="Z:$root;Z:$home/packages" WINEPATH="Z:$home/python;Z:$home/python/Library/bin"
export NUMBA_CACHE_DIR=Z:$home/compiled
unset PYTHONDONTWRITEBYTECODE PYTHONPYCACHEPREFIX
# Python under Wine cannot start on a terminal that is none, so its streams are pipes.
true | wine "$home/python/python.exe" "$@" 2>&1 | cat
