//! Copying a box of a field row by row: to another field, into a message, or out of one.

use crate::grid::{Field, Index, IndexBox};

/// Halos along x have rows of a few values, for which a call of `memcpy` costs more than the copy.
#[inline(always)]
fn copy_row(from: &[f64], to: &mut [f64]) {
    match (from.len(), from.first_chunk::<4>().zip(from.last_chunk::<4>())) {
        (len @ ..=8, Some((first, last))) => {
            to[..4].copy_from_slice(first);
            to[len - 4..].copy_from_slice(last);
        }
        _ => to.copy_from_slice(from),
    }
}

/// For each plane of a box from `first` on, where its first row begins in the field's data. The rows of all its
/// components follow at the field's pitch.
fn planes(field: &Field, first: Index, count: usize) -> impl Iterator<Item = usize> + use<> {
    let (start, stride) = (field.offset(first), field.stride(2));
    (0..count).map(move |plane| start + plane * stride)
}

/// Appends all components of `part`, and leaves `free` as the rest of the message.
pub fn pack(field: &Field, part: IndexBox, free: &mut &mut [f64]) {
    let [len, rows, depth] = part.extents();
    for start in planes(field, part.low, depth) {
        for row in 0..rows * field.shape().components {
            let target = free.split_off_mut(..len).expect("a message fits its pieces");
            copy_row(&field.data()[start + row * field.pitch()..][..len], target);
        }
    }
}

/// The reverse of [`pack`].
pub fn unpack(unread: &mut &[f64], field: &mut Field, part: IndexBox) {
    let [len, rows, depth] = part.extents();
    let (pitch, components) = (field.pitch(), field.shape().components);
    for start in planes(field, part.low, depth) {
        for row in 0..rows * components {
            let source = unread.split_off(..len).expect("a message fits its pieces");
            copy_row(source, &mut field.data_mut()[start + row * pitch..][..len]);
        }
    }
}

/// Fills `part` of `to` from the box of `from` that begins at `source`.
pub fn copy(from: &Field, source: Index, to: &mut Field, part: IndexBox) {
    let [len, rows, depth] = part.extents();
    let (from_pitch, to_pitch, components) = (from.pitch(), to.pitch(), to.shape().components);
    for (from_start, to_start) in planes(from, source, depth).zip(planes(to, part.low, depth)) {
        let (from, to) = (&from.data()[from_start..], &mut to.data_mut()[to_start..]);
        for row in 0..rows * components {
            copy_row(&from[row * from_pitch..][..len], &mut to[row * to_pitch..][..len]);
        }
    }
}

/// The same within one field.
pub fn copy_within(field: &mut Field, source: Index, part: IndexBox) {
    let [len, rows, depth] = part.extents();
    let (pitch, components) = (field.pitch(), field.shape().components);
    for (from, to) in planes(field, source, depth).zip(planes(field, part.low, depth)) {
        for offset in (0..rows * components).map(|row| row * pitch) {
            field.data_mut().copy_within(from + offset..from + offset + len, to + offset);
        }
    }
}
