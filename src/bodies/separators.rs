//! Lines that look like points, and part the elements of a file. MSES has `999 999`, and JavaFoil any two values above 999.
//! An outline in millimetres may have such points too, so those around them decide.

use super::ShapeError;
use super::block::PointBlock;
use super::layout::{is_coarse_polygon, is_loop, longest_step, once_around};
use super::polygon::{Point, distance, has_area, size};

const LEAST: f64 = 999.0;
/// A point stands out if it is this many times further away than others are.
const FAR: f64 = 2.0;
/// No outline has a spike this many times the size of the rest.
const REMOTE: f64 = 100.0;

/// Such as `999 999` and `9999.9 9999.9`.
pub fn is_nines([x, y]: Point) -> bool {
    x == y && x.abs() >= LEAST && x.to_string().chars().all(|character| "-9.".contains(character))
}

/// Whether large values other than nines end the element `before`. None if they may as well be the tip of a spike.
fn ends_element(before: &[Point], point: Point, after: &[Point]) -> Option<bool> {
    let &[.., earlier, last] = before else { return Some(false) };
    let next = after.first().copied().unwrap_or(last);
    let jump = distance(last, point).min(distance(point, next));
    if point.iter().any(|&value| value < LEAST) || jump <= FAR * distance(earlier, last) {
        return Some(false);
    }
    let own = once_around(before);
    let longest = longest_step(&own).map_or(0.0, |step| step.1);
    if !has_area(&own) || jump <= FAR * longest {
        return Some(false);
    }
    let (is_closed, is_followed) = (is_loop(&own), after.len() > 2);
    let comes_back = jump > FAR * distance(last, next);
    if comes_back && (jump > REMOTE * size(&own) || is_closed && is_followed && jump > FAR * size(&own)) {
        return Some(true);
    }
    let may_be_whole = is_closed || comes_back && is_followed && is_coarse_polygon(&own);
    if may_be_whole && point[0] == point[1] { None } else { Some(false) }
}

/// The blocks between separators. Nines are a true point if they lie near the others, and those before them are still open.
pub fn sections(blocks: Vec<PointBlock>) -> Result<Vec<Vec<PointBlock>>, ShapeError> {
    let all: Vec<_> = blocks.iter().flat_map(|block| &block.points).copied().collect();
    let others: Vec<_> = all.iter().copied().filter(|&point| !is_nines(point)).collect();
    let reach = FAR * size(&others);
    let is_far = |point| others.first().is_none_or(|&first| distance(point, first) > reach);
    let (mut sections, mut section, mut section_start, mut passed) = (Vec::new(), Vec::new(), 0, 0);
    for block in blocks {
        let mut start = 0;
        for (place, &point) in block.points.iter().enumerate() {
            let (before, after) = (&all[section_start..passed], &all[passed + 1..]);
            passed += 1;
            let is_separator = if is_nines(point) {
                is_far(point) || is_loop(&once_around(before))
            } else {
                ends_element(before, point, after).ok_or(ShapeError::UnclearSeparator(block.lines[place]))?
            };
            if is_separator {
                section.push(block.part(start, place));
                sections.push(std::mem::take(&mut section));
                (start, section_start) = (place + 1, passed);
            }
        }
        section.push(block.part(start, block.points.len()));
    }
    sections.push(section);
    sections.iter_mut().for_each(|section| section.retain(|block| !block.points.is_empty()));
    Ok(sections)
}
