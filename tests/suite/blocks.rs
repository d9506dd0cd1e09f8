//! A rank may hold any number of blocks, or none, and no result shows it.

use crate::checksums::cases;
use crate::pictures::pngs;
use crate::support::{BLAST, Job, Outcome};
use std::panic::{AssertUnwindSafe, catch_unwind};

const PER_RANK: &str = "ASEDF_BLOCKS_PER_RANK";

/// Only two blocks fit. It has all that ranks write or sum together, and all that a checkpoint can hold.
const CRAMPED: &str = r#"
grid = { x = [0, 11], y = [0, 7], cells = [11, 7] }
gas.viscosity = 0.02
species = [{ name = "air" }, { name = "light", gamma = 1.6, gas_constant = 3 }]
time = { end = 100, max_steps = 12 }
initial = [{ rho = "exp(-0.05 * y)", p = "exp(-0.05 * y)" }, { where = "hypot(x - 4, y - 5) < 2", rho = 1, p = 6, Y = { light = 1 } }]
boundary = { all = "wall", x_min = { type = "reservoir", p = 1.2, temperature = 1 }, x_max = { type = "outflow", p = 1 } }
source = { gravity = [0, -0.05], energy = "-20 * rho * (T > 1.5)" }
body = { inside = "hypot(x - 6.5, y) < 1.7" }
exact.p = 1

[output]
pictures = ["density", "schlieren", "vorticity", "contours", "order", "Y_light"]
interval = 0.3
average_from = 0
probes = [[1, 1], [10, 6]]
slices = [{ x = 2.5 }, { y = 4.5 }]
integrals = { hot = "rho * T" }
"#;

fn split(job: &Job, ranks: usize, blocks_per_rank: usize) -> Job {
    job.ranks(ranks).env(PER_RANK, &blocks_per_rank.to_string())
}

fn moving(job: &Job, every: usize) -> Job {
    job.env("ASEDF_MOVE_EVERY", &every.to_string())
}

fn boxes(outcome: &Outcome) -> usize {
    outcome.number("boxes") as usize
}

/// Requires the same results, state, errors and pictures.
#[track_caller]
fn assert_same(found: &Outcome, alone: &Outcome) {
    assert_eq!(found.names("", ""), alone.names("", ""));
    found.assert_same_results(alone);
    found.last_checkpoint().assert_identical(&alone.last_checkpoint());
    assert_eq!(found.last_checksum(), alone.last_checksum());
    assert_eq!(found.summary()["errors"], alone.summary()["errors"]);
    assert!(pngs(found) == pngs(alone), "the pictures differ");
}

/// A rank's share may be too thin for all its blocks, but some rank must hold several.
#[track_caller]
fn assert_has_several_blocks(outcome: &Outcome, blocks_per_rank: usize) {
    let (ranks, boxes) = (outcome.number("ranks") as usize, boxes(outcome));
    assert!(ranks < boxes && boxes <= ranks * blocks_per_rank, "{boxes} blocks on {ranks} ranks");
}

/// Runs `first` up to the second snapshot of `alone`, where a halt writes nothing more than the unbroken run does. Then
/// `second` goes on from there.
fn in_two_parts([first, second]: [Job; 2], alone: &Outcome) -> Outcome {
    let step = alone.read("snapshot_0001.h5").step;
    assert!(step < alone.last_snapshot().step, "the case needs a snapshot on its way");
    first.output("parts").set(format!("time.max_steps={step}")).finish();
    let resumed = second.output("parts").args(&["--resume"]).finish();
    assert_eq!(resumed.number("first_step"), step as f64);
    // The first part's checkpoint is the only file that the unbroken run lacks.
    std::fs::remove_file(resumed.file(&format!("checkpoint_{step:010}.h5"))).unwrap();
    resumed
}

/// Most cases take few ranks, since ranks that outnumber the cores are slow.
fn ranks_for(number: usize) -> usize {
    [2, 3, 2, 5, 2, 3, 4][number % 7]
}

fn check_many_blocks_on_one_rank(job: &Job, alone: &Outcome) {
    let found = split(job, 1, 15).output("split").finish();
    assert_same(&found, alone);
    assert_eq!(boxes(&found), 15);
}

fn check_moves_among_ranks(number: usize, job: &Job, alone: &Outcome) {
    let found = moving(&split(job, ranks_for(number), 3), 2 + number / 4 % 2).output("moved").finish();
    assert_same(&found, alone);
    assert!(found.number("rebalances") >= 3.0);
    assert_has_several_blocks(&found, 3);
}

/// One part has blocks that move on one rank, and the other has several on each of its ranks. They take turns to be first.
fn check_restart(number: usize, job: &Job, alone: &Outcome) {
    let mut parts = [moving(&split(job, 1, [2, 4, 7][number % 3]), 2), split(job, ranks_for(number + 3), 2)];
    parts.rotate_left(number % 2);
    let resumed = in_two_parts(parts, alone);
    assert_same(&resumed, alone);
    assert_has_several_blocks(&resumed, 7);
}

