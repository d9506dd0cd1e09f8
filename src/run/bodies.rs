//! Reading the bodies' files, and making sure that the grid sees each body.

use crate::bodies::vector::{Hull, Vector};
use crate::bodies::{CutGrid, FILE_BYTES, Outline, ShapeError, Survey, reaches};
use crate::case::{Body, Case};
use crate::console::{product, rounded};
use crate::failure::Failure;
use crate::grid::{AXES, Grid, Index, IndexBox};
use crate::parallel::World;
use crate::scheme::settings::cut_grid;
use std::io::Read;

/// `--check` cuts this many cells at a time.
const PIECE: [[usize; 3]; 2] = [[2048, 2048, 1], [160; 3]];

/// Nothing for a body without a file.
pub fn read_file(body: &Body) -> Result<Vec<u8>, Failure> {
    let Outline::File(path) = &body.outline else { return Ok(Vec::new()) };
    let (unreadable, mut bytes) = (|cause| Failure::file("read", path, cause), Vec::new());
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let len = file.metadata().map_err(unreadable)?.len();
    if len > FILE_BYTES || file.take(FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > FILE_BYTES {
        return Err(body.refuse(ShapeError::FileTooLarge).into());
    }
    Ok(bytes)
}

/// Far from the origin, it takes more digits to tell places within `span` apart.
fn coordinate(value: f64, span: f64) -> String {
    if span > 0.0 && value.abs() > 100.0 * span {
        let decimals = (4.0 - span.log10().floor()).max(0.0) as usize;
        format!("{value:.decimals$}").parse().unwrap_or(value).to_string()
    } else {
        rounded(value)
    }
}

fn place(grid: &Grid, point: Vector) -> String {
    let along =
        |axis: usize| format!("{} = {}", AXES[axis], coordinate(point[axis], grid.upper[axis] - grid.lower[axis]));
    (0..grid.dimension).map(along).collect::<Vec<_>>().join(", ")
}

fn extent(grid: &Grid, [low, high]: Hull) -> String {
    let along = |axis: usize| {
        let [from, to] = [low, high].map(|end| coordinate(end[axis], high[axis] - low[axis]));
        format!("{} from {from} to {to}", AXES[axis])
    };
    (0..grid.dimension).map(along).collect::<Vec<_>>().join(", ")
}

/// What some of the cells show. Those of all cells are the largest of each number, so a flag is 0 or 1, and a cell is
/// minus its number. Minus infinity stands for no cell.
pub struct BodyFindings {
    has_gas: f64,
    narrow_gap: f64,
    /// For each body: the first cell that it reaches, and whether it fills any.
    of_bodies: Vec<[f64; 2]>,
}

impl BodyFindings {
    pub fn new(case: &Case, block: IndexBox, cut: &CutGrid) -> Self {
        let number = |cell: Option<Index>| cell.map_or(f64::NEG_INFINITY, |cell| -case.grid.number_of(cell));
        let of_bodies = case.shapes.iter().map(|shape| reaches(&case.grid, shape, block));
        Self {
            has_gas: cut.has_gas(block).into(),
            narrow_gap: number(cut.narrow_gap),
            of_bodies: of_bodies.map(|(first, fills)| [number(first), fills.into()]).collect(),
        }
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        [&mut self.has_gas, &mut self.narrow_gap].into_iter().chain(self.of_bodies.as_flattened_mut())
    }

    /// Of all the cells that any of `parts` is of.
    pub fn joined(case: &Case, parts: impl Iterator<Item = Self>) -> Self {
        let of_bodies = vec![[f64::NEG_INFINITY, 0.0]; case.bodies.len()];
        let mut all = Self { has_gas: 0.0, narrow_gap: f64::NEG_INFINITY, of_bodies };
        for mut part in parts {
            all.numbers().zip(part.numbers()).for_each(|(largest, number)| *largest = largest.max(*number));
        }
        all
    }

    /// Collective.
    pub fn of_all_ranks(mut self, world: &World) -> Self {
        let mut message: Vec<f64> = self.numbers().map(|number| *number).collect();
        world.max_in_place(&mut message);
        self.numbers().zip(message).for_each(|(number, largest)| *number = largest);
        self
    }

    pub fn of_whole_grid(case: &Case) -> Self {
        let of_piece = |block: IndexBox| Self::new(case, block, &cut_grid(case, block).expect("the case has bodies"));
        Self::joined(case, case.grid.all_cells().tiles(PIECE[case.grid.dimension - 2]).map(of_piece))
    }

    /// The warnings, unless the case cannot run.
    pub fn judge(&self, case: &Case) -> Result<Vec<String>, Failure> {
        let (grid, mut warnings) = (&case.grid, Vec::new());
        let near = |number: f64| {
            let (number, [nx, ny, _]) = (-number as i64, grid.all_cells().high);
            place(grid, grid.centre([number % nx, number / nx % ny, number / (nx * ny)]))
        };
        let units = |hull: Option<Hull>| {
            let own = hull.map_or(String::new(), |hull| format!("it spans {}, and ", extent(grid, hull)));
            format!(
                "{own}the grid spans {}; check the units, `scale` and `translate`",
                extent(grid, [grid.lower, grid.upper])
            )
        };
        for ((body, shape), &[first, fills]) in case.bodies.iter().zip(case.shapes.iter()).zip(&self.of_bodies) {
            let subject = body.subject();
            warnings.extend(shape.doubts.iter().map(|doubt| format!("{subject}: {doubt}")));
            if first.is_infinite() {
                let cause = "misses the domain, or is too small for its cells";
                return Err(Failure::bad_input(format_args!("{subject} {cause}: {}", units(shape.hull()))));
            } else if self.has_gas == 0.0 && fills > 0.0 {
                return Err(Failure::bad_input(format_args!(
                    "{subject} leaves no gas in the domain: {}",
                    units(shape.hull())
                )));
            } else if fills == 0.0 {
                let effect = "nothing leaks through it, but its edges are not resolved";
                warnings.push(format!("{subject} near {} is too thin to fill a cell; {effect}", near(first)));
            }
        }
        if self.has_gas == 0.0 {
            return Err(Failure::bad_input("the bodies leave no gas in the domain"));
        } else if self.narrow_gap.is_finite() {
            warnings.push(format!(
                "a gap near {} is too thin for the grid, and is filled in; refine the grid there if it matters",
                near(self.narrow_gap)
            ));
        }
        Ok(warnings)
    }
}

/// A line for each body.
pub fn describe(case: &Case) -> Vec<String> {
    let line = |(body, shape): (&Body, _)| {
        let survey = Survey::new(&case.grid, shape);
        let across = survey.cells_across(&case.grid).map(|cells| cells.round() as usize);
        let (volume, area, across) =
            (rounded(survey.volume), rounded(survey.area), product(&across[..case.grid.dimension]));
        format!("body:     {} has volume {volume} and area {area}, and is {across} cells across", body.name)
    };
    case.bodies.iter().zip(case.shapes.iter()).map(line).collect()
}
