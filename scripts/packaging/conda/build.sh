#!/usr/bin/env bash
set -euo pipefail

read -ra conda_arguments <<<"${CMAKE_ARGS:-}"
cmake -S . -B conda-build -G Ninja "${conda_arguments[@]}" -DBUILD_TESTING=OFF \
    -DCMAKE_PREFIX_PATH="$PREFIX" -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib
cmake --build conda-build --parallel "$CPU_COUNT"
cmake --install conda-build
