//! The kernels in plain Rust. [`Cpu`](super::Cpu) documents them.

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
