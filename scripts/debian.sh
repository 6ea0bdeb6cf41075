#!/usr/bin/env bash
# Runs the tests against the FFmpeg of another Debian suite, such as trixie or sid. It needs root, and about 6 GB.
#
#   scripts/debian.sh SUITE [COMMAND]...
#
# The suite's root is made once, in target/debian/SUITE, from this machine's own mirror or from MIRROR. It borrows this
# machine's Rust. COMMAND runs in place of the tests.
set -euo pipefail
cd "$(dirname "$0")/.."

if (($# < 1 || EUID != 0)); then
  echo "usage, as root: $0 SUITE [COMMAND]..." >&2
  exit 2
fi
suite=$1
command=("${@:2}")
((${#command[@]})) || command=(cargo test --locked --no-fail-fast)
root=$PWD/target/debian/$suite
export CARGO_HOME=${CARGO_HOME:-$HOME/.cargo} RUSTUP_HOME=${RUSTUP_HOME:-$HOME/.rustup}

# The mounts are in a namespace of their own, so none outlives the command.
inside() {
  # shellcheck disable=SC2016  # The inner shell expands these.
  unshare --mount bash -ec '
    root=$1
    for folder in /dev /proc "$PWD" "$CARGO_HOME" "$RUSTUP_HOME"; do
      mkdir -p "$root$folder"
      mount --bind "$folder" "$root$folder"
    done
    exec chroot "$root" env --chdir="$PWD" CARGO_TARGET_DIR=/build CARGO_NET_OFFLINE=true "${@:2}"' inside "$root" "$@"
}

if [[ ! -e $root/.made ]]; then
  scripts/setup.sh debootstrap
  # shellcheck disable=SC2016  # This is apt's own syntax.
  mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
  if [[ -z $mirror ]]; then
    echo "this machine has no Debian mirror; run apt-get update, or name one in MIRROR" >&2
    exit 1
  fi
  rm -rf "$root"
  mkdir -p "$root"
  # One script serves all suites, and an older debootstrap does not know the newer names.
  debootstrap --variant=minbase "$suite" "$root" "$mirror" /usr/share/debootstrap/scripts/sid
  touch "$root/.made"
fi

cargo fetch --locked
inside scripts/setup.sh ffmpeg
inside "${command[@]}"
