//! Runs a unit test again as the ranks of an MPI job.

#[path = "../../tests/suite/support/mpirun.rs"]
mod mpirun;

use super::World;

/// Gives the job's exit code and error messages. The ranks do `work` and never return.
pub fn run(ranks: usize, work: impl Fn(&World)) -> (Option<i32>, Vec<String>) {
    const AS_RANK: &str = "ASEDF_TEST_AS_RANK";
    if std::env::var_os(AS_RANK).is_some() {
        let world = World::start();
        world.barrier();
        work(&world);
        world.barrier();
        drop(world);
        std::process::exit(0);
    }
    let (scratch, test) = (tempfile::tempdir().unwrap(), std::thread::current());
    let mut job = mpirun::command(std::env::current_exe().unwrap(), ranks, scratch.path());
    job.args(["--nocapture", "--exact", test.name().unwrap()]).env(AS_RANK, "1").env("MPIEXEC_TIMEOUT", "60");
    let output = job.output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    // The harness shows this if the test fails.
    println!("{stderr}");
    (output.status.code(), stderr.lines().filter(|line| line.starts_with("error: ")).map(str::to_owned).collect())
}

pub fn succeeds(ranks: usize, work: impl Fn(&World)) {
    assert_eq!(run(ranks, work), (Some(0), Vec::new()));
}
