//! STL files, binary or text.

use super::closure::{COARSE, spacing_in_single_precision};
use super::limits::MOST_TRIANGLES;
use super::text::{decode, number};
use super::vector::{Vector, diagonal, hull_of};
use super::{Doubt, ShapeError};
use crate::expression::printable;

const HEADER: usize = 80;
const RECORD: usize = 50;

/// The count and the records of a binary file.
fn binary_parts(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (count, records) = bytes.get(HEADER..)?.split_first_chunk()?;
    Some((u32::from_le_bytes(*count) as usize, records))
}

fn has_binary_length(bytes: &[u8]) -> bool {
    binary_parts(bytes).is_some_and(|(count, records)| records.len() == RECORD * count)
}

/// The start of a file in lower case, if it is text. A binary header may say "solid" too, but zeros follow it.
fn head(bytes: &[u8]) -> Option<String> {
    let is_text = |head: &String| !has_binary_length(bytes) && !head.contains('\0');
    Some(decode(&bytes[..bytes.len().min(2048)]).to_ascii_lowercase()).filter(is_text)
}

pub fn is_stl(bytes: &[u8]) -> bool {
    has_binary_length(bytes) || head(bytes).is_some_and(|head| head.contains("facet") && head.contains("vertex"))
}

pub fn triangles(bytes: &[u8], doubts: &mut Vec<Doubt>) -> Result<Vec<[Vector; 3]>, ShapeError> {
    if head(bytes).is_some_and(|head| head.contains("facet") || head.contains("solid")) {
        from_text(bytes)
    } else {
        from_binary(bytes, doubts)
    }
}

/// Only the vertices within facets count. So names, colours, normals and notes may be anything.
fn from_text(bytes: &[u8]) -> Result<Vec<[Vector; 3]>, ShapeError> {
    let mut text = decode(bytes);
    text.make_ascii_lowercase();
    // A name may hold any word, but a whole solid may also be on one line.
    let is_name = |line: &str| {
        ["solid", "endsolid", "end solid"].iter().any(|word| line.starts_with(word)) && !line.contains("endfacet")
    };
    let lines = text.lines().map(str::trim_start).filter(|line| !line.starts_with('#'));
    let mut words = lines.filter(|line| !is_name(line)).flat_map(str::split_whitespace).chain(["endfacet"]).peekable();
    let (mut triangles, mut corners, mut in_facet) = (Vec::new(), Vec::new(), false);
    while let Some(word) = words.next() {
        let triangle = triangles.len() + 1;
        let unreadable = |cause: String| ShapeError::NotStl { triangle, cause };
        match word {
            "vertex" if in_facet => {
                let values: Vec<_> = std::iter::from_fn(|| words.next_if(|word| number(word).is_some())).collect();
                let &[x, y, z] = &values[..] else {
                    let (count, next) = (values.len(), printable(words.peek().unwrap_or(&"")));
                    return Err(unreadable(format!("a vertex needs 3 numbers, and has {count} before \"{next}\"")));
                };
                corners.push([x, y, z].map(|word| number(word).unwrap_or_default()));
            }
            "facet" | "loop" | "end" | "endloop" | "endfacet" => {
                match corners[..] {
                    [] => {}
                    [a, b, c] => triangles.push([a, b, c]),
                    _ => return Err(unreadable(format!("it has {} vertices", corners.len()))),
                }
                corners.clear();
                in_facet = !word.starts_with("end");
                words.next_if(|next| word == "end" && ["facet", "loop"].contains(next));
            }
            _ => {}
        }
    }
    if triangles.len() > MOST_TRIANGLES { Err(ShapeError::TooManyTriangles(triangles.len())) } else { Ok(triangles) }
}

fn from_binary(bytes: &[u8], doubts: &mut Vec<Doubt>) -> Result<Vec<[Vector; 3]>, ShapeError> {
    let (announced, records) = binary_parts(bytes).ok_or(ShapeError::NoTriangles)?;
    let (records, rest) = records.as_chunks::<RECORD>();
    // A program that writes as it goes may leave the count wrong. Whole records then tell it.
    let count = if rest.is_empty() && !records.is_empty() { records.len() } else { announced };
    if count > MOST_TRIANGLES {
        return Err(ShapeError::TooManyTriangles(count));
    } else if count > records.len() {
        return Err(ShapeError::Truncated { count, found: records.len() });
    } else if count != announced {
        doubts.push(Doubt::TriangleCount { count: announced, found: count });
    }
    let read = |(record, triangle): (&[u8; RECORD], usize)| {
        // The normal comes first.
        let values = record.as_chunks().0;
        let corners = [3, 6, 9].map(|first| [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(values[first + axis]))));
        if corners.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
            Ok(corners)
        } else {
            Err(ShapeError::NotStl { triangle, cause: "a coordinate is not finite".to_owned() })
        }
    };
    let triangles: Vec<_> = records[..count].iter().zip(1..).map(read).collect::<Result<_, _>>()?;
    let hull = hull_of(triangles.as_flattened().iter().copied());
    if spacing_in_single_precision(hull) > COARSE * diagonal(hull) {
        doubts.push(Doubt::Coarse(spacing_in_single_precision(hull)));
    }
    Ok(triangles)
}