/// All cases run, since which of them fail tells where to look.
#[test]
fn every_recorded_case_gives_the_same_bits_on_many_blocks_with_moves_and_across_a_restart() {
    let mut failed = Vec::new();
    for (number, (name, job)) in cases().into_iter().enumerate() {
        println!("case {name}");
        let check = || {
            let alone = job.finish();
            check_many_blocks_on_one_rank(&job, &alone);
            check_moves_among_ranks(number, &job, &alone);
            check_restart(number, &job, &alone);
        };
        if catch_unwind(AssertUnwindSafe(check)).is_err() {
            failed.push(name);
        }
    }
    assert!(failed.is_empty(), "these cases fail: {}", failed.join(", "));
}

#[test]
fn ranks_without_a_block_change_no_file() {
    let job = Job::new(CRAMPED);
    let alone = job.finish();
    for name in ["snapshot_0002_Y_light.png", "surface_0002.csv", "forces.csv", "averages.h5", "slice_1_0002.h5"] {
        assert!(alone.file(name).exists(), "there is no {name}");
    }
    for found in [
        split(&job, 3, 1).output("spare").finish(),
        moving(&split(&job, 5, 2), 1).output("moved").finish(),
        in_two_parts([split(&job, 4, 3), split(&job, 3, 1)], &alone),
    ] {
        assert_same(&found, &alone);
        assert_eq!(boxes(&found), 2);
    }
}

#[test]
fn ranks_without_a_block_change_no_picture_in_one_and_three_dimensions() {
    let job = Job::new(
        "time = { end = 9, max_steps = 4 }\ninitial = { rho = '2 + sin(7 * x)', u = 'cos(3 * x)', p = 'if(x < 0.4, 9, 1)' }
         boundary.all = 'periodic'\noutput.pictures = ['mach', 'schlieren']",
    );
    for (grid, fitting) in [("{x=[0,1],cells=[9]}", 1), ("{x=[0,1],y=[0,1],z=[0,1],cells=[7,3,11]}", 2)] {
        let job = job.set(format!("grid={grid}"));
        let alone = job.output(&format!("alone-{fitting}")).finish();
        let found = moving(&split(&job, 3, 2), 1).output(&format!("spare-{fitting}")).finish();
        assert!(!pngs(&alone).is_empty());
        assert_same(&found, &alone);
        assert_eq!(boxes(&found), fitting, "{grid}");
    }
}

#[test]
fn pictures_are_the_same_bytes_while_blocks_are_dealt_out() {
    let job = Job::new(CRAMPED).set("grid.cells=[27,17]").set("time.max_steps=24");
    let (alone, found) = (job.finish(), moving(&split(&job, 4, 2), 1).output("moved").finish());
    assert_same(&found, &alone);
    assert_has_several_blocks(&found, 2);
}

/// Blocks of unlike widths share the face rule's rings, and the sweep skips the faces in a body.
#[test]
fn what_one_block_leaves_in_the_rings_does_not_reach_the_next() {
    let job = Job::new(
        "grid = { x = [0, 2], y = [-0.11, 0.64], cells = [32, 24] }
         time = { end = 9, max_steps = 12 }
         initial = { rho = 1.4, p = 1 }
         boundary = { all = 'slip', x_min = { type = 'reservoir', p = 1.3, temperature = 0.75 } }
         body.inside = 'y > 0.5 or y < 0'",
    );
    let alone = job.finish();
    for count in [5, 7] {
        assert_same(&split(&job, 1, count).output(&format!("split-{count}")).finish(), &alone);
    }
}

#[test]
fn the_summary_counts_the_blocks_of_all_ranks() {
    let job = Job::new(BLAST).set("time.max_steps=7");
    // With a halo of three cells, 7 x 5 blocks fit.
    let counts = [job.clone(), job.ranks(3), split(&job, 1, 1), split(&job, 2, 3), split(&job, 1, 1000)];
    assert_eq!(counts.map(|job| boxes(&job.finish())), [1, 3, 1, 6, 35]);
}

#[test]
fn moves_keep_the_count_of_blocks_on_one_rank_too() {
    let job = Job::new(BLAST).set("time.max_steps=7");
    for ranks in [1, 2] {
        let moved = moving(&split(&job, ranks, 3), 2).finish();
        assert_eq!((moved.number("rebalances"), boxes(&moved)), (3.0, 3 * ranks));
    }
}

#[test]
fn a_count_that_is_no_whole_number_from_one_on_is_refused() {
    let job = Job::new(BLAST);
    for (ranks, value) in [(1, "0"), (1, "-1"), (1, "1.5"), (1, "two"), (1, "2,2"), (3, "0")] {
        job.ranks(ranks).env(PER_RANK, value).run().expect_error(2, &[PER_RANK]);
    }
}
