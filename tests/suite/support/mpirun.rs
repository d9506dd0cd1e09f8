//! Starting more ranks than there are cores, quickly, as any user. For tests only.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

/// For versions 4 and 5, each of which passes over the other's names.
const OPEN_MPI_SETTINGS: [(&str, &str); 13] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("PRTE_MCA_hwloc_default_binding_policy", "none"),
    ("PRTE_MCA_odls_base_sigkill_timeout", "0"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
    ("OMPI_MCA_ess_singleton_isolated", "1"),
];

/// `program` on `ranks` ranks, without `mpirun` for one. MPI keeps its own files in `scratch`, so
/// that jobs side by side do not meet and killed ones leave nothing behind.
pub fn command(program: impl AsRef<OsStr>, ranks: usize, scratch: &Path) -> Command {
    let mut command = Command::new(if ranks > 1 { "nice".as_ref() } else { program.as_ref() });
    if ranks > 1 {
        // Ranks spin while they wait, and would take the cores of the tests beside them.
        command.args(["-n", "10", "mpirun", "-n", &ranks.to_string()]).arg(program);
    }
    command.envs(OPEN_MPI_SETTINGS).env("TMPDIR", scratch).env("OMPI_MCA_btl_vader_backing_directory", scratch);
    command
}
