#!/usr/bin/env bash
# Fuzzes our own parsers with libFuzzer, on stable Rust: run.sh [SECONDS EACH] [TARGET]...
# The parsers are safe code, so overflow checks do what a sanitizer would. Findings land in target/ beside this script.
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || targets=(tiff exr files containers jobs cameras poses specs y4m hevc av1)

host=$(rustc -vV | sed -n 's/^host: //p')
flags=(--cfg fuzzing -Cpasses=sancov-module)
for option in level=4 inline-8bit-counters pc-table trace-compares; do
  flags+=("-Cllvm-args=-sanitizer-coverage-$option")
done
RUSTFLAGS=${flags[*]} cargo build --release --example fuzz --target "$host"

# An allocation past this cap, in KiB, aborts the process and so counts as a finding.
ulimit -v 4000000
for target in "${targets[@]}"; do
  mkdir -p "target/corpus/$target"
  TARGET=$target "target/$host/release/examples/fuzz" "target/corpus/$target" "../../tests/seeds/$target" \
    -max_total_time="$seconds" -timeout=25 -rss_limit_mb=2048 -max_len=4096 -artifact_prefix="target/$target-" -verbosity=0 -print_final_stats=1
done
