# shellcheck shell=bash
# What the scripts share: the packages that rarescan needs, and how to install them and build.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
RARESCAN_BUILD=$(realpath -m "${RARESCAN_BUILD:-$ROOT/build}")
export RARESCAN_BUILD
JOBS=${RARESCAN_JOBS:-$(nproc)}

# The tests need the Python that the packages serve, which may not be the first on PATH.
PYTHON=${RARESCAN_PYTHON:-/usr/bin/python3}

BUILD_PACKAGES=(gcc libc6-dev make cmake pkg-config libopenmpi-dev openmpi-bin
    libscalapack-openmpi-dev libopenblas-dev liblapacke-dev libhts-dev libhdf5-dev libgsl-dev
    libdeflate-dev libxxhash-dev libzstd-dev libsuitesparse-dev
    libsqlite3-dev zlib1g-dev)
TEST_PACKAGES=(libcmocka-dev tabix bcftools plink2 zstd hdf5-tools time git file dpkg-dev groff-base
    python3-{numpy,scipy,h5py,mpmath,pytest,pytest-xdist} r-base-core r-bioc-rhdf5)
# Ubuntu has Chromium only as a snap, so there the tests that need it skip.
DEBIAN_TEST_PACKAGES=(chromium fonts-liberation)
# Only root can run the test that uses these, so nobody else is made to install daemons.
SLURM_PACKAGES=(slurmctld slurmd slurm-client munge iproute2)

heading() {
    printf '\n== %s (at %d s)\n' "$*" "$SECONDS" >&2
}

# A package also counts when another provides it, as pkgconf does pkg-config.
missing_packages() {
    local present package
    # shellcheck disable=SC2016
    present=$(dpkg-query --show --showformat '${db:Status-Status} ${Package} ${Provides} \n' |
        grep '^installed ' | tr ',\n' '  ')
    for package in "$@"; do
        [[ $present == *" $package "* ]] || echo "$package"
    done
}

install_missing() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu, so nothing is installed: see docs/install.md." >&2
        return
    fi
    local missing apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0
    heading "Installing ${missing[*]}"
    if ((EUID != 0)); then
        apt=(sudo "${apt[@]}")
        if ! sudo true; then
            echo "sudo is not available. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
    fi
    # One unreachable source fails the update, though the others may have all that is needed.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install --yes --no-install-recommends --no-remove "${missing[@]}" >/dev/null
}

install_for_build() {
    install_missing "${BUILD_PACKAGES[@]}" "$@"
}

install_for_tests() {
    if ((EUID == 0)); then
        set -- "${SLURM_PACKAGES[@]}" "$@"
    fi
    if grep -qsx ID=debian /etc/os-release; then
        set -- "${DEBIAN_TEST_PACKAGES[@]}" "$@"
    fi
    install_for_build "${TEST_PACKAGES[@]}" "$@"
}

# configure [CMAKE OPTION...]
# shellcheck disable=SC2120
configure() {
    cmake -S "$ROOT" -B "$RARESCAN_BUILD" --log-level=WARNING -DCMAKE_RULE_MESSAGES=OFF \
        -DCMAKE_TARGET_MESSAGES=OFF "$@" >&2
}

# build TARGET...
build() {
    heading "Building in $RARESCAN_BUILD"
    configure
    cmake --build "$RARESCAN_BUILD" --parallel "$JOBS" --target "$@" >&2
}

run_c_tests() {
    heading "C tests"
    ctest --test-dir "$RARESCAN_BUILD" --parallel "$JOBS" --output-on-failure --no-tests=error
}

# run_python_tests [PYTEST ARGUMENT...]
run_python_tests() {
    heading "Python tests"
    # Many of the tests start several ranks of their own.
    (cd "$ROOT/tests/python" && PYTHONDONTWRITEBYTECODE=1 "$PYTHON" -m pytest -q -rfEs \
        -p no:cacheprovider --numprocesses "$((JOBS < 4 ? JOBS : 4))" --dist loadfile "$@")
}
