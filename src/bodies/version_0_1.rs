//! What version 0.1 made of a body's file. Its checkpoints hold a fingerprint of that, and so this must never change.

use super::block::PointBlock;
use super::closure::{SEAM, Surface, identity};
use super::cycles::edges;
use super::elements::bits;
use super::polygon::{Side, joined};
use super::vector::{Vector, diagonal};
use std::collections::HashSet;

/// Those that are there an odd number of times, whichever way they run. Outlines that agree in them enclose the same.
fn boundary<'a>(sides: impl Iterator<Item = &'a Side>) -> Vec<[[u64; 2]; 2]> {
    let ends = sides.map(|side| side.each_ref().map(bits));
    let mut sides: Vec<_> = ends.map(|[from, to]| [from.min(to), from.max(to)]).collect();
    sides.sort_unstable();
    sides.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
}

/// All points made one outline, in Lednicer's layout if the first held exact counts.
pub fn outline(blocks: &[PointBlock]) -> Vec<Side> {
    let mut points: Vec<_> = blocks.iter().flat_map(|block| &block.points).copied().collect();
    if let [[upper, lower], ref rest @ ..] = points[..]
        && [upper, lower].iter().all(|&count| count >= 2.0 && count.fract() == 0.0)
        && upper + lower == rest.len() as f64
    {
        points.remove(0);
        points[..upper as usize].reverse();
    }
    joined(&points)
}

/// Whether that `outline` encloses what the file's `elements` do.
pub fn is_right(outline: &[Side], elements: &[Vec<Side>]) -> bool {
    boundary(outline.iter()) == boundary(elements.iter().flatten())
}

/// The vertices of the edges that have an odd number of triangles, copies included.
fn rims(surface: &Surface) -> Vec<usize> {
    let edges = edges(&surface.triangles);
    edges.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() % 2 == 1).flat_map(|same| same[0].0).collect()
}

/// STL was read in single precision. While the surface was open, seams were welded, then flat triangles went, and then copies.
pub fn triangles(loose: &[[Vector; 3]]) -> Vec<[Vector; 3]> {
    let in_single = |corners: &[Vector; 3]| corners.map(|corner| corner.map(|value| f64::from(value as f32)));
    let loose: Vec<_> = loose.iter().map(in_single).collect();
    if loose.as_flattened().as_flattened().iter().any(|value| value.is_infinite()) {
        return Vec::new();
    }
    let mut surface = Surface::new(&loose);
    let mut open = rims(&surface);
    if !open.is_empty() {
        surface.weld(open, SEAM * diagonal(surface.hull()));
        open = rims(&surface);
    }
    if !open.is_empty() {
        let kept = (0..surface.triangles.len()).filter(|&triangle| !surface.is_flat(triangle));
        surface.triangles = kept.map(|triangle| surface.triangles[triangle]).collect();
        open = rims(&surface);
    }
    if !open.is_empty() {
        let mut known = HashSet::new();
        surface.triangles.retain(|&corners| known.insert(identity(corners)));
    }
    (0..surface.triangles.len()).map(|triangle| surface.corners(triangle)).collect()
}
