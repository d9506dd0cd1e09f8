//! Kills, full disks and rivals: nothing that was finished is lost, and nothing hangs.

use crate::support::{BLAST, Job, Outcome, PROGRAM, Snapshot, WAVE};
use std::fs;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

#[test]
fn fifty_kills_change_nothing() {
    let job = Job::new(BLAST).set("time.end=20").set("output.interval=0.05").output("killed").args(&["--resume"]);
    let is_writing = || {
        let mut entries = fs::read_dir(job.folder()).unwrap();
        entries.any(|entry| entry.unwrap().path().extension().is_some_and(|extension| extension == "tmp"))
    };
    let (mut random, mut mid_write, mut newest) = (fastrand::Rng::with_seed(3), 0, None);
    for kill in 0..50 {
        let ranks = [1, 2, 1, 3][kill % 4];
        let mut running = job.set("output.checkpoint_interval=0.002s").ranks(ranks).spawn();
        // The first line comes before the checkpoint is read and the folder is rewound.
        running.wait_until(|printed| printed.contains(if kill % 5 == 4 { "cells on" } else { "left" }));
        let mut victims = running.rank_ids();
        match random.bool() {
            true => victims = vec![victims[random.usize(..ranks)]],
            false => victims.push(running.id()),
        }
        std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
        if kill % 3 == 0 {
            running.wait_until(|_| is_writing());
        }
        victims.into_iter().for_each(|id| running.signal(id, libc::SIGKILL));
        let outcome = running.wait();
        assert!(outcome.code != Some(0) && !outcome.stderr.contains("warning: "), "{}", outcome.stderr);
        mid_write += usize::from(is_writing());
        let now = outcome.names("checkpoint_", "").pop();
        assert!(now >= newest, "{newest:?} is lost");
        newest = now;
    }
    assert!(mid_write >= 5, "only {mid_write} kills fell in a write");
    // Far enough to pass the last kill, wherever it fell.
    let step: u64 = newest.unwrap()["checkpoint_".len()..][..10].parse().unwrap();
    let job = job.set(format!("time.max_steps={}", step + 50));
    job.ranks(2).finish().assert_same_results(&job.output("unbroken").finish());
}

/// The job must have left whole files only, and must go on to the right answer.
fn assert_recovers(outcome: Outcome, job: &Job) {
    assert!(outcome.names(".", ".tmp").is_empty() && !outcome.snapshots().is_empty());
    job.args(&["--resume"]).finish().assert_same_results(&job.output("unbroken").finish());
}

#[test]
fn a_full_disk_is_named_and_the_run_goes_on_with_more_room() {
    let can_mount = Command::new("unshare").args(["-rm", "mount", "-t", "tmpfs", "none", "/tmp"]).output();
    let advice = "this system lets no user mount a private tmpfs; leave the test out with `-- --skip a_full_disk`";
    assert!(can_mount.is_ok_and(|output| output.status.success()), "{advice}");
    let job = Job::new(BLAST).set("output.interval=0.005").set("output.checkpoint_interval=0.001s");
    let script = "mkdir small out && mount -t tmpfs -o size=400k none small || exit
                  mpirun -n 2 \"$@\" --output small; code=$?; cp -r small out/case; exit $code";
    let settings = ["--set", "output.interval=0.005", "--set", "output.checkpoint_interval=0.001s"];
    let inside = job.only_args(&["-rm", "sh", "-c", script, "sh", PROGRAM, "case.toml"]).args(&settings);
    let outcome = inside.spawn_as("unshare", |_| {}).wait().expect_error(4, &["small/", "No space left on device"]);
    assert!(!outcome.names("checkpoint_", "").is_empty());
    assert_recovers(outcome, &job);
}

/// Makes the file system one that reserves no space, so that the disk fills during the collective writes.
const NO_FALLOCATE: &str = "#include <errno.h>
    int fallocate() { errno = EOPNOTSUPP; return -1; }
    int fallocate64() { errno = EOPNOTSUPP; return -1; }";

#[test]
fn a_write_that_fails_without_a_word_publishes_nothing() {
    let job = Job::new(BLAST);
    fs::write(job.path("shim.c"), NO_FALLOCATE).unwrap();
    let script = "cc -shared -fPIC -o shim.so shim.c && mkdir small out && mount -t tmpfs -o size=800k none small || exit
                  mpirun -n 4 -x LD_PRELOAD=\"$PWD/shim.so\" \"$@\" --output small; code=$?; cp -r small out/case; exit $code";
    let settings = ["--set", "grid.cells=[120,120]", "--set", "output.interval=0.002", "--set", "time.end=0.004"];
    let inside = job.only_args(&["-rm", "sh", "-c", script, "sh", PROGRAM, "case.toml"]).args(&settings);
    let outcome = inside.spawn_as("unshare", |_| {}).wait().expect_error(4, &["snapshot_0001.h5"]);
    assert_eq!(outcome.names("snapshot_", ".h5"), ["snapshot_0000.h5"]);
    assert!(outcome.last_snapshot()["p"].iter().all(|&p| p > 0.0));
}

