#!/bin/sh
# Installs or upgrades Mailmarks for this user alone.
set -eu

files=$(cd "$(dirname "$0")/files" && pwd)
target=$HOME/Applications/Mailmarks
link=$HOME/.local/bin/mailmarks

fail() {
  echo "$1 Nothing was changed." >&2
  exit 1
}

[ -z "${SUDO_USER-}" ] || fail 'Run this as yourself, without sudo.'
[ ! -e "$target" ] || [ -f "$target/packaged-version" ] || fail "$target is something else. Move it away first."

mkdir -p "$HOME/Applications"
work=$(mktemp -d "$HOME/Applications/.mailmarks.XXXXXX")
trap 'rm -rf "$work"' EXIT
cp -R "$files" "$work/new"
# Otherwise macOS would ask about each file again, when a browser starts it and nobody can answer.
xattr -dr com.apple.quarantine "$work/new" 2>/dev/null || true
"$work/new/mailmarks" --version >/dev/null ||
  fail 'This download does not run here. It needs macOS 13.5, and there is one for Intel and one for Apple silicon.'

# A host that a browser holds open keeps running from the old files, notices, and makes way.
[ ! -e "$target" ] || mv "$target" "$work/old"
mv "$work/new" "$target"

mkdir -p "${link%/*}"
[ -e "$link" ] || ln -sf "$target/mailmarks" "$link"

echo "Mailmarks $(cat "$target/packaged-version") is installed in $target"
# A browser that was left out has been named, and what follows still holds.
status=0
"$target/mailmarks" install || status=$?
echo
[ ! -e "$work/old" ] || echo 'Restart your browser, so that it loads the new extension.'
[ "$(command -v mailmarks)" -ef "$target/mailmarks" ] || echo "In a terminal, the command is $target/mailmarks"
echo "To remove it, open $target/uninstall.command"
exit "$status"
