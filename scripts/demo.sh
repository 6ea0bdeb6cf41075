#!/usr/bin/env bash
# Builds depthmend and runs its demo in demo/. Arguments go to `depthmend demo`.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh
cargo run --release --locked -- demo "$@"
