//! Unsigned numbers of one width, stored a byte of each at a time.
//!
//! The bytes of one weight form a *plane*, which zstd compresses with statistics of its own. The
//! highest plane may have only 1, 2 or 4 bits for each number. Reading is one pass for each plane,
//! with no branch on the data.

use std::ops::{BitOr, Shl};

use crate::forest::store::bytes::{Damage, Reader};

/// A shorter part is not worth a zstd frame of its own.
const SHORTEST_PART: usize = 64;

/// The contents of a block, in parts that are compressed apart.
#[derive(Default)]
pub(super) struct Parts(pub(super) Vec<Vec<u8>>);

impl Parts {
    /// Where to append bytes that are unlike those before them.
    pub(super) fn next(&mut self) -> &mut Vec<u8> {
        if self.0.last().is_none_or(|last| last.len() >= SHORTEST_PART) {
            self.0.push(Vec::new());
        }
        self.0.last_mut().expect("there is a part")
    }
}

/// Appends the width that the greatest number needs, and then the planes, highest first.
pub(super) fn put_planes<Number: Copy + Into<u64>>(parts: &mut Parts, numbers: &[Number]) {
    let all = numbers.iter().fold(1, |all: u64, &number| all | number.into());
    let (lower_planes, top_bits) = (all.ilog2() / 8, (all.ilog2() % 8 + 1).next_power_of_two());
    let byte = |number: Number, plane: u32| (number.into() >> (8 * plane)) as u8;
    let top = parts.next();
    top.push((8 * lower_planes + top_bits) as u8);
    top.extend(numbers.chunks(8 / top_bits as usize).map(|group| {
        let append =
            |packed: u32, &number| packed << top_bits | u32::from(byte(number, lower_planes));
        group.iter().rev().fold(0, append) as u8
    }));
    for plane in (0..lower_planes).rev() {
        parts.next().extend(numbers.iter().map(|&number| byte(number, plane)));
    }
}

/// Replaces the contents of `numbers` by `count` that are read.
pub(super) fn read_planes<Number>(
    reader: &mut Reader,
    count: usize,
    numbers: &mut Vec<Number>,
) -> Result<(), Damage>
where
    Number: Copy + From<u8> + Shl<u8, Output = Number> + BitOr<Output = Number>,
{
    let (width, most) = (usize::from(reader.byte()?), 8 * size_of::<Number>());
    if !(1..=most).contains(&width) || !matches!(width % 8, 0 | 1 | 2 | 4) {
        return Err(Damage::new(format_args!("a width of planes up to {most}"), width));
    }
    let (lower_planes, top_bits) = ((width - 1) / 8, (width - 1) % 8 + 1);
    let top = reader.take((count as u64 * top_bits as u64).div_ceil(8))?;
    numbers.resize(top.len() * (8 / top_bits), Number::from(0));
    match top_bits {
        1 => spread::<Number, 8>(top, numbers),
        2 => spread::<Number, 4>(top, numbers),
        4 => spread::<Number, 2>(top, numbers),
        _ => spread::<Number, 1>(top, numbers),
    }
    numbers.truncate(count);
    for _ in 0..lower_planes {
        for (number, &byte) in numbers.iter_mut().zip(reader.take(count as u64)?) {
            *number = *number << 8 | Number::from(byte);
        }
    }
    Ok(())
}

fn spread<Number: From<u8>, const PER_BYTE: usize>(plane: &[u8], numbers: &mut [Number]) {
    let bits = 8 / PER_BYTE;
    for (group, &byte) in numbers.as_chunks_mut::<PER_BYTE>().0.iter_mut().zip(plane) {
        *group =
            std::array::from_fn(|at| Number::from(byte >> (at * bits) & u8::MAX >> (8 - bits)));
    }
}
