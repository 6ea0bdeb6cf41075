#!/usr/bin/env bash
# Installs what is missing, then runs every lint and test.
set -euo pipefail
cd "$(dirname "$0")/.."

# The ffmpeg command is the tests' oracle. Ubuntu has Chromium only as a snap, which is left to the user.
packages=(ffmpeg shellcheck python3-venv)
if grep -qx 'ID=debian' /etc/os-release 2>/dev/null; then
  packages+=(chromium)
fi
scripts/setup.sh "${packages[@]}"
if ! cargo clippy --version >/dev/null 2>&1 || ! cargo fmt --version >/dev/null 2>&1; then
  rustup component add clippy rustfmt
fi
linters=target/linters
if [[ ! -x $linters/bin/mypy ]]; then
  python3 -m venv "$linters"
  "$linters/bin/pip" install --quiet --disable-pip-version-check ruff mypy numpy
fi

shellcheck .ci/run scripts/*.sh scripts/*/*.sh
"$linters/bin/ruff" check scripts
"$linters/bin/ruff" format --check scripts
"$linters/bin/mypy" --config-file scripts/pyproject.toml scripts
cargo fmt --check
cargo clippy --locked --all-targets -- -D warnings
cargo clippy --locked --no-default-features --features video -- -D warnings
RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps --lib
fuzzer=$(cargo metadata --no-deps --format-version 1 --manifest-path scripts/fuzz/Cargo.toml)
if [[ $fuzzer == *'"kind":["bin"]'* ]]; then
  echo 'scripts/fuzz/Cargo.toml: a second package with a binary breaks installing from Git; make it an example.' >&2
  exit 1
fi

# The core alone, in a build where FFmpeg cannot be found. Its doctests run with the rest, below.
PKG_CONFIG=false cargo test --locked --no-default-features --lib

for browser in chromium chromium-browser google-chrome; do
  if command -v "$browser" >/dev/null; then
    BROWSER=$browser exec cargo test --locked -- --include-ignored
  fi
done
cargo test --locked
echo 'NOT TESTED: report.html in a browser, because neither Chromium nor Chrome is installed.' >&2
