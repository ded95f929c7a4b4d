//! The kernels for x86-64 with AVX2 and BMI2. [`Cpu`](super::Cpu) documents them.
//!
//! Vectors are moved to and from slices by checked conversions, so nothing here is `unsafe`.

use std::arch::x86_64::*;

use zerocopy::transmute;

use super::morton::COLUMN_BITS;
use super::{BLOCK, Block, Packed, bits, compact, portable};

#[inline]
#[target_feature(enable = "bmi1,bmi2")]
pub fn select_in_word(word: u64, rank: u32) -> u32 {
    _pdep_u64(1 << (rank % 64), word).trailing_zeros()
}

/// The widest numbers of which eight lie within two loads of 16 bytes, each with its bit offset.
const MAX_WIDTH: usize = 25;
/// The most bytes that unpacking a block reads.
const REACH: usize = BLOCK / 8 * MAX_WIDTH + 32;

/// For each width, the shuffle that brings eight numbers' bytes to their lanes, and their shifts.
static UNPACKING: [([u8; 32], [u32; 8]); MAX_WIDTH + 1] = {
    let mut table = [([0; 32], [0; 8]); MAX_WIDTH + 1];
    let mut at = 0;
    while at < 32 * table.len() {
        let (width, lane, byte) = (at / 32, at % 32 / 4, at % 4);
        let bit = lane * width - lane / 4 * (width / 2 * 8);
        table[width].0[at % 32] = (bit / 8 + byte) as u8;
        table[width].1[lane] = bit as u32 % 8;
        at += 1;
    }
    table
};

/// Unpacks `count` numbers eight at a time, which is a whole number of bytes at any width, and
/// stores what `finish` makes of each group, given its number.
#[inline]
#[target_feature(enable = "avx2")]
fn unpack(
    packed: Packed<'_>,
    count: usize,
    out: &mut [u64],
    mut finish: impl FnMut(usize, __m256i) -> [__m256i; 2],
) {
    let (width, groups) = ((packed.width as usize).min(MAX_WIDTH), count.min(BLOCK).div_ceil(8));
    let mut padded;
    let mut bytes = packed.bytes;
    if bytes.len() < groups * width + 32 {
        padded = [0; REACH];
        padded[..bytes.len()].copy_from_slice(bytes);
        bytes = &padded;
    }
    let (shuffle, shifts) = (transmute!(UNPACKING[width].0), transmute!(UNPACKING[width].1));
    let mask = _mm256_set1_epi32(bits::mask(packed.width) as i32);
    for (group, out) in out[..8 * groups].as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let Some(near) = bytes.first_chunk::<32>() else { break };
        let half =
            |at: usize| transmute!(near[at..].first_chunk::<16>().copied().unwrap_or_default());
        let lanes = _mm256_shuffle_epi8(_mm256_setr_m128i(half(0), half(width / 2)), shuffle);
        *out = transmute!(finish(group, _mm256_and_si256(_mm256_srlv_epi32(lanes, shifts), mask)));
        bytes = &bytes[width..];
    }
}

