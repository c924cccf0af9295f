#!/bin/sh
# The command, on Linux and macOS. It may be started through a link, and with no PATH.
self=$(command -p readlink -f "$0") || exit
exec "${self%/*}/program/node" "${self%/*}/program/host/main.js" "$@"
