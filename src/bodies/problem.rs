//! What can be wrong with a body's shape, and what is doubtful in its file.

use super::limits::{FILE_BYTES, MOST_TRIANGLES};
use super::vector::Vector;

const SEPARATE: &str = "put a line `999 999` between elements";

fn without_area(count: usize) -> String {
    match count {
        0 => "no line holds an x and a y".to_owned(),
        1 | 2 => format!("this has only {count}"),
        _ => format!("these {count} enclose none"),
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ShapeError {
    #[error(
        "the surface is not closed: it has holes, with {edges} open edges, one of them at {at:?}; close it in a CAD or mesh program"
    )]
    Holes { edges: usize, at: Vector },
    #[error("too many parts share faces for them to be told apart; unite them in a CAD or mesh program")]
    Tangled,
    #[error("the STL file has no triangles")]
    NoTriangles,
    #[error("the surface has {0} triangles; the limit is {MOST_TRIANGLES}, so make it coarser")]
    TooManyTriangles(usize),
    #[error("the file is larger than {} MiB, the limit for a body", FILE_BYTES >> 20)]
    FileTooLarge,
    #[error("the STL file is truncated: it announces {count} triangles, and holds {found}")]
    Truncated { count: usize, found: usize },
    #[error("triangle {triangle} of the STL file cannot be read: {cause}")]
    NotStl { triangle: usize, cause: String },
    #[error("an STL file needs a 3-D grid; in 2-D, give a file of points")]
    StlInPlane,
    #[error("the file is neither text nor STL; save its points as CSV")]
    NotText,
    #[error("the file has more than {MOST_TRIANGLES} lines, the limit for a file of points")]
    TooManyLines,
    #[error("line {line} must hold x and y, but reads \"{text}\"; mend it, or put `#` before it")]
    NotPoint { line: usize, text: String },
    #[error("line {line} must hold x and y without units, but reads \"{text}\"; remove them, and convert with `scale`")]
    Units { line: usize, text: String },
    #[error("line {0} may be a corner or may part two elements; if it parts them, {SEPARATE}")]
    UnclearSeparator(usize),
    #[error(
        "the outline ends far from its start, and line {0} has numbers that are not read as a point; mend it, or put `#` before it"
    )]
    OpenAfterSkipping(usize),
    #[error("line {line} has {count} numbers; name the columns in a line above the points, with one `x` and one `y`")]
    UnnamedColumns { line: usize, count: usize },
    #[error("line {line} names more than one column for {axis}; give one `x` and one `y`, and go once around")]
    RepeatedColumn { line: usize, axis: &'static str },
    #[error(
        "three columns vary, so the points are not in a plane of two axes; name just two of them `x` and `y` in a line above the points"
    )]
    NotPlane,
    #[error(
        "line {comma} has a comma in a number and line {point} has a point; use one decimal mark, and none for thousands"
    )]
    MixedMarks { comma: usize, point: usize },
    #[error("line {0} has a number in brackets, which may or may not be negative; write it plainly")]
    Brackets(usize),
    #[error(
        "the points from line {0} on may continue the outline or start another; list one outline without a gap or a repeated point, or {SEPARATE}"
    )]
    UnclearBreak(usize),
    #[error(
        "the points from line {0} on do not come back to their start, and are not the only ones; remove them, or {SEPARATE}"
    )]
    OpenElement(usize),
    #[error("an outline needs three or more points that enclose an area, and {}", without_area(*.0))]
    NoArea(usize),
    #[error("the outline crosses itself next to {0:?}; its points must go once around")]
    CrossesItself([f64; 2]),
    #[error("the outline from line {line} on crosses itself next to {at:?}; go once around, and {SEPARATE}")]
    ElementCrossesItself { line: usize, at: [f64; 2] },
    #[error("once it is scaled and moved, the body is beyond 64-bit numbers")]
    Overflows,
}

/// A choice that was made in reading a file, and that its user should know of.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Doubt {
    #[error("line {line} is taken for a title, not a point: \"{text}\"")]
    Title { line: usize, text: String },
    #[error("line {line} is taken for counts, but they add up to {count} and {found} points follow; all are used")]
    PointCount { line: usize, count: f64, found: usize },
    #[error(
        "the outline ends far from its start, and is closed by a straight line; line {0} is taken for a title, not a point"
    )]
    OpenAfterSkipping(usize),
    #[error("the numbers from line {0} on enclose nothing, and are left out")]
    StrayPoints(usize),
    #[error("its file announces {count} triangles and holds {found}; all are used")]
    TriangleCount { count: usize, found: usize },
    #[error("binary STL holds its coordinates only to {0:.1e} this far from the origin; save it as text, or nearer")]
    Coarse(f64),
    #[error("its parts share faces and are not listed one by one, so any hollow between them is solid")]
    MixedParts,
    #[error(
        "the shell at {0:?} is within another and so is a cavity, though both face the same way; remove it if it is solid"
    )]
    Cavity(Vector),
}
