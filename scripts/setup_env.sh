# shellcheck shell=bash
# Sourced by the other scripts. `ensure_env [EXTRAS]` puts a virtual environment with this checkout on PATH.
#
#   PYTHON                 the Python to make it with (default: the first of 3.11 to 3.13 that is found)
#   RIPPLERANK_VENV        where it lives (default: .venv in the checkout)
#   RIPPLERANK_NO_INSTALL  if set, it is used as it is

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "ripplerank needs Python 3.11 or later. Install it, or name it in PYTHON." >&2
    return 1
}

ensure_env() {
    local extras=${1:-} venv=${RIPPLERANK_VENV:-$ROOT/.venv} python stamp
    stamp="$venv/installed-$({ echo "$ROOT $extras"; cat "$ROOT/setup.cfg"; } | cksum | cut -d' ' -f1)"
    if [[ -z ${RIPPLERANK_NO_INSTALL:-} && ! -e $stamp ]]; then
        echo "Installing ripplerank into $venv. This happens once." >&2
        if [[ ! -x $venv/bin/pip ]]; then
            python=$(find_python)
            "$python" -m venv "$venv" >&2
        fi
        (cd "$ROOT" && "$venv/bin/python" -m pip install --quiet --editable ".${extras:+[$extras]}" >&2)
        touch "$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}
