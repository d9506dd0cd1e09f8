# shellcheck shell=bash disable=SC2154
# Sets `image` to ASEDF_IMAGE, or else builds the checkout's. Source it after common.sh.

has docker || fail "Docker is needed, and there is no docker on the path"
image=${ASEDF_IMAGE:-asedf-mpi}
[[ -n ${ASEDF_IMAGE:-} ]] || docker build --tag "$image" "$root"