#[test]
fn a_limit_on_file_size_is_an_error_and_not_a_crash() {
    let job = Job::new(BLAST);
    // In blocks of 512 bytes: enough for a snapshot, and not for a checkpoint.
    let inside = job.only_args(&["-c", "ulimit -f 100; exec \"$0\" case.toml", PROGRAM]);
    let outcome = inside.spawn_as("sh", |_| {}).wait().expect_error(4, &["checkpoint_", "File too large"]);
    assert_eq!(outcome.summary()["status"], "failed");
    assert_recovers(outcome, &job);
}

#[test]
fn an_unwritable_folder_is_named() {
    const NOBODY: u32 = 65534;
    let job = Job::new(WAVE).output("shut");
    let mode = |name, mode| fs::set_permissions(job.path(name), fs::Permissions::from_mode(mode)).unwrap();
    // Root can write anywhere, so it runs the program as another user, from where that user can.
    assert!(Command::new("cp").arg(PROGRAM).arg(job.path("program")).status().unwrap().success());
    fs::create_dir(job.path("shut")).unwrap();
    fs::create_dir(job.path("tmp")).unwrap();
    for (name, bits) in [("", 0o755), ("case.toml", 0o644), ("program", 0o755), ("shut", 0o555), ("tmp", 0o777)] {
        mode(name, bits);
    }
    let as_user = |command: &mut Command| {
        command.env("TMPDIR", job.path("tmp")).env("HOME", job.path("tmp"));
        if fs::metadata(job.path("")).unwrap().uid() == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
    };
    for folder in ["shut", "shut/inner"] {
        let outcome = job.output(folder).spawn_as(job.path("program"), as_user).wait();
        outcome.expect_error(4, &[folder, "Permission denied"]);
    }
    job.output("case.toml").ranks(2).run().expect_error(4, &["cannot create the folder case.toml"]);
}

#[test]
fn a_reader_that_holds_a_snapshot_hinders_nothing() {
    let job = Job::new(WAVE).args(&["--resume"]);
    let path = job.finish().file("snapshot_0001.h5");
    let (before, held) = (fs::read(&path).unwrap(), fs::File::open(&path).unwrap());
    // As HDF5 does for a file that is open to be changed.
    held.lock().unwrap();
    let resumed = job.set("time.end=0.3").ranks(2).finish();
    assert!(resumed.text("series.xdmf").contains("snapshot_0001.h5"));
    assert_eq!(job.only_args(&["case.toml", "--set", "time.end=0.1"]).finish().last_snapshot().time, 0.1);
    let mut after = vec![0; before.len()];
    held.read_exact_at(&mut after, 0).unwrap();
    assert!(after == before);
}

#[test]
fn a_second_run_on_a_folder_in_use_is_refused() {
    let job = Job::new(WAVE).set("time.end=1e9");
    let mut first = job.spawn();
    first.wait_until(|printed| printed.contains("snapshot_0000"));
    first.signal(first.id(), libc::SIGSTOP);
    job.run().expect_error(4, &["out/case is in use by another run"]);
    first.signal(first.id(), libc::SIGUSR1);
    first.signal(first.id(), libc::SIGCONT);
    assert!(first.wait().expect_code(75).names("previous", "").is_empty());
}

#[test]
#[ignore = "takes minutes, 9 GB of memory and 12 GB of disk"]
fn files_beyond_two_gibibytes_are_written_and_resumed() {
    let without_exact = WAVE.replace("exact.rho", "# ");
    let job = Job::new(without_exact)
        .timeout(Duration::from_secs(3600))
        .set("grid.cells=[55000000]")
        .set("initial.rho=1 + x")
        .set("scheme.flux=lf");
    let job = job.set("boundary.all=outflow").args(&["--resume"]);
    let outcome = job.set("time.max_steps=1").ranks(2).finish();
    assert!(fs::metadata(outcome.file("checkpoint_0000000001.h5")).unwrap().len() > 1 << 31);
    let resumed = job.set("time.max_steps=2").ranks(3).finish();
    assert_eq!(resumed.number("first_step"), 1.0);
    let last = Snapshot::read(&resumed.file("snapshot_0002.h5"));
    assert!(last["rho"].iter().zip(&last["x"]).all(|(rho, x)| (rho - 1.0 - x).abs() < 1e-7));
}
