//! What the launcher says about this process, which is known before MPI starts.

use crate::failure::Failure;

/// The variables for the rank and the number of ranks. SLURM's are last because `mpirun` inside a
/// job inherits them, and they are those of a step, which a batch script's own shell lacks.
const VARIABLES: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
];

pub struct Launcher {
    pub is_first_rank: bool,
    pub size: usize,
    variable: &'static str,
}

impl Launcher {
    pub fn from_environment() -> Self {
        let number = |name| std::env::var(name).ok()?.parse::<usize>().ok();
        let found = VARIABLES.into_iter().find_map(|[rank, variable]| {
            Some(Self { size: number(variable)?, is_first_rank: number(rank).unwrap_or(0) == 0, variable })
        });
        found.unwrap_or(Self { is_first_rank: true, size: 1, variable: "" })
    }

    /// Under another MPI's launcher every process believes that it is alone, and all of them would
    /// run the whole case into one folder.
    pub fn check(&self, world_size: usize, library: &str) -> Result<(), Failure> {
        if world_size > 1 || self.size <= 1 {
            return Ok(());
        }
        let Self { size, variable, .. } = self;
        Err(Failure::bad_input(format_args!(
            "the launcher started {size} processes ({variable}={size}), but each is alone in its MPI world. \
             asedf-mpi is built with {library}: use that MPI's mpirun, or srun --mpi=pmix. \
             If separate one-rank runs are meant, unset {variable}"
        )))
    }
}
