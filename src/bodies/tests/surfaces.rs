use crate::bodies::mesh::TriangleMesh;
use crate::bodies::vector::Vector;
use crate::bodies::{Doubt, ShapeError, closure, nesting, stl};

type Triangles = Vec<[Vector; 3]>;
/// The low and the high corner.
type Brick = [[i32; 3]; 2];

/// All bricks lie in a cube of this side.
const ROOM: i32 = 7;

/// Facing outward. Opposite faces have the same diagonal, unless they are `crossed`.
fn brick(corners: Brick, crossed: bool) -> Triangles {
    let face = |side: usize| {
        let (axis, end) = (side / 2, side % 2);
        let mut square = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[a, b]| {
            let mut ends = [end, a, b];
            ends.rotate_right(axis);
            [0, 1, 2].map(|axis| f64::from(corners[ends[axis]][axis]))
        });
        square.rotate_left(usize::from(crossed) * end);
        let halves = [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|k| square[k]));
        if end == 0 { inverted(&halves) } else { halves.to_vec() }
    };
    (0..6).flat_map(face).collect()
}

fn inverted(triangles: &[[Vector; 3]]) -> Triangles {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

fn cube(low: i32, high: i32) -> Triangles {
    brick([[low; 3], [high; 3]], false)
}

fn cells() -> impl Iterator<Item = [i32; 3]> {
    (0..ROOM.pow(3)).map(|k| [k % ROOM, k / ROOM % ROOM, k / ROOM / ROOM])
}

/// The unit cells whose centres are solid.
fn solid(triangles: &[[Vector; 3]]) -> Result<(Vec<[i32; 3]>, Vec<Doubt>), ShapeError> {
    let mut doubts = Vec::new();
    let shells = closure::shells(triangles, &mut doubts)?;
    let signs = nesting::signs(&shells.triangles, &shells.facings, &mut doubts);
    let mesh = TriangleMesh::new(shells.triangles, signs);
    Ok((cells().filter(|cell| mesh.contains(cell.map(|k| f64::from(k) + 0.5))).collect(), doubts))
}

fn volume(parts: &[Triangles]) -> (usize, Vec<Doubt>) {
    let (cells, doubts) = solid(&parts.concat()).unwrap();
    (cells.len(), doubts)
}

/// Their corners are on so few planes that they often share edges and faces, and none is strictly within another.
#[test]
fn random_bricks_give_their_union_however_they_are_doubled_inverted_and_shuffled() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let mut any = || {
            let ranges = [0; 3].map(|_| [[0, 1], [1, 2], [0, 2]][random.usize(..3)]);
            [0, 1].map(|end| ranges.map(|range| range[end]))
        };
        let bricks: Vec<Brick> = (0..5).map(|_| any()).collect();
        let (bricks, mut triangles) = (&bricks[..random.usize(1..=5)], Vec::new());
        for &corners in bricks {
            let part = brick(corners, random.bool());
            triangles.extend(if random.bool() { inverted(&part) } else { part });
        }
        let copies = if random.bool() { inverted(&triangles) } else { triangles.clone() };
        match random.u8(..4) {
            0 => triangles.extend(copies),
            1 => triangles = triangles.iter().zip(copies).flat_map(|(&own, copy)| [own, copy]).collect(),
            2 => triangles.extend(copies.into_iter().filter(|_| random.bool())),
            _ => {}
        }
        if random.bool() {
            random.shuffle(&mut triangles);
        }
        let is_in =
            |cell: &[i32; 3]| bricks.iter().any(|[low, high]| (0..3).all(|k| (low[k]..high[k]).contains(&cell[k])));
        assert_eq!(solid(&triangles).unwrap().0, cells().filter(is_in).collect::<Vec<_>>(), "{bricks:?}");
    }
}

#[test]
fn a_shell_within_another_is_a_cavity() {
    let (outer, cavity) = (cube(0, 7), inverted(&cube(1, 6)));
    assert_eq!(volume(&[outer.clone(), cavity.clone()]), (343 - 125, vec![]));
    assert_eq!(volume(&[inverted(&cavity), inverted(&outer)]), (343 - 125, vec![]));
    assert_eq!(volume(&[outer.clone(), outer.clone(), cavity.clone()]).0, 343 - 125);
    assert_eq!(volume(&[outer.clone(), cavity.clone(), cube(2, 5), inverted(&cube(3, 4))]).0, 343 - 125 + 27 - 1);
    assert!(matches!(&volume(&[outer.clone(), cube(1, 6)]), (218, doubts) if matches!(doubts[..], [Doubt::Cavity(_)])));
    // A rod across the cavity, with its ends in the wall.
    assert_eq!(volume(&[outer, inverted(&cube(2, 5)), brick([[1, 3, 3], [6, 4, 4]], false)]), (343 - 27 + 3, vec![]));
}

