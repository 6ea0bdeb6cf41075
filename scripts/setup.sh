#!/usr/bin/env bash
# Installs what building needs on Debian or Ubuntu, and any further packages named as arguments.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
  pkg-config --exists libavcodec libavformat libavutil && exit 0
  echo "FFmpeg's development files are missing; docs/install.md says how to install them on this system." >&2
  exit 1
fi

missing=()
for package in build-essential pkg-config libclang-dev libavcodec-dev libavformat-dev libavutil-dev "$@"; do
  [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
