#!/usr/bin/env bash
# Installs what is missing, then runs every lint and test.
set -euo pipefail
cd "$(dirname "$0")/.."
# Nothing is built twice here, so it would only cost time.
export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0}

# The ffmpeg command is the tests' oracle. Ubuntu has Chromium only as a snap, which is left to the user.
packages=(ffmpeg shellcheck python3-venv)
if grep -qx 'ID=debian' /etc/os-release 2>/dev/null; then
  packages+=(chromium)
fi
scripts/setup.sh "${packages[@]}"
if ! cargo clippy --version >/dev/null 2>&1 || ! cargo fmt --version >/dev/null 2>&1; then
  rustup component add clippy rustfmt
fi
tools=target/python/bin
if [[ ! -e $tools/.installed ]]; then
  python3 -m venv target/python
  $tools/pip install --quiet --disable-pip-version-check ruff mypy numpy maturin pytest av opencv-contrib-python-headless
  touch $tools/.installed
fi

shellcheck .ci/run scripts/*.sh scripts/*/*.sh
$tools/ruff check scripts python
$tools/ruff format --check scripts python
$tools/mypy --config-file scripts/pyproject.toml scripts
$tools/mypy python/depthmend python/examples
cargo fmt --check --all
cargo clippy --locked --workspace --all-targets -- -D warnings
cargo clippy --locked --no-default-features --features video -- -D warnings
PKG_CONFIG=false cargo clippy --locked --no-default-features -- -D warnings
RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps --lib
fuzzer=$(cargo metadata --no-deps --format-version 1 --manifest-path scripts/fuzz/Cargo.toml)
if [[ $fuzzer == *'"kind":["bin"]'* ]]; then
  echo 'scripts/fuzz/Cargo.toml: a second package with a binary breaks installing from Git; make it an example.' >&2
  exit 1
fi

BROWSER=$(command -v chromium chromium-browser google-chrome | head -n 1) || true
if [[ -n $BROWSER ]]; then
  BROWSER=$BROWSER cargo test --locked -- --include-ignored
else
  cargo test --locked
  echo 'NOT TESTED: report.html in a browser, because neither Chromium nor Chrome is installed.' >&2
fi

# The core alone, as the wheel that users install, built where FFmpeg cannot be found. Its tests compare it with the
# command that was just built. They are small, so it is optimized less.
rm -rf target/wheel
PKG_CONFIG=false CARGO_PROFILE_DEV_OPT_LEVEL=1 \
  $tools/maturin build --locked --profile dev --interpreter $tools/python --out target/wheel
$tools/pip install --quiet --disable-pip-version-check --force-reinstall --no-deps target/wheel/*.whl
$tools/pytest --quiet python/tests
