#!/bin/sh
# Removes the program, its schedule and its registration with browsers. The user's data stays.
set -eu

target=$HOME/Applications/Mailmarks
link=$HOME/.local/bin/mailmarks

if [ ! -f "$target/packaged-version" ]; then
  echo "Mailmarks is not installed in $target" >&2
  exit 1
fi
if ! "$target/mailmarks" uninstall; then
  echo "The program stays, since a schedule or a browser may still start it. Run $target/mailmarks doctor" >&2
  exit 1
fi
[ ! "$link" -ef "$target/mailmarks" ] || rm "$link"
rm -rf "$target"
echo 'Mailmarks is removed. Remove the extension in each browser too.'
