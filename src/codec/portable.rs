//! The kernels in plain Rust. [`Cpu`](super::Cpu) documents them.

pub use super::morton::{unzip, zip};
use super::{BLOCK, Block, Packed, bits, compact};

#[inline]
pub fn select_in_word(word: u64, mut rank: u32) -> u32 {
    if rank >= word.count_ones() {
        return 64;
    }
    let mut place = 0;
    for half in [32, 16, 8, 4, 2, 1] {
        let below = (word >> place & bits::mask(half)).count_ones();
        if rank >= below {
            rank -= below;
            place += half;
        }
    }
    place
}

#[inline]
pub fn join_halves(
    highs: &[u8; BLOCK],
    lows: Packed<'_>,
    count: usize,
    base: u64,
    out: &mut [u64],
) {
    for (at, (out, &high)) in out[..count].iter_mut().zip(highs).enumerate() {
        *out = base.wrapping_add(u64::from(high).unbounded_shl(lows.width) | lows.get(at));
    }
}

#[inline]
pub fn sum_gaps(gaps: Packed<'_>, least: u64, count: usize, mut base: u64, out: &mut [u64]) {
    for (at, out) in out[..count].iter_mut().enumerate() {
        base = base.wrapping_add(gaps.get(at)).wrapping_add(least);
        *out = base;
    }
}

#[inline]
pub fn intersect(sorted: &Block, candidates: &mut [u64]) -> usize {
    compact(candidates, |candidate| sorted[..BLOCK].binary_search(&candidate).is_ok())
}

#[inline]
pub fn deposit(word: u64, mask: u64) -> u64 {
    bits::ones(mask).zip(0..).fold(0, |spread, (to, from)| spread | (word >> from & 1) << to)
}

#[inline]
pub fn extract(word: u64, mask: u64) -> u64 {
    bits::ones(mask).zip(0..).fold(0, |gathered, (from, to)| gathered | (word >> from & 1) << to)
}

#[inline]
pub fn top_bits(bytes: &[u8; 64]) -> u64 {
    let eight = |&bytes| {
        (u64::from_le_bytes(bytes) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081)
            >> 56
    };
    bytes.as_chunks().0.iter().map(eight).rfold(0, |word, eight| word << 8 | eight)
}

#[inline]
pub fn add_word_to_tiles(word: u64, rows: u64, tiles: &mut [u64; 8]) {
    for (tile, byte) in tiles.iter_mut().zip(word.to_le_bytes()) {
        *tile |= u64::from_le_bytes([byte; 8]) & rows;
    }
}

#[inline]
pub fn add_tile_product(tile: u64, vector: &[f64; 8], sums: &mut [f64; 8]) {
    add_product_by_cell(tile, vector, sums);
}

/// As `add_tile_product`, with slices that need only reach as far as the tile's ones.
#[inline(always)]
pub fn add_product_by_cell(tile: u64, vector: &[f64], sums: &mut [f64]) {
    bits::ones(tile).for_each(|bit| sums[bit as usize / 8] += vector[bit as usize % 8]);
}
