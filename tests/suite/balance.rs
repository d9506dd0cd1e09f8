//! Blocks follow the cost, and no result shows it.

use crate::ranks::{BLAST_3D, EXITS, JET_IN_A_BOX, OPEN_SIDES};
use crate::support::{Job, Outcome};

fn assert_moves_change_nothing(job: &Job, rank_counts: &[usize]) -> Outcome {
    let alone = job.finish();
    for &ranks in rank_counts {
        let moved = job.ranks(ranks).env("ASEDF_MOVE_EVERY", "2").output("moved").finish();
        assert!(moved.number("rebalances") >= 3.0);
        moved.assert_same_results(&alone);
        assert!(moved.last_checksum() == alone.last_checksum(), "on {ranks} ranks");
    }
    alone
}

#[test]
fn forced_moves_change_no_bit_with_walls_periodic_sides_and_repairs() {
    let walled = Job::new(JET_IN_A_BOX).set("output.probes=[[21,20],[3,40]]");
    let periodic = walled.set("boundary.y_min=periodic").set("boundary.y_max=periodic");
    let torus = walled.set("boundary={all='periodic'}").set("initial[1].u=3000");
    for (job, rank_counts) in [(walled, &[2, 5, 8][..]), (periodic, &[3, 6, 9]), (torus, &[4, 7])] {
        assert!(assert_moves_change_nothing(&job, rank_counts).number("repaired_cells") > 0.0);
    }
}

#[test]
fn forced_moves_change_no_bit_in_one_and_three_dimensions_and_at_open_sides() {
    assert_moves_change_nothing(&Job::new(BLAST_3D), &[7]);
    assert_moves_change_nothing(&Job::new(OPEN_SIDES), &[5]);
    assert_moves_change_nothing(&Job::new(EXITS), &[5]);
    assert_moves_change_nothing(&Job::shipped("sod").set("time.max_steps=30").set("output.pictures=false"), &[3]);
}

#[test]
fn given_blocks_stay_unless_balance_is_asked_for() {
    let job = Job::new(JET_IN_A_BOX).ranks(2).env("ASEDF_MOVE_EVERY", "2");
    let moves = |setting: &str| job.set(format!("parallel={setting}")).finish().number("rebalances");
    assert_eq!([moves("{blocks=[2,1]}"), moves("{balance=false}")], [0.0; 2]);
    assert!(moves("{blocks=[2,1], balance=true}") > 0.0);
    job.set("parallel.balance=2").run().expect_error(2, &["parallel.balance", "true or false"]);
}

#[test]
fn the_balance_command_times_each_count_before_and_after_its_moves() {
    let job = Job::new(JET_IN_A_BOX).only_args(&["balance", "case.toml", "--ranks", "1,7", "--moves", "1"]);
    let printed = job.finish().stdout;
    let rows: Vec<Vec<f64>> = printed
        .lines()
        .skip(1)
        .map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect())
        .collect();
    assert_eq!(rows.iter().map(|row| [row[0], row[1]]).collect::<Vec<_>>(), [[1.0, 0.0], [7.0, 0.0], [7.0, 1.0]]);
    assert!(rows.iter().all(|row| 0.0 < row[2] && row[2] <= row[3]) && !job.folder().exists());
    job.ranks(2).run().expect_error(2, &["without mpirun"]);
}
