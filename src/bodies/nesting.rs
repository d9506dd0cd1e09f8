//! Which shells are cavities: those that lie in the solid of others, and do not touch them.

use super::Doubt;
use super::closure::{Facing, seam};
use super::mesh::{Triangle, TriangleMesh};
use super::vector::{Vector, around, middle_of};
use robust::{Coord3D, orient3d};

/// Whether an edge of `a` meets `b` from outside its plane. The signs are exact.
fn pierces(a: &Triangle, b: &Triangle) -> bool {
    let [own, other] = [a, b].map(|triangle| triangle.corners.map(|[x, y, z]| Coord3D { x, y, z }));
    let side_of = |corner| orient3d(other[0], other[1], other[2], corner).partial_cmp(&0.0);
    let sides = own.map(side_of);
    (0..3).filter(|&k| sides[k] != sides[(k + 1) % 3]).any(|k| {
        let turns = [0, 1, 2].map(|edge| orient3d(own[k], own[(k + 1) % 3], other[edge], other[(edge + 1) % 3]));
        turns.iter().all(|&turn| turn >= 0.0) || turns.iter().all(|&turn| turn <= 0.0)
    })
}

/// The shells that pass within `reach` of `point` along some axis.
fn shells_beside(mesh: &TriangleMesh, point: Vector, reach: f64) -> impl Iterator<Item = usize> {
    let is_close = move |triangle: &&Triangle| {
        (0..3).any(|axis| triangle.crossing(point, axis).is_some_and(|at| (at - point[axis]).abs() <= reach))
    };
    mesh.near(around(point, [reach; 3])).filter(is_close).map(|triangle| triangle.shell)
}

/// For each shell, those that are around all of it. One that is apart from it by mere rounding touches it.
fn containers(triangles: &[Triangle], samples: &[Vector]) -> Vec<Vec<usize>> {
    let mesh = TriangleMesh::new(triangles.to_vec(), Vec::new());
    let around = |(own, &sample)| mesh.shells_around(sample).filter(|&other| other != own).collect::<Vec<_>>();
    let mut containers: Vec<_> = samples.iter().enumerate().map(around).collect();
    for triangle in triangles {
        let around = &mut containers[triangle.shell];
        if around.is_empty() {
            continue;
        }
        for shell in triangle.corners.iter().flat_map(|&corner| shells_beside(&mesh, corner, seam(mesh.hull))) {
            around.retain(|&other| other != shell);
        }
        for other in mesh.near(triangle.hull()) {
            if around.contains(&other.shell) && (pierces(triangle, other) || pierces(other, triangle)) {
                around.retain(|&shell| shell != other.shell);
            }
        }
    }
    containers
}

/// For each shell, 1, or -1 for a cavity.
///
/// Many files have all their shells face outward, cavities too. So facings count only in a file where some shell faces
/// the other way from the one around it. There, a shell that faces the same way is solid.
pub fn signs(triangles: &[Triangle], facings: &[Option<Facing>], doubts: &mut Vec<Doubt>) -> Vec<i32> {
    let mut signs = vec![1; facings.len()];
    if facings.len() == 1 {
        return signs;
    }
    // A prism's last triangle starts with a diagonal, whose middle is clear of the ends.
    let mut samples = vec![[0.0; 3]; facings.len()];
    triangles.iter().for_each(|Triangle { corners, shell }| samples[*shell] = middle_of([corners[0], corners[1]]));
    let containers = containers(triangles, &samples);
    let faces_alike = |shell: usize| {
        let outermost = *containers[shell].iter().min_by_key(|&&other| containers[other].len())?;
        Some(facings[shell]? == facings[outermost]?)
    };
    let mut outer_first: Vec<_> = (0..facings.len()).collect();
    outer_first.sort_by_key(|&shell| containers[shell].len());
    let marks_cavities = outer_first.iter().any(|&shell| faces_alike(shell) == Some(false));
    let mut doubt = None;
    for shell in outer_first {
        let is_in_solid = containers[shell].iter().map(|&other| signs[other]).sum::<i32>() > 0;
        let looks_solid = faces_alike(shell) == Some(true);
        if is_in_solid && !(looks_solid && marks_cavities) {
            signs[shell] = -1;
            doubt = doubt.or(looks_solid.then_some(Doubt::Cavity(samples[shell])));
        }
    }
    doubts.extend(doubt);
    signs
}