#[test]
fn a_copy_that_differs_by_rounding_is_no_cavity() {
    let shrunk = |triangles: Triangles, by: f64| -> Triangles {
        triangles.iter().map(|corners| corners.map(|corner| corner.map(|value| value + by * (3.5 - value)))).collect()
    };
    for by in [1e-7, -1e-7] {
        let copy = shrunk(cube(0, 7), by);
        assert_eq!(volume(&[cube(0, 7), copy.clone()]), (343, vec![]));
        assert_eq!(volume(&[cube(0, 7), inverted(&copy), inverted(&cube(1, 6))]), (343 - 125, vec![]));
        assert_eq!(volume(&[cube(0, 7), shrunk(brick([[0; 3], [7; 3]], true), by)]), (343, vec![]));
    }
    assert_eq!(volume(&[cube(0, 7), shrunk(brick([[0, 2, 2], [3, 4, 4]], false), 1e-7)]), (343, vec![]));
    assert_eq!(volume(&[cube(0, 7), inverted(&shrunk(cube(0, 7), 1e-4))]), (0, vec![]));
}

fn unit_bricks(is_wanted: impl Fn(&[i32; 3]) -> bool, crossed: bool) -> Triangles {
    cells().filter(is_wanted).flat_map(|cell| brick([cell, cell.map(|k| k + 1)], crossed)).collect()
}

#[test]
fn a_strut_whose_corners_are_all_buried_is_solid() {
    // The skin of a block with a slot.
    let all = unit_bricks(|&[x, y, z]| x < 5 && y < 5 && z < 3 && !(x == 2 && y > 0), false);
    let is_shared = |triangle: &[Vector; 3]| {
        all.iter().filter(|other| other.iter().all(|corner| triangle.contains(corner))).count() > 1
    };
    let slotted: Triangles = all.iter().copied().filter(|triangle| !is_shared(triangle)).collect();
    assert_eq!(volume(&[slotted, brick([[1, 2, 1], [4, 3, 2]], false)]), (75 - 12 + 1, vec![]));
}

#[test]
fn a_hollow_between_parts_is_kept_or_else_named() {
    for crossed in [false, true] {
        let mut walls = unit_bricks(|cell| cell.iter().all(|&k| k < 3) && *cell != [1; 3], crossed);
        assert_eq!(volume(&[walls.clone()]), (26, vec![]));
        fastrand::Rng::with_seed(2).shuffle(&mut walls);
        assert_eq!(volume(&[walls]), (27, vec![Doubt::MixedParts]));
    }
}

#[test]
fn a_hole_is_not_hidden_by_a_copy_or_a_neighbour() {
    let (open, neighbour) = (cube(0, 1)[..11].to_vec(), brick([[1, 0, 0], [2, 1, 1]], false));
    for parts in [[open.clone(), open.clone()], [open.clone(), inverted(&open)], [neighbour, open]] {
        assert!(matches!(solid(&parts.concat()), Err(ShapeError::Holes { edges: 3, .. })));
    }
}

#[test]
fn text_keeps_all_its_digits_whatever_surrounds_them() {
    let triangles = vec![[[500_000.1, 5_400_000.2, 0.0], [-1.5, 0.25, 3.0], [1e-3, 2.0, 1.0]]; 2];
    let vertices: String = triangles[0].iter().map(|[x, y, z]| format!("vertex {x} {y} {z:e}\n")).collect();
    let facet = format!("facet normal -1.#IND 0 0\nouter loop\n{vertices}endloop\nendfacet\n");
    let plain = format!("solid one vertex facet\n{facet}{facet}endsolid one vertex facet\n");
    for text in [
        plain.replace("outer", "color 0.5 0.5 0.5\nouter").replace("facet\nfacet", "facet\n color 1 0 0\nfacet"),
        plain.replace("end", "end ") + "Made from 1 vertex list\n",
        plain.replace('\n', "\r").to_uppercase() + "\x1a\0\0",
        format!("\u{feff}{}", plain.replace('.', ",")),
        format!("solid {}", facet.repeat(2).replace('\n', " ")),
    ] {
        let wide = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        for bytes in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
            assert!(stl::is_stl(&bytes), "{text}");
            assert_eq!(stl::triangles(&bytes, &mut Vec::new()).unwrap(), triangles, "{text}");
        }
    }
    for (text, words) in
        [(plain.replace("endloop", "vertex 1 1 1"), "4 vertices"), (plain.replace(" 0.25", ""), "has 2")]
    {
        let message = stl::triangles(text.as_bytes(), &mut Vec::new()).unwrap_err().to_string();
        assert!(message.contains("triangle 1") && message.contains(words), "{message}");
    }
}

#[test]
fn whole_records_outrank_a_wrong_count() {
    for count in [0, 2, 4] {
        let (bytes, mut doubts) = ([&[b' '; 80][..], &u32::to_le_bytes(count), &[0; 150]].concat(), Vec::new());
        assert_eq!(stl::triangles(&bytes, &mut doubts).unwrap().len(), 3);
        assert_eq!(doubts, [Doubt::TriangleCount { count: count as usize, found: 3 }]);
    }
}
