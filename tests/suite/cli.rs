//! The command line: subcommands, `--check`, and one message however many ranks run.

use crate::support::{BLAST, Job, PROGRAM, WAVE};
use std::fs;

#[test]
fn help_fits_one_screen_and_version_names_the_libraries() {
    let help = Job::bare(&["--help"]).finish().stdout;
    assert!(help.lines().count() <= 32 && help.lines().all(|line| line.len() <= 80), "{help}");
    let version = Job::bare(&["--version"]).env("ASEDF_SIMD", "scalar").ranks(2).finish().stdout;
    for part in ["MPI: ", "HDF5: ", "instruction set: scalar"] {
        assert_eq!(version.matches(part).count(), 1, "{version}");
    }
}

#[test]
fn each_mistake_is_reported_once_on_three_ranks() {
    let job = Job::new(WAVE).ranks(3);
    job.args(&["--ouput", "x"]).run().expect_error(2, &["--ouput", "--output"]);
    job.args(&["--max-walltime", "soon"]).run().expect_error(2, &["soon"]);
    job.args(&["--resume", "old.h5"]).run().expect_error(2, &["old.h5", "--resume=FILE"]);
    job.set("scheme.ordr=5").run().expect_error(2, &["ordr"]);
    job.env("ASEDF_SIMD", "sse").run().expect_error(2, &["ASEDF_SIMD", "sse"]);
    // Only the last rank has these cells.
    job.set("initial.p=if(x > 0.9, -1, 1)").run().expect_error(2, &["-1"]);
    assert!(!job.path("out").exists());
}

#[test]
fn a_guessed_command_line_gets_the_right_one() {
    Job::bare(&["check", "case.toml"]).run().expect_error(2, &["--check"]);
    Job::bare(&["case.toml", "scheme.order=7"]).run().expect_error(2, &["--set"]);
    Job::bare(&["sod", "--check"]).run().expect_error(4, &["asedf-mpi example sod"]);
}

#[test]
fn every_example_prints_as_shipped() {
    let list = Job::bare(&["example"]).finish().stdout;
    assert!(list.contains("paper/double-mach"), "{list}");
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        let shipped = fs::read_to_string(format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(Job::bare(&["example", name]).finish().stdout.trim_end(), shipped.trim_end());
    }
    Job::bare(&["example", "double-mach"]).finish();
    Job::bare(&["example", "duble-mach"]).run().expect_error(2, &["did you mean paper/double-mach"]);
}

#[test]
fn the_schema_is_json() {
    let schema: serde_json::Value = serde_json::from_str(&Job::bare(&["schema"]).finish().stdout).unwrap();
    assert!(schema["properties"]["grid"].is_object());
}

#[test]
fn check_foretells_the_first_step_and_writes_nothing() {
    let job = Job::new(BLAST).set("time.max_steps=1");
    let report = job.args(&["--check", "--ranks", "2"]).finish().stdout;
    assert!(report.contains("2 ranks (2 x 1), with up to 12 x 17 cells each"), "{report}");
    assert!(!job.path("out").exists());
    let dt: f64 = report.lines().find_map(|line| line.strip_prefix("# first dt: ")).unwrap().parse().unwrap();
    // What it prints is itself the case.
    let taken = Job::new(report).finish().history()["dt"][1];
    assert!((dt / taken - 1.0).abs() < 1e-5, "{dt} and {taken}");
}

#[test]
fn check_finds_a_bad_state_and_an_unstable_step() {
    let job = Job::new(WAVE).set("time.max_steps=1");
    job.args(&["--check"]).set("initial.p=x - 0.5").run().expect_error(2, &["x = "]);
    for job in [job.args(&["--check"]), job.ranks(2)] {
        job.set("source.mass=sqrt(0.7 - x)").run().expect_error(2, &["source.mass", "NaN at x = "]);
        assert_eq!(job.set("time.dt=0.04").run().stderr.matches("above the stable range").count(), 1);
        assert_eq!(job.set("time.dt=0.001").finish().stderr, "");
    }
}

#[test]
fn a_grid_beyond_the_memory_can_be_checked_but_is_not_run() {
    let job = Job::new(BLAST).set("grid.cells=[400000,300000]");
    let report = job.args(&["--check", "--ranks", "65536"]).finish().stdout;
    assert!(report.contains("MiB for each rank") && report.contains("of the 120000000000 cells"), "{report}");
    job.ranks(2).run().expect_error(2, &["TiB of memory"]);
}

#[test]
fn converge_shows_the_design_order_and_the_errors_of_a_run() {
    let job = Job::new(WAVE).set("time.dt=0.1 * dx^(5/4)");
    let arguments = ["converge", "case.toml", "--cells", "20,40", "--set", "time.dt=0.1 * dx^(5/4)"];
    let table = job.only_args(&arguments).ranks(2).finish().stdout;
    let row: Vec<_> = table.lines().last().unwrap().split_whitespace().collect();
    assert!(!job.path("out").exists());
    assert_eq!(row[3], format!("{:.4e}", job.set("grid.cells=[40]").finish().number("errors.rho.l1")), "{table}");
    assert!((row[4].parse::<f64>().unwrap() - 5.0).abs() < 0.2, "{table}");
    Job::new(BLAST).only_args(&arguments).run().expect_error(2, &["[exact]"]);
}

#[test]
fn another_mpis_launcher_is_refused_but_a_batch_script_is_not() {
    let job = Job::new(WAVE);
    job.env("PMI_SIZE", "4").run().expect_error(2, &["4 processes", "PMI_SIZE"]);
    assert!(!job.path("out").exists());
    job.env("SLURM_NTASKS", "4").env("SLURM_PROCID", "0").finish();
}

#[test]
fn ranks_use_the_least_instruction_set_among_them() {
    let second_rank = [":", "-n", "1", "env", "ASEDF_SIMD=scalar", PROGRAM, "case.toml"];
    let outcome = Job::new(WAVE).ranks(2).args(&second_rank).finish();
    assert_eq!((outcome.number("ranks"), &outcome.summary()["simd"]), (3.0, &"scalar".into()));
}

#[test]
fn a_closed_stdout_does_not_end_a_run() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let outcome = Job::new(WAVE).spawn_as(PROGRAM, |command| _ = command.stdout(writer)).wait().expect_code(0);
    assert_eq!(outcome.summary()["status"], "finished");
}
