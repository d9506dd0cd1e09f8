# shellcheck shell=bash disable=SC2034,SC2154
# Reads the command line that both strong-scaling scripts have. Source it after common.sh.
#   [--weak] [--ranks 1,2,4] [--output DIR] [CASE] [OPTIONS of asedf-mpi]
# It sets rank_counts (empty if not given), output, case_file and solver_options, and defines size_for.

is_weak=false
rank_counts=()
output=out/scaling
case_file=$root/cases/paper/configuration-3.toml
solver_options=(--set 'grid.cells=[400,400]' --set time.max_steps=200)

while [[ ${1:-} == --ranks || ${1:-} == --output || ${1:-} == --weak ]]; do
    [[ $1 != --weak ]] || { is_weak=true && shift && continue; }
    (($# > 1)) || fail "$1 needs a value"
    if [[ $1 == --output ]]; then
        output=$2
    elif [[ $2 =~ ^[1-9][0-9]{0,6}(,[1-9][0-9]{0,6})*$ ]]; then
        mapfile -t rank_counts < <(tr , '\n' <<<"$2" | sort -nu)
    else
        fail "--ranks needs positive counts such as 1,2,4, not '$2'"
    fi
    shift 2
done
if [[ $# -gt 0 && $1 != -* ]]; then
    case_file=$1
    solver_options=()
    shift
else
    # The default case's first steps are nearly all uniform flow, so most ranks would have little to do.
    export ASEDF_SWEEP_ALL=1
fi
solver_options+=(--set output.pictures=false "$@")

[[ -f $case_file ]] || fail "there is no case file $case_file"
earlier=("$output"/ranks-*)
[[ ! -e ${earlier[0]} ]] || fail "$output holds an earlier series: remove it, or choose another --output"

# size_for RANKS RESOLVED_CASE: sets `size`, the options that keep the cells of a rank the same in a weak series.
size_for() {
    size=()
    $is_weak || return 0
    size=(--set "$(awk -v more="$1" -v fewest="${rank_counts[0]}" '/^cells = / {
        gsub(/[^0-9,]/, ""); axes = split($0, cells, ",")
        for (axis = 1; axis <= axes; axis++) list = list (axis > 1 ? "," : "") int(cells[axis] * (more / fewest) ^ (1 / axes) + 0.5)
    } END { print "grid.cells=[" list "]" }' <<<"$2")")
}
