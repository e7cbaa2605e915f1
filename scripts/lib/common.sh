# Shared by the parts of scripts/engine.

cache=${DIBBLE_ENGINE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/dibble}
[[ $cache == /* ]] || cache=$PWD/$cache
# Raise a number when the content of its folder changes.
tools=$cache/tools-1
stand_ins=$cache/stand-ins-1

say() { echo "engine: $*" >&2; }
die() { say "$@" && exit 2; }

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || { echo "$output" >&2 && die "this failed: $*"; }
}

outside() { nsenter --net="$DIBBLE_ENGINE_OUTSIDE" "$@"; }

require_suitable_machine() {
  [[ $(uname) == Linux ]] || die "a private engine needs Linux."
  [[ $(id -u) == 0 ]] || die "a private engine needs root."
  grep -qx 'ID=debian' /etc/os-release || die "a private engine is unpacked from Debian's packages, so it needs Debian."
  unshare --net --mount --pid --fork true 2>/dev/null || die "a private engine needs the right to create namespaces."
}
