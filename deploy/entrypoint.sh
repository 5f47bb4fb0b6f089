#!/bin/sh
set -eu

# Numba ignores a cache that it cannot write to, and the image may be read-only or run as another user.
mkdir -p "$NUMBA_CACHE_DIR"
cp -R "$(dirname "$0")/../kernels/." "$NUMBA_CACHE_DIR"

exec hotmill "$@"
