//! The `plot` command: pictures and the report, from snapshots that were written earlier.

use super::quantity::Cells;
use super::report::write_report;
use super::scene::Scene;
use crate::case::{Case, Picture};
use crate::console::{self, counted};
use crate::failure::Failure;
use crate::output::{HISTORY, REPORT, SavedSnapshot, pieces, snapshots_in};
use crate::parallel::World;
use std::path::Path;

/// `path` is a run's folder or one snapshot. Collective.
pub fn plot(world: &World, path: &Path, overrides: &[String]) -> Result<(), Failure> {
    let whole_run = world.root_says(|| path.is_dir());
    let parent = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let folder = if whole_run { path } else { parent };
    // The root's list counts, since a run that is under way may add to the folder at any moment.
    let names = world.on_root(|| if whole_run { snapshots_in(folder) } else { Ok(Vec::new()) })?;
    let names = world.broadcast(0, names.unwrap_or_default().join("\n").into_bytes());
    let listed: Vec<_> = String::from_utf8_lossy(&names).lines().map(|name| folder.join(name)).collect();
    let snapshots = if whole_run { listed } else { vec![path.to_owned()] };

    let (mut pictures, mut last_case) = (0, None);
    for snapshot in &snapshots {
        let case = draw(world, snapshot, overrides)?;
        pictures += case.output.pictures.len();
        last_case = Some(case);
    }
    let Some(case) = last_case else {
        let advice = "give a run's output folder, or one snapshot file";
        return Err(Failure::bad_input(format_args!("{} has no snapshot_NNNN.h5; {advice}", path.display())));
    };
    let mut written = counted(pictures, "picture");
    if world.root_says(|| whole_run || folder.join(HISTORY).exists()) {
        world.on_root(|| write_report(folder, &case))?;
        written += &format!(" and {REPORT}");
    }
    console::say(format_args!("wrote {written} in {}", folder.display()));
    Ok(())
}

/// The ranks take turns at pieces of bounded size, so one rank can draw a grid of any size.
fn draw(world: &World, path: &Path, overrides: &[String]) -> Result<Case, Failure> {
    let snapshot = world.agree(SavedSnapshot::open(path))?;
    let case = world.agree(case_to_draw(&snapshot, path, overrides))?;
    let scene = Scene { case: &case, time: snapshot.time, snapshot: path };
    scene.draw_with(world, |layer, slice, patches| {
        for block in pieces(slice.cells).skip(world.rank()).step_by(world.size()) {
            let saved = snapshot.read(block.grown(case.grid.dimension, 1).intersection(case.grid.all_cells()))?;
            let cells = Cells {
                block,
                primitive: &|cell| saved.primitive(cell),
                order: &|cell| saved.order(cell),
                fluid_fraction: &|cell| saved.fluid_fraction(cell),
                fractions: &|cell| saved.fractions(cell),
            };
            scene.reduce(layer, slice, &cells, patches);
        }
        Ok(())
    })?;
    Ok(case)
}

fn case_to_draw(snapshot: &SavedSnapshot, path: &Path, overrides: &[String]) -> Result<Case, Failure> {
    let saved = &snapshot.case;
    let mut case = Case::from_bytes(saved.resolved.as_bytes(), path, overrides)?;
    let fixed = [
        ("grid", case.grid == saved.grid),
        ("species", case.species_names() == saved.species_names()),
        ("gas", case.gas == saved.gas),
        ("scheme.order", case.scheme.order == saved.scheme.order),
    ];
    if let Some((key, _)) = fixed.into_iter().find(|(_, same)| !same) {
        let advice = "plot takes --set for output.pictures, title and exact";
        return Err(Failure::bad_input(format_args!("--set cannot change a snapshot's {key}; {advice}")));
    }
    if case.output.pictures.is_empty() {
        case.output.pictures.push(Picture::Density.into());
    }
    Ok(case)
}
