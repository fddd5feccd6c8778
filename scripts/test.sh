#!/usr/bin/env bash
# Runs the tests. It needs only Python. Arguments go to pytest: `scripts/test.sh -m slow` runs the long ones.
set -euo pipefail
source "$(dirname "$0")/setup_env.sh"
ensure_env test
cd "$ROOT"

exec python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
