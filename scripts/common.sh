# shellcheck shell=bash
# What the test scripts share. Sourcing it gives $root, an empty folder $work that is removed at the end, and the
# functions below.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# need COMMAND PACKAGE...: installs the Debian packages unless the command is there.
need() {
    command -v "$1" >/dev/null && return
    shift
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

# find_san [PATH]: prints the full path of the command to test, which is the release build unless one is given.
find_san() {
    if [ $# -gt 0 ]; then
        realpath -e "$1"
    else
        cargo build --quiet --release --manifest-path "$root/Cargo.toml" &&
            realpath -e "${CARGO_TARGET_DIR:-$root/target}/release/san"
    fi
}
