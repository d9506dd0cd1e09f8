//! Refusing a grid that cannot fit, before the system kills the job without a word.

use crate::case::Case;
use crate::console::bytes;
use crate::failure::Failure;
use crate::level::Footprint;
use crate::mesh::Mesh;
use crate::output::BUFFER_BYTES;
use crate::parallel::World;
use crate::pictures;
use std::fs;
use std::path::Path;

/// Bytes for one rank, beside what MPI and the program itself take.
pub fn needed(footprint: &Footprint, mesh: &Mesh, rank: usize) -> f64 {
    let of_blocks: f64 = mesh.boxes_of(rank).map(|block| footprint.bytes(block) as f64).sum();
    let largest_block = mesh.boxes_of(rank).map(|block| block.len()).max().unwrap_or(0);
    of_blocks + (40.0 * largest_block as f64).min(BUFFER_BYTES as f64)
}

/// What the ranks that draw need on top of that. Each of the first takes one picture at a time.
pub fn for_pictures(case: &Case, rank: usize) -> f64 {
    if rank < case.output.pictures.len() { pictures::bytes_to_draw(&case.grid) } else { 0.0 }
}

/// Whether every rank can go from `old` bytes to `new`. Collective.
pub fn has_room_to_grow(world: &World, old: f64, new: f64) -> bool {
    /// Messages and the program itself come on top of the fields.
    const MARGIN: f64 = 1.5;
    let read = |path: &Path| fs::read_to_string(path).ok();
    let [held, wanted] = [old, new].map(|bytes| world.sum_on_node(bytes));
    // A node whose share shrinks cannot run out.
    let node_is_full =
        world.is_first_on_node() && wanted > held && node_room(read, held).is_some_and(|room| MARGIN * wanted > room);
    let rank_is_full = address_space_limit(read).is_some_and(|room| MARGIN * new > room);
    let mut full = [f64::from(node_is_full || rank_is_full)];
    world.max_in_place(&mut full);
    full[0] == 0.0
}

/// For this rank's `own` bytes, once those that its node has `held` are free again. Collective, but the outcome is
/// this rank's own.
pub fn ensure_room(world: &World, own: f64, held: f64) -> Result<(), Failure> {
    let read = |path: &Path| fs::read_to_string(path).ok();
    // Asked before the sum, which no rank leaves to allocate until all have entered it.
    let (node_room, rank_room) = (node_room(read, held), address_space_limit(read));
    let node = world.sum_on_node(own);
    for (needed, room, place) in [(node, node_room, "on one node"), (own, rank_room, "in one rank (see ulimit -v)")] {
        if let Some(room) = room.filter(|&room| needed > room) {
            return Err(Failure::bad_input(format_args!(
                "the grid needs {} of memory {place}, where only {} is available; use fewer cells or more nodes",
                bytes(needed),
                bytes(room)
            )));
        }
    }
    Ok(())
}

/// The least of the free memory with what the run has `held`, and the limits of this process's control groups. `None` off Linux.
fn node_room(read: impl Fn(&Path) -> Option<String>, held: f64) -> Option<f64> {
    let memory = read(Path::new("/proc/meminfo"))?;
    let free = 1024.0 * (number_after(&memory, "MemAvailable:")? + number_after(&memory, "SwapFree:").unwrap_or(0.0));
    let mut room = free + held;
    for line in read(Path::new("/proc/self/cgroup")).unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        // SLURM sets its limit on a group above the task's own.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let limits = groups.filter_map(|group| read(&Path::new(root).join(group).join(file))?.trim().parse().ok());
        room = limits.fold(room, f64::min);
    }
    Some(room)
}

fn address_space_limit(read: impl Fn(&Path) -> Option<String>) -> Option<f64> {
    number_after(&read(Path::new("/proc/self/limits"))?, "Max address space")
}

fn number_after(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)]) -> Option<f64> {
        let memory = ("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:  4000 kB\nSwapFree: 1000 kB\n");
        node_room(
            |path| files.iter().chain([&memory]).find(|file| Path::new(file.0) == path).map(|file| file.1.into()),
            0.0,
        )
    }

    #[test]
    fn the_tightest_control_group_above_the_process_sets_the_room() {
        assert_eq!(room_with(&[]), Some(5000.0 * 1024.0));
        let version_2 = [
            ("/proc/self/cgroup", "0::/job/task\n"),
            ("/sys/fs/cgroup/job/task/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/memory.max", "2048\n"),
        ];
        assert_eq!(room_with(&version_2), Some(2048.0));
        let version_1 = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/a\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "4096\n"),
        ];
        assert_eq!(room_with(&version_1), Some(4096.0));
    }
}
