//! STL files, binary or ASCII.

use super::ShapeError;
use super::shape::MOST_TRIANGLES;
use super::vector::Vector;
use std::io::Cursor;

const HEADER: usize = 80;
const RECORD: usize = 50;

/// Some programs write "solid" into a binary header too, so only the facets tell.
fn is_ascii(bytes: &[u8]) -> bool {
    let head = bytes[..bytes.len().min(1024)].to_ascii_lowercase();
    !head.contains(&0) && head.windows(5).any(|word| word == b"facet" || word == b"solid")
}

pub fn is_stl(bytes: &[u8]) -> bool {
    let count = binary_count(bytes);
    count.is_some_and(|count| bytes.len() == HEADER + 4 + RECORD * count)
        || bytes.trim_ascii_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"))
            && bytes.windows(6).take(1024).any(|word| word.eq_ignore_ascii_case(b"vertex"))
}

fn binary_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER..)?.first_chunk()?) as usize)
}

/// As one solid in lower case, and without the normals, which are NaN on some flat triangles.
fn plain_text(bytes: &[u8]) -> Result<Vec<u8>, ShapeError> {
    let (text, mut plain, mut count) = (String::from_utf8_lossy(bytes).to_ascii_lowercase(), "solid s\n".to_owned(), 0);
    for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim) {
        if line.starts_with("facet") {
            count += 1;
            plain += "facet normal 0 0 0\n";
        } else if !line.starts_with("solid") && !line.starts_with("endsolid") {
            plain.extend([line, "\n"]);
        }
    }
    if count > MOST_TRIANGLES {
        Err(ShapeError::TooManyTriangles(count))
    } else {
        Ok((plain + "endsolid\n").into_bytes())
    }
}

/// With a blank header.
fn plain_binary(bytes: &[u8]) -> Result<Vec<u8>, ShapeError> {
    let count = binary_count(bytes).ok_or(ShapeError::NoTriangles)?;
    match (bytes.len() - HEADER - 4) / RECORD {
        _ if count > MOST_TRIANGLES => Err(ShapeError::TooManyTriangles(count)),
        found if found < count => Err(ShapeError::Truncated { count, found }),
        _ => Ok([&[0; HEADER], &bytes[HEADER..HEADER + 4 + RECORD * count]].concat()),
    }
}

pub fn triangles(bytes: &[u8]) -> Result<Vec<[Vector; 3]>, ShapeError> {
    let mut plain = Cursor::new(if is_ascii(bytes) { plain_text(bytes) } else { plain_binary(bytes) }?);
    let unreadable =
        |triangle: usize, cause: String| ShapeError::NotStl { triangle, cause: crate::expression::printable(&cause) };
    let read = |(triangle, number): (std::io::Result<stl_io::Triangle>, usize)| {
        let corners = triangle.map_err(|cause| unreadable(number, cause.to_string()))?.vertices;
        let corners = corners.map(|corner| corner.0.map(f64::from));
        let is_finite = corners.as_flattened().iter().all(|coordinate| coordinate.is_finite());
        if is_finite { Ok(corners) } else { Err(unreadable(number, "a coordinate is not finite".to_owned())) }
    };
    stl_io::create_stl_reader(&mut plain)
        .map_err(|cause| unreadable(1, cause.to_string()))?
        .zip(1..)
        .map(read)
        .collect()
}
