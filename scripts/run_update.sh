#!/usr/bin/env bash
# Updates a state through the mrjob jobs: on the inline runner, unless the options name another.
#
#   scripts/run_update.sh STATE NEW_SNAPSHOT [OPTIONS]
#   scripts/run_update.sh STATE --add FILE --remove FILE --method incremental-plus -r hadoop -c mrjob.conf
set -euo pipefail
if (($# < 2)); then
    sed -n '2,5s/^# \{0,1\}//p' "$0" >&2
    exit 2
fi
source "$(dirname "$0")/setup_env.sh"
ensure_env

exec ripplerank update -r inline --state "$@"
