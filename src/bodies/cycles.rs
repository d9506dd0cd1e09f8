//! The closed surfaces among triangles that may meet three or more at an edge.
//!
//! A patch is a set of triangles that are joined by edges with just two. A closed surface, or cycle, is a set of patches whose
//! rims cancel modulo 2, so Gaussian elimination finds a basis of all cycles. A ray's crossings modulo 2 are linear too. So if a
//! point is inside any cycle, it is inside one of the basis, whichever basis that is.

use super::ShapeError;
use super::limits::MOST_TRIANGLES;
use super::sets::Sets;
use std::collections::HashMap;

/// Elimination fills in. These bound its memory and time, and the triangles of all cycles together.
const MOST_ENTRIES: usize = 100 * MOST_TRIANGLES;
const MOST_MEMBERS: usize = 2 * MOST_TRIANGLES;

/// The numbers of a triangle's vertices.
pub type Corners = [usize; 3];

/// Each edge with the number of its triangle, sorted.
pub fn edges(triangles: &[Corners]) -> Vec<([usize; 2], usize)> {
    let of =
        |(number, &[a, b, c]): (usize, &Corners)| [[a, b], [b, c], [c, a]].map(|[a, b]| ([a.min(b), a.max(b)], number));
    let mut edges: Vec<_> = triangles.iter().enumerate().flat_map(of).collect();
    edges.sort_unstable();
    edges
}

pub struct Cycle {
    /// Sorted.
    pub triangles: Vec<usize>,
    /// Whether it has several patches.
    pub shares_faces: bool,
}

#[derive(Default)]
struct Patch {
    triangles: Vec<usize>,
    rim: Vec<usize>,
}

/// Those that are there an odd number of times, sorted.
fn modulo_two(mut members: Vec<usize>) -> Vec<usize> {
    members.sort();
    members.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
}

fn patches(triangles: &[Corners]) -> Vec<Patch> {
    let (mut sets, mut rims) = (Sets::new(triangles.len()), Vec::new());
    for (edge, same) in edges(triangles).chunk_by(|a, b| a.0 == b.0).enumerate() {
        match same {
            [(_, first), (_, second)] => sets.join(*first, *second),
            _ => rims.extend(same.iter().map(|&(_, triangle)| (edge, triangle))),
        }
    }
    let (mut patches, mut patch_of) = (Vec::new(), vec![0; triangles.len()]);
    for triangle in 0..triangles.len() {
        if sets.of(triangle) == triangle {
            patch_of[triangle] = patches.len();
            patches.push(Patch::default());
        }
        patches[patch_of[sets.of(triangle)]].triangles.push(triangle);
    }
    rims.into_iter().for_each(|(edge, triangle)| patches[patch_of[sets.of(triangle)]].rim.push(edge));
    patches
}

/// A sum of patches.
struct Chain {
    patches: Vec<usize>,
    rim: Vec<usize>,
}

/// No two of the `triangles` may be alike.
pub fn cycles(triangles: &[Corners]) -> Result<Vec<Cycle>, ShapeError> {
    let (patches, mut cycles) = (patches(triangles), Vec::new());
    // The open chains, each by the last edge of its rim.
    let mut pivots: HashMap<usize, Chain> = HashMap::new();
    let (mut entries, mut members) = (0, 0);
    for (number, patch) in patches.iter().enumerate() {
        let mut chain = Chain { patches: vec![number], rim: modulo_two(patch.rim.clone()) };
        while let Some(pivot) = chain.rim.last().and_then(|edge| pivots.get(edge)) {
            chain.patches = modulo_two([&chain.patches[..], &pivot.patches].concat());
            chain.rim = modulo_two([&chain.rim[..], &pivot.rim].concat());
            entries += chain.patches.len() + chain.rim.len();
        }
        if let Some(&edge) = chain.rim.last() {
            pivots.insert(edge, chain);
        } else {
            let mut triangles: Vec<_> = chain.patches.iter().flat_map(|&k| &patches[k].triangles).copied().collect();
            triangles.sort();
            members += triangles.len();
            cycles.push(Cycle { triangles, shares_faces: chain.patches.len() > 1 });
        }
        if entries > MOST_ENTRIES || members > MOST_MEMBERS {
            return Err(ShapeError::Tangled);
        }
    }
    Ok(cycles)
}
