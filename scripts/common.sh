# shellcheck shell=bash
# What the shell scripts share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
# shellcheck disable=SC2034
program=${ASEDF_MPI:-$target/release/asedf-mpi}

fail() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

has() { command -v "$1" >/dev/null; }

# A shell that was open while rustup ran does not have cargo on its path yet.
has cargo || PATH=$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin

# Prints a Python that has these modules. The system's packages are invisible to pyenv's or conda's.
python_with() {
    local python
    for python in python3 /usr/bin/python3; do
        if "$python" -c "import $1" 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

allow_mpirun_as_root() {
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
}

# wait_until SECONDS COMMAND...
wait_until() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@"; do
        ((SECONDS < deadline)) || fail "timed out waiting for: $*"
        sleep 0.1
    done
}

# Requires two output folders to have the same snapshots, history and last checkpoint. The checkpoint's
# checksum covers every bit of the state.
assert_same_run() {
    local snapshots=("$1"/snapshot_*.h5) others=("$2"/snapshot_*.h5) checkpoints=("$1"/checkpoint_*.h5) file
    [[ ${snapshots[*]##*/} == "${others[*]##*/}" ]] || fail "$1 and $2 have different snapshots"
    for file in "${snapshots[@]}" "${checkpoints[-1]}"; do
        h5diff --quiet "$file" "$2/${file##*/}" || fail "${file##*/} differs between $1 and $2"
    done
    cmp "$1/history.csv" "$2/history.csv" || fail "the history differs between $1 and $2"
}
