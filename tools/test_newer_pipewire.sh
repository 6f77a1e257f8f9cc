#!/usr/bin/env bash
# Runs the routing tests of dist/viperfxd on Debian 13's PipeWire 1.4 and WirePlumber 0.5, whatever this machine has.
# The first run installs them in a folder of the user's cache. Arguments go to `deno test`, in place of the usual ones.
# Exits with 77, and says why, where it cannot run.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
source tools/setup.sh

cannot() {
  echo "The routing tests were NOT run on PipeWire 1.4: $1" >&2
  exit 77
}

((EUID == 0)) || cannot "they need a chroot, and so root. Run: sudo $0"
command -v apt-get >/dev/null || cannot "they need apt to install Debian's packages, and this system has none"
unshare --mount true 2>/dev/null || cannot "they need a mount namespace. In a container, add the capability SYS_ADMIN"
[[ -x dist/viperfxd ]] || fail "dist/viperfxd is missing. Run: ./task build"

system=${XDG_CACHE_HOME:-$HOME/.cache}/viperfxd-debian-13
packages=$(package_names 2 run demo pipewire speech | paste -sd,)
if [[ $(cat "$system/packages" 2>/dev/null) != "$packages" ]]; then
  install_system_packages chroot
  echo "task: installing Debian 13 in $system" >&2
  # On Debian, the mirror in use is the one that is known to answer. Elsewhere mmdebstrap picks one.
  mapfile -t mirrors < <(apt-get indextargets --format "\$(REPO_URI)" "Label: Debian" | sort -u)
  rm -rf --one-file-system "$system"
  mkdir -p "$system"
  mmdebstrap --quiet --variant=essential --include="$packages" trixie "$system" "${mirrors[@]:0:1}"
  echo "$packages" >"$system/packages"
fi

install_toolchain
deno=$(readlink -f "$(command -v deno)")
(($# > 0)) || set -- --filter "/^pipewire:|PipeWire's stand-in/" tests/routing*_test.ts

# The mounts end with their namespace, so nothing of this machine stays reachable from the folder.
enter() {
  local folder
  for folder in /dev /proc "$PWD" "$(readlink -f node_modules)"; do
    mkdir -p "$system$folder"
    mount --rbind "$folder" "$system$folder"
  done
  exec chroot "$system" env -i -C "$PWD" PATH=/usr/bin HOME=/root NO_COLOR=1 DENO_NO_UPDATE_CHECK=1 \
    VIPERFXD_TEST_EXECUTABLE="$PWD/dist/viperfxd" ${VIPERFXD_TWIN_SEEDS:+"VIPERFXD_TWIN_SEEDS=$VIPERFXD_TWIN_SEEDS"} "$@"
}
export -f enter
system=$system exec unshare --mount bash -ec 'enter "$@"' bash "$deno" test -A --no-check "$@"
