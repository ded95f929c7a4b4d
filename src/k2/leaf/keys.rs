//! A scattered leaf: Elias-Fano over its cells' numbers, which are a tile's key and then a bit.

use super::MAX_TILES;
use crate::codec::{BitReader, BitWriter, bits};
use crate::error::{Decoded, ensure};
use crate::k2::geometry::Tile;

/// The widths of a cell's number and of its low half, which leaves one or two buckets for a one.
#[inline(always)]
fn widths(ones: u64, level: u32) -> (u32, u32) {
    let width = 2 * level + 6;
    (width, width.saturating_sub(bits::width(ones)))
}

/// The bits that the list takes, its flag included.
#[inline(always)]
pub(super) fn size(ones: usize, level: u32) -> usize {
    let (width, low_width) = widths(ones as u64, level);
    1 + ones * (low_width as usize + 1) + (1 << (width - low_width))
}

#[inline(always)]
pub(super) fn write(out: &mut Vec<u8>, tiles: &[Tile], ones: usize, level: u32) {
    let (start, (_, low_width)) = (out.len(), widths(ones as u64, level));
    let highs_at = 1 + ones * low_width as usize;
    // With room for a bucket and a one for each cell of a leaf, twice over.
    let mut highs = [0; 3 * MAX_TILES];
    let mut writer = BitWriter::new(out);
    writer.put(1, 1);
    let mut index = 0;
    for tile in tiles {
        for bit in bits::ones(tile.bits) {
            let cell = (tile.key & bits::mask(2 * level)) << 6 | u64::from(bit);
            writer.put(cell & bits::mask(low_width), low_width);
            let place = index + (cell >> low_width) as usize;
            highs[place / 64] |= 1 << (place % 64);
            index += 1;
        }
    }
    let len = size(ones, level) - highs_at;
    for (at, &word) in highs[..len.div_ceil(64)].iter().enumerate() {
        writer.put(word, (len - 64 * at).min(64) as u32);
    }
    writer.finish();
    debug_assert_eq!(out.len() - start, size(ones, level).div_ceil(8));
}

#[inline(always)]
pub(super) fn read(bytes: &[u8], ones: u64, level: u32, out: &mut Vec<Tile>) -> Decoded<()> {
    const PROBLEM: &str = "a list of cells disagrees with its count";
    ensure(ones <= 64 * MAX_TILES as u64, PROBLEM)?;
    let (width, low_width) = widths(ones, level);
    let highs_at = 1 + ones as usize * low_width as usize;
    let (mut lows, mut highs) = (BitReader::new(bytes, 1), BitReader::new(bytes, highs_at));
    let (start, mut index, mut least) = (out.len(), 0, 0);
    let mut tile = Tile { key: u64::MAX, bits: 0 };
    for place in (0..ones + (1 << (width - low_width))).step_by(56) {
        for one in bits::ones(highs.take(56)).take((ones - index) as usize) {
            let high = place + u64::from(one) - index;
            let cell = high << low_width | lows.take_wide(low_width);
            ensure(high >> (width - low_width) == 0 && cell >> 6 >= least, PROBLEM)?;
            if cell >> 6 == tile.key {
                out.pop();
            } else {
                tile = Tile { key: cell >> 6, bits: 0 };
            }
            tile.bits |= 1 << (cell % 64);
            out.push(tile);
            (index, least) = (index + 1, tile.key);
        }
    }
    ensure(index == ones && out.len() - start <= MAX_TILES, PROBLEM)
}
