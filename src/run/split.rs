//! How a run splits its grid at the start.

use crate::case::Case;
use crate::failure::Failure;
use crate::mesh::{Mesh, Partition};
use crate::parallel::World;
use crate::scheme::settings::{halo_width, periodic_axes};

const BLOCKS_PER_RANK: &str = "ASEDF_BLOCKS_PER_RANK";

/// What this process's environment asks for. None for an ordinary run.
pub fn blocks_per_rank() -> Result<Option<usize>, Failure> {
    let text = std::env::var_os(BLOCKS_PER_RANK).unwrap_or_default();
    match text.to_str().map(|text| text.trim().parse()) {
        _ if text.is_empty() => Ok(None),
        Some(Ok(count @ 1..)) => Ok(Some(count)),
        _ => {
            Err(Failure::bad_input(format_args!("{BLOCKS_PER_RANK} must be a whole number from 1 on, but is {text:?}")))
        }
    }
}

/// Collective. The root's counts, since a launcher need not pass the environment on to other nodes.
pub fn agreed_blocks_per_rank(world: &World) -> Result<Option<usize>, Failure> {
    let mut count = [world.on_root(blocks_per_rank)?.flatten().unwrap_or(0) as f64];
    world.max_in_place(&mut count);
    Ok((count[0] > 0.0).then_some(count[0] as usize))
}

pub fn equal_mesh(case: &Case, ranks: usize, blocks_per_rank: Option<usize>) -> Result<Mesh, Failure> {
    let split = Partition { lattice: case.blocks, blocks_per_rank, ..Partition::among(ranks) };
    Mesh::new(&case.grid, periodic_axes(case), halo_width(&case.scheme), split).map_err(Failure::bad_input)
}
