//! `forces.csv`: what the gas does to each body. Like the history, many rows are combined in one go.

use super::folder::{FORCES, Folder};
use super::table::{CsvFile, field};
use crate::block::{WallOwner, WallPiece};
use crate::bodies::vector::{cross, sum, times};
use crate::case::Case;
use crate::failure::Failure;
use crate::grid::AXES;
use crate::parallel::World;
use crate::state::Progress;
use crate::sum::{LaneSum, Sum};
use crate::view::{Solution, Walls};

/// The force, its viscous part and the moment, each along three axes, and the heat.
const QUANTITIES: usize = 10;
const BATCH_VALUES: usize = 1 << 15;

/// Every method is collective.
pub struct Forces<'a> {
    world: &'a World,
    case: &'a Case,
    sums: Vec<[LaneSum; QUANTITIES]>,
    last_step: Option<u64>,
    pending: Vec<Progress>,
    rows: Vec<f64>,
    scratch: Vec<f64>,
    file: Option<CsvFile>,
}

/// The places of those that a dimension has.
fn quantities(dimension: usize) -> impl Iterator<Item = usize> {
    (0..dimension).chain(3..3 + dimension).chain(if dimension == 3 { 6..10 } else { 8..10 })
}

impl<'a> Forces<'a> {
    /// Goes on from `step`, after whatever rows the folder has up to there.
    pub fn open(world: &'a World, folder: &Folder, case: &'a Case, step: u64) -> Result<Self, Failure> {
        let name = |k: usize| {
            ["force", "friction", "moment"]
                .get(k / 3)
                .map_or("heat".to_owned(), |name| format!("{name}_{}", AXES[k % 3]))
        };
        let header =
            format!("step,time,body,{}", quantities(case.grid.dimension).map(name).collect::<Vec<_>>().join(","));
        let file = world.on_root(|| CsvFile::open(folder, FORCES, &header, step))?;
        let room = BATCH_VALUES + Sum::LEN * QUANTITIES * case.bodies.len();
        Ok(Self {
            world,
            case,
            sums: vec![Default::default(); case.bodies.len()],
            last_step: CsvFile::last_step_on_root(world, &file),
            pending: Vec::with_capacity(room / (Sum::LEN * QUANTITIES)),
            rows: Vec::with_capacity(room),
            scratch: vec![0.0; room],
            file,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.last_step.is_none()
    }

    /// Adds the rows of the solution's step, unless they are there.
    pub fn record(&mut self, solution: Solution) -> Result<(), Failure> {
        let progress = solution.progress;
        if self.last_step.replace(progress.step) == Some(progress.step) {
            return Ok(());
        }
        self.sums.fill(Default::default());
        let grid = &self.case.grid;
        solution.visit_walls(Walls::OfBodies, &mut |piece| {
            let WallPiece { surface, centre, area, normal, twist, p, shear, heat_flux, .. } = piece;
            let WallOwner::Body(body) = surface else { return };
            let friction = times(shear, area);
            let force = sum(times(normal, -p * area), friction);
            let vectors = [force, friction, sum(cross(centre, force), times(twist, p))];
            // Around an axis, all cancels but what lies along it.
            for k in quantities(grid.dimension).filter(|k| grid.radius.is_none() || k % 3 == 0) {
                self.sums[body][k].add(vectors.as_flattened().get(k).copied().unwrap_or(heat_flux * area));
            }
        });
        self.rows.extend(self.sums.iter().flatten().flat_map(|sum| sum.sum().to_array()));
        self.pending.push(progress);
        if self.rows.len() >= BATCH_VALUES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let len = self.rows.len();
        self.world.combine_on_root(&mut self.rows, &mut self.scratch[..len], Sum::combine);
        let labels = self.pending.iter().flat_map(|at| self.case.bodies.iter().map(move |body| (at, body)));
        let written = self.file.as_mut().map_or(Ok(()), |table| {
            table.append(|file| {
                for ((at, body), row) in labels.zip(self.rows.chunks(Sum::LEN * QUANTITIES)) {
                    write!(file, "{},{:?},{}", at.step, at.time, field(&body.name))?;
                    quantities(self.case.grid.dimension)
                        .try_for_each(|k| write!(file, ",{:?}", Sum::from_slice(&row[k * Sum::LEN..]).value()))?;
                    writeln!(file)?;
                }
                Ok(())
            })
        });
        self.pending.clear();
        self.rows.clear();
        self.world.agree(written)
    }

    /// Puts every row so far on the disk, as a checkpoint relies on.
    pub fn sync(&mut self) -> Result<(), Failure> {
        self.flush()?;
        self.world.agree(self.file.iter().try_for_each(CsvFile::sync))
    }
}
