#!/usr/bin/env bash
# Ranks a graph through the mrjob jobs, on the inline runner. It needs only Python.
#
#   scripts/run_local.sh                      ranks the sample follower graph, then updates it
#   scripts/run_local.sh EDGES... [OPTIONS]   ranks yours, with any options of `ripplerank pagerank`
set -euo pipefail
source "$(dirname "$0")/setup_env.sh"
ensure_env

if (($#)); then
    exec ripplerank pagerank -r inline "$@"
fi

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
cd "$ROOT"

echo "== Who matters in a synthetic follower graph" >&2
ripplerank pagerank sample_data/followers.tsv -r inline --state "$state" --top 10

printf '\n== The next day: some follow, some unfollow, and the scores are updated\n' >&2
scripts/run_update.sh "$state" --add sample_data/followers_added.tsv --remove sample_data/followers_removed.tsv --top 10
