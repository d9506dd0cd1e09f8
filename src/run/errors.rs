//! Norms of the difference from a case's exact solution.

use super::setup::Simulation;
use crate::case::Averager;
use crate::output::{Errors, Norms, PRIMITIVE_NAMES, components, primitive_values};
use crate::parallel::World;
use crate::sum::{LaneSum, Sum};

/// Collective, and right on the root alone. Empty for a case without `[exact]`.
pub fn measure(simulation: &Simulation) -> Errors {
    let Simulation { world, case, .. } = simulation;
    let Some(exact) = &case.exact else { return Errors::new() };
    let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
    let time = simulation.progress().time;
    let (mut sums, mut largest) = ([[LaneSum::default(); 5]; 2], [0.0f64; 5]);
    let mut volume = LaneSum::default();
    let blocks = simulation.solution().blocks();
    for (block, cell) in blocks.flat_map(|block| block.cells().indices().map(move |cell| (block, cell))) {
        let values = primitive_values(block.primitive(cell));
        let weight = if case.grid.is_uniform() { 1.0 } else { case.grid.volume(cell) };
        // A cut or merged cell shows the mean of its volume, which is the value at that volume's centroid.
        let (weight, expected) = match block.cut_grid().and_then(|cut| Some((cut, cut.shares(cell)?))) {
            None => (weight, averager.exact(exact, cell, time)),
            Some((_, [])) => continue,
            Some((cut, [share, ..])) => {
                let mut at_centroid = Averager::at_point(&case.grid, case.gas, cut.volumes[share.volume].centroid);
                (weight * cut.fluid_fraction(cell), at_centroid.exact(exact, cell, time))
            }
        };
        volume.add(weight);
        for (k, expected) in expected.into_iter().enumerate() {
            let Some(expected) = expected else { continue };
            let error = (values[k] - expected).abs();
            sums[0][k].add(weight * error);
            sums[1][k].add(weight * error * error);
            largest[k] = largest[k].max(error);
        }
    }
    let [sums, squares] = sums.map(|sums| sums.map(|sum| on_root(world, sum)));
    world.max_in_place(&mut largest);
    let volume = on_root(world, volume);
    let norms = |k: usize| {
        // A maximum passes over NaN, which would hide an exact solution that is undefined somewhere.
        let linf = if sums[k].is_nan() { f64::NAN } else { largest[k] };
        Norms { l1: sums[k] / volume, l2: (squares[k] / volume).sqrt(), linf }
    };
    components(case.grid.dimension).filter(|&k| exact.given[k]).map(|k| (PRIMITIVE_NAMES[k], norms(k))).collect()
}

/// Collective. The root gets the value of all ranks' sums.
fn on_root(world: &World, own: LaneSum) -> f64 {
    let mut values = own.sum().to_array();
    world.combine_on_root(&mut values, &mut [0.0; Sum::LEN], Sum::combine);
    Sum::from_slice(&values).value()
}