/// Eight 32-bit numbers as 64-bit ones, each plus `base`.
#[inline]
#[target_feature(enable = "avx2")]
fn widen(numbers: __m256i, base: __m256i) -> [__m256i; 2] {
    let halves = [_mm256_castsi256_si128(numbers), _mm256_extracti128_si256::<1>(numbers)];
    halves.map(|half| _mm256_add_epi64(base, _mm256_cvtepu32_epi64(half)))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn join_halves(
    highs: &[u8; BLOCK],
    lows: Packed<'_>,
    count: usize,
    base: u64,
    out: &mut [u64],
) {
    if lows.width > u32::BITS - u8::BITS {
        return portable::join_halves(highs, lows, count, base, out);
    }
    let (base, shift) = (_mm256_set1_epi64x(base as i64), _mm256_set1_epi32(lows.width as i32));
    unpack(lows, count, out, |group, lows| {
        let highs = _mm_cvtsi64_si128(i64::from_le_bytes(highs.as_chunks().0[group]));
        widen(_mm256_or_si256(_mm256_sllv_epi32(_mm256_cvtepu8_epi32(highs), shift), lows), base)
    });
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn sum_gaps(gaps: Packed<'_>, least: u64, count: usize, base: u64, out: &mut [u64]) {
    // A block's sum must fit 32 bits.
    if least.saturating_add(bits::mask(gaps.width)) >> MAX_WIDTH > 0 {
        return portable::sum_gaps(gaps, least, count, base, out);
    }
    let (base, least) = (_mm256_set1_epi64x(base as i64), _mm256_set1_epi32(least as i32));
    let mut total = _mm256_setzero_si256();
    unpack(gaps, count, out, |_, gaps| {
        let mut sums = _mm256_add_epi32(gaps, least);
        sums = _mm256_add_epi32(sums, _mm256_slli_si256::<4>(sums));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256::<8>(sums));
        let ends = _mm256_shuffle_epi32::<0xff>(sums);
        sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256::<0x08>(ends, ends));
        let offsets = _mm256_add_epi32(total, sums);
        // One addition is all that the next eight wait for.
        total = _mm256_add_epi32(total, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
        widen(offsets, base)
    });
}

/// Compares a candidate with the last of every eight values at once, then with the eight that
/// could hold it. No branch depends on the data and no candidate waits for another, which beats a
/// merge even when the two sides are equally long.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn intersect(sorted: &Block, candidates: &mut [u64]) -> usize {
    let (groups, first) = (sorted.as_chunks::<8>().0, sorted[0]);
    // The pivots are offsets that fit 31 bits. A candidate that is out of their range meets some
    // group in vain.
    if sorted[BLOCK - 1].wrapping_sub(first) >> 31 > 0 {
        return portable::intersect(sorted, candidates);
    }
    let pivots: [u32; 16] =
        std::array::from_fn(|group| groups[group][7].wrapping_sub(first) as u32);
    let pivots: [__m256i; 2] = transmute!(pivots);
    compact(candidates, |candidate| {
        let offset = _mm256_set1_epi32(candidate.wrapping_sub(first) as i32);
        let above = pivots.map(|pivots| _mm256_cmpgt_epi32(offset, pivots));
        let passed = _mm256_movemask_epi8(_mm256_packs_epi32(above[0], above[1])).count_ones() / 2;
        let values: [__m256i; 2] = transmute!(groups[passed as usize % 16]);
        let equal =
            values.map(|values| _mm256_cmpeq_epi64(values, _mm256_set1_epi64x(candidate as i64)));
        _mm256_movemask_epi8(_mm256_or_si256(equal[0], equal[1])) != 0
    })
}

#[inline]
#[target_feature(enable = "bmi2")]
pub fn deposit(word: u64, mask: u64) -> u64 {
    _pdep_u64(word, mask)
}

#[inline]
#[target_feature(enable = "bmi2")]
pub fn extract(word: u64, mask: u64) -> u64 {
    _pext_u64(word, mask)
}

#[inline]
#[target_feature(enable = "bmi2")]
pub fn zip(row: u32, col: u32) -> u64 {
    deposit(row.into(), !COLUMN_BITS) | deposit(col.into(), COLUMN_BITS)
}

#[inline]
#[target_feature(enable = "bmi2")]
pub fn unzip(key: u64) -> (u32, u32) {
    (extract(key, !COLUMN_BITS) as u32, extract(key, COLUMN_BITS) as u32)
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn top_bits(bytes: &[u8; 64]) -> u64 {
    let [low, high]: [__m256i; 2] = transmute!(*bytes);
    u64::from(_mm256_movemask_epi8(low) as u32) | u64::from(_mm256_movemask_epi8(high) as u32) << 32
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn add_word_to_tiles(word: u64, rows: u64, tiles: &mut [u64; 8]) {
    const EACH_BYTE: i64 = 0x0101_0101_0101_0101;
    let (word, rows) = (_mm256_set1_epi64x(word as i64), _mm256_set1_epi64x(rows as i64));
    let add = |tiles, first: i64| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|at| (first + at) * EACH_BYTE);
        _mm256_or_si256(
            tiles,
            _mm256_and_si256(_mm256_shuffle_epi8(word, _mm256_setr_epi64x(a, b, c, d)), rows),
        )
    };
    let [low, high]: [__m256i; 2] = transmute!(*tiles);
    *tiles = transmute!([add(low, 0), add(high, 4)]);
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn add_tile_product(tile: u64, vector: &[f64; 8], sums: &mut [f64; 8]) {
    let tile = _mm256_set1_epi64x(tile as i64);
    let mut halves: [__m256d; 2] = transmute!(*sums);
    for (col, &entry) in (0..).zip(vector) {
        for (half, sums) in (0..).zip(&mut halves) {
            // Each row's cell in this column goes to the sign, which is what a blend looks at.
            let to_sign = 63 - 32 * half - col;
            let cells = _mm256_sllv_epi64(
                tile,
                _mm256_setr_epi64x(to_sign, to_sign - 8, to_sign - 16, to_sign - 24),
            );
            let terms = _mm256_blendv_pd(
                _mm256_setzero_pd(),
                _mm256_set1_pd(entry),
                _mm256_castsi256_pd(cells),
            );
            *sums = _mm256_add_pd(*sums, terms);
        }
    }
    *sums = transmute!(halves);
}
