#!/usr/bin/env bash
# One run of a series from scripts/slurm/strong-scaling. A requeued one starts afresh, so that its time is whole.
# Arguments: CORES_SCRIPT FOLDER CASE [OPTIONS of asedf-mpi]
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --exclusive
#SBATCH --requeue
set -euo pipefail

read -ra launcher <<<"${ASEDF_LAUNCHER:-srun --mpi=pmix}"
"${launcher[@]}" "$1" | sort -u >"$2/cores.txt"
exec "${launcher[@]}" "${ASEDF_MPI:-asedf-mpi}" --output="$2" "${@:3}"
