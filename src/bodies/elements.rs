//! From the blocks of points in a file to the outlines of its elements, such as a wing and its flap.

use super::block::PointBlock;
use super::layout::{PointLayout, gap, is_coarse_polygon, is_loop, once_around};
use super::point_file::Contents;
use super::polygon::{Point, Side, distance, has_area, sides};
use super::separators::sections;
use super::{Doubt, ShapeError};
use std::collections::HashSet;

/// Whether an element ends with `before`. A gap in the file may also part two surfaces, or mean nothing.
fn ends_before(before: &PointBlock, next: &PointBlock) -> Result<bool, ShapeError> {
    let own = once_around(&before.points);
    let step = distance(own[own.len() - 1], next.points[0]);
    let way_back = distance(next.points[next.points.len() - 1], own[0]);
    if is_loop(&own) {
        return Ok(gap(&own) <= step.min(way_back));
    }
    let is_shorter_apart = gap(&own) + gap(&next.points) < step + way_back;
    if !(is_shorter_apart && is_coarse_polygon(&own) && (is_loop(&next.points) || is_coarse_polygon(&next.points))) {
        return Ok(false);
    }
    let joined = [&before.points[..], &next.points].concat();
    if PointLayout::of(&joined).split.is_some() {
        Ok(false)
    } else if is_loop(&next.points) || sides(&joined).is_err() {
        Ok(true)
    } else {
        Err(ShapeError::UnclearBreak(next.lines[0]))
    }
}

/// The length of the closed loop that `points` start with, if more follows than copies of its last point.
fn closed_start(points: &[Point]) -> Option<usize> {
    let last = (3..points.len()).find(|&k| points[k] == points[0] && has_area(&points[..k]))?;
    points[last..].iter().any(|&point| point != points[0]).then_some(last + 1)
}

/// With nothing between them, elements end where they come back to their first point.
fn closed_loops(block: &PointBlock) -> Result<Vec<PointBlock>, ShapeError> {
    let (mut loops, mut start, end) = (Vec::new(), 0, block.points.len());
    while let Some(len) = closed_start(&block.points[start..]) {
        loops.push(block.part(start, start + len));
        start += len;
    }
    if let Some(last) = loops.last() {
        let rest = &block.points[start..];
        // Some files run on past their first point.
        if rest.iter().zip(last.points[1..].iter().cycle()).all(|(own, earlier)| own == earlier) {
            return Ok(loops);
        } else if has_area(rest) && !is_loop(rest) && rest.last() != last.points.last() {
            return Err(ShapeError::UnclearBreak(block.lines[start]));
        }
    }
    // A closed one may also follow an open one.
    let backward: Vec<_> = block.points[start..].iter().rev().copied().collect();
    if let Some(len) = closed_start(&backward).filter(|&len| is_loop(&backward[len..]) && has_area(&backward[len..])) {
        loops.push(block.part(start, end - len));
        start = end - len;
    }
    loops.push(block.part(start, end));
    Ok(loops)
}

/// Each goes once around, and starts at its line.
fn elements(section: Vec<PointBlock>, doubts: &mut Vec<Doubt>) -> Result<Vec<(usize, Vec<Point>)>, ShapeError> {
    let mut joined: Vec<PointBlock> = Vec::new();
    for block in section {
        match joined.last_mut() {
            Some(last) if !ends_before(last, &block)? => last.append(block),
            _ => joined.push(block),
        }
    }
    let mut elements = Vec::new();
    for block in joined {
        let (layout, line) = (PointLayout::of(&block.points), block.lines[0]);
        let points = layout.around(&block.points);
        if let Some(count) = layout.count.filter(|&count| count != points.len() as f64) {
            doubts.push(Doubt::PointCount { line, count, found: points.len() });
        }
        if layout.split.is_some() {
            elements.push((line, points));
        } else {
            let loops = closed_loops(&block.part(block.points.len() - points.len(), block.points.len()))?;
            elements.extend(loops.into_iter().map(|element| (element.lines[0], element.points)));
        }
    }
    Ok(elements)
}

pub fn bits(point: &Point) -> [u64; 2] {
    point.map(|coordinate| (coordinate + 0.0).to_bits())
}

/// The sides of each, with no outline twice.
pub fn outlines(contents: Contents, doubts: &mut Vec<Doubt>) -> Result<Vec<Vec<Side>>, ShapeError> {
    let Contents { blocks, skipped_title, skipped_note } = contents;
    let count = blocks.iter().map(|block| block.points.len()).sum();
    let (mut outlines, mut known_outlines, mut known_points) = (Vec::new(), HashSet::new(), HashSet::new());
    let mut first_stray = None;
    for section in sections(blocks)? {
        let elements = elements(section, doubts)?;
        let is_alone = elements.iter().filter(|(_, points)| has_area(points)).count() == 1;
        for (line, points) in elements {
            let mut corners: Vec<_> = points.iter().map(bits).collect();
            corners.sort_unstable();
            corners.dedup();
            let is_repeat = corners.iter().all(|corner| known_points.contains(corner));
            let is_open = !(is_loop(&points) || is_coarse_polygon(&points));
            if !has_area(&points) {
                first_stray = first_stray.or((!is_repeat).then_some(line));
            } else if is_open && !is_alone {
                return Err(ShapeError::OpenElement(line));
            } else if let Some(note) = skipped_note.filter(|_| is_open) {
                return Err(ShapeError::OpenAfterSkipping(note));
            } else if known_outlines.insert(corners.clone()) {
                known_points.extend(corners);
                doubts.extend(skipped_title.filter(|_| is_open).map(Doubt::OpenAfterSkipping));
                outlines.push(sides(&points).map_err(|cause| match cause {
                    ShapeError::CrossesItself(at) => ShapeError::ElementCrossesItself { line, at },
                    cause => cause,
                })?);
            }
        }
    }
    doubts.extend(first_stray.map(Doubt::StrayPoints));
    if outlines.is_empty() { Err(ShapeError::NoArea(count)) } else { Ok(outlines) }
}
