//! The pictures of the report, with their slider.

use super::html::png_address;
use crate::case::Drawing;
use crate::failure::Failure;
use crate::pictures::axis::number;
use crate::pictures::canvas::TIME_NOTE;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Of PNG files. In the page they take a third more.
const MOST_BYTES: u64 = 24_000_000;
const MOST_SNAPSHOTS: usize = 200;

struct Png {
    quantity: String,
    path: PathBuf,
    bytes: u64,
}

/// What `gallery.js` gets for each picture.
#[derive(Serialize)]
struct Slide {
    snapshot: u64,
    time: String,
    address: String,
}

/// The quantities in `chosen` come first.
pub fn gallery(folder: &Path, chosen: &[Drawing]) -> Result<String, Failure> {
    let snapshots = pngs_by_snapshot(folder).map_err(|error| Failure::file("list", folder, error))?;
    let sizes: Vec<u64> = snapshots.iter().map(|(_, pngs)| pngs.iter().map(|png| png.bytes).sum()).collect();
    let shown = evenly_within_limits(&sizes);

    let mut slides = BTreeMap::<_, Vec<Slide>>::new();
    for (snapshot, pngs) in shown.iter().map(|&place| &snapshots[place]) {
        for png in pngs {
            let place = chosen.iter().position(|drawing| drawing.name == png.quantity).unwrap_or(chosen.len());
            slides.entry((place, png.quantity.replace('_', " "))).or_default().extend(slide(*snapshot, &png.path)?);
        }
    }
    let named = slides.into_iter().map(|((_, name), slides)| (name, slides));
    let quantities: Vec<_> = named.filter(|(_, slides)| !slides.is_empty()).collect();
    if quantities.is_empty() {
        return Ok(String::new());
    }
    let mut markup = include_str!("gallery.html").to_string();
    if shown.len() < snapshots.len() {
        markup += &format!("<p>{} of {} snapshots are shown. The folder has all.</p>\n", shown.len(), snapshots.len());
    }
    // It holds only words and numbers, so it cannot close the element.
    let data = serde_json::json!(quantities);
    Ok(markup + &format!("<script id=\"slides\" type=\"application/json\">{data}</script>"))
}

fn pngs_by_snapshot(folder: &Path) -> std::io::Result<Vec<(u64, Vec<Png>)>> {
    let mut snapshots = BTreeMap::<u64, Vec<Png>>::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        if let Some((snapshot, quantity)) = entry.file_name().to_str().and_then(parse_file_name) {
            let png = Png { quantity, path: entry.path(), bytes: entry.metadata()?.len() };
            snapshots.entry(snapshot).or_default().push(png);
        }
    }
    Ok(snapshots.into_iter().collect())
}

/// The snapshot number and the quantity in a name such as `snapshot_0003_log_density.png`.
fn parse_file_name(name: &str) -> Option<(u64, String)> {
    let (number, quantity) = name.strip_prefix("snapshot_")?.strip_suffix(".png")?.split_once('_')?;
    let is_word = quantity.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    Some((number.parse().ok()?, is_word.then(|| quantity.to_owned())?))
}

/// The places of as many evenly spaced snapshots as fit, the first and last always among them.
fn evenly_within_limits(sizes: &[u64]) -> Vec<usize> {
    let spread = |count: usize| (0..count).map(move |k| k * (sizes.len() - 1) / (count - 1).max(1));
    let fits = |&count: &usize| count <= 2 || spread(count).map(|place| sizes[place]).sum::<u64>() <= MOST_BYTES;
    spread((0..=sizes.len().min(MOST_SNAPSHOTS)).rev().find(fits).unwrap_or(0)).collect()
}

/// None for a file that is not one of our pictures.
fn slide(snapshot: u64, path: &Path) -> Result<Option<Slide>, Failure> {
    let bytes = std::fs::read(path).map_err(|error| Failure::file("read", path, error))?;
    let time = png::Decoder::new(std::io::Cursor::new(&bytes)).read_info().ok().and_then(|reader| {
        let notes = &reader.info().uncompressed_latin1_text;
        notes.iter().find(|note| note.keyword == TIME_NOTE)?.text.parse().ok()
    });
    Ok(time.map(|time| Slide { snapshot, time: number(time, 6), address: png_address(&bytes) }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_of_snapshots_are_thinned_evenly_to_the_limits() {
        assert_eq!(evenly_within_limits(&[]), [0; 0]);
        assert_eq!(evenly_within_limits(&[1]), [0]);
        assert_eq!(evenly_within_limits(&[1; 3]), [0, 1, 2]);
        assert_eq!(evenly_within_limits(&[1; 5000]).len(), MOST_SNAPSHOTS);
        assert_eq!(evenly_within_limits(&[MOST_BYTES / 5; 4001]), [0, 1000, 2000, 3000, 4000]);
    }
}
