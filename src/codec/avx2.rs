//! The kernels for x86-64 with AVX2 and BMI2. [`Cpu`](super::Cpu) documents them.
//!
//! Vectors are moved to and from slices by checked conversions, so nothing here is `unsafe`.

use std::arch::x86_64::*;

use zerocopy::transmute;

use super::{Block, Packed, bits, compact, portable};

#[inline]
#[target_feature(enable = "bmi1,bmi2")]
pub fn select_in_word(word: u64, rank: u32) -> u32 {
    _pdep_u64(1 << (rank % 64), word).trailing_zeros()
}

/// Unpacks eight numbers at a time, which is a whole number of bytes at any width.
struct Unpacker<'a> {
    bytes: &'a [u8],
    width: usize,
    /// For each pair of numbers among the eight, the byte where it starts.
    starts: [usize; 4],
    /// For each number, how far into its pair's word it starts.
    shifts: [__m256i; 2],
    mask: __m256i,
}

impl<'a> Unpacker<'a> {
    /// The widest numbers of which one unaligned word holds a pair.
    const MAX_WIDTH: u32 = Packed::MAX_UNALIGNED / 2;
    /// How far from the start of eight numbers their words can reach.
    const REACH: usize = 32;

    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(packed: Packed<'a>) -> Self {
        let width = packed.width as usize;
        let shifts = |pair: usize| {
            let [a, b] = [pair, pair + 1].map(|pair| (2 * pair * width % 8) as i64);
            _mm256_setr_epi64x(a, a + width as i64, b, b + width as i64)
        };
        Self {
            bytes: packed.bytes,
            width,
            starts: [0, 1, 2, 3].map(|pair| (2 * pair * width / 8).min(Self::REACH - 8)),
            shifts: [shifts(0), shifts(2)],
            mask: _mm256_set1_epi64x(bits::mask(packed.width) as i64),
        }
    }

    /// The numbers from `8 * group` on.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn eight(&self, group: usize) -> [__m256i; 2] {
        let start = group * self.width;
        let word = |bytes, at| _mm256_set1_epi64x(bits::load(bytes, at) as i64);
        let words = match self.bytes.get(start..start + Self::REACH) {
            Some(bytes) => self.starts.map(|at| word(bytes, at)),
            None => self.starts.map(|at| word(self.bytes, start + at)),
        };
        [0, 1].map(|half| {
            let pairs = _mm256_blend_epi32::<0xf0>(words[2 * half], words[2 * half + 1]);
            _mm256_and_si256(_mm256_srlv_epi64(pairs, self.shifts[half]), self.mask)
        })
    }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn join_halves(highs: &[u8], lows: Packed<'_>, count: usize, base: u64, out: &mut [u64]) {
    if lows.width > Unpacker::MAX_WIDTH {
        return portable::join_halves(highs, lows, count, base, out);
    }
    let unpacker = Unpacker::new(lows);
    let (base, shift) = (_mm256_set1_epi64x(base as i64), _mm256_set1_epi64x(lows.width.into()));
    let join = |highs: [u8; 4], lows| {
        let highs = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(i32::from_le_bytes(highs)));
        _mm256_add_epi64(base, _mm256_or_si256(_mm256_sllv_epi64(highs, shift), lows))
    };
    let groups = out[..count.next_multiple_of(8)].as_chunks_mut::<8>().0.iter_mut();
    for (group, (out, &highs)) in groups.zip(highs.as_chunks::<8>().0).enumerate() {
        let (highs, lows): ([[u8; 4]; 2], _) = (transmute!(highs), unpacker.eight(group));
        *out = transmute!([join(highs[0], lows[0]), join(highs[1], lows[1])]);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn sum_gaps(gaps: Packed<'_>, least: u64, count: usize, base: u64, out: &mut [u64]) {
    if gaps.width > Unpacker::MAX_WIDTH {
        return portable::sum_gaps(gaps, least, count, base, out);
    }
    let unpacker = Unpacker::new(gaps);
    let (least, mut total) = (_mm256_set1_epi64x(least as i64), _mm256_set1_epi64x(base as i64));
    let mut accumulate = |gaps| {
        let gaps = _mm256_add_epi64(gaps, least);
        let pairs = _mm256_add_epi64(gaps, _mm256_slli_si256::<8>(gaps));
        let second = _mm256_permute4x64_epi64::<0b01_01_01_01>(pairs);
        let sums =
            _mm256_add_epi64(pairs, _mm256_blend_epi32::<0x0f>(second, _mm256_setzero_si256()));
        let values = _mm256_add_epi64(total, sums);
        // One addition is all that the next four wait for.
        total = _mm256_add_epi64(total, _mm256_permute4x64_epi64::<0b11_11_11_11>(sums));
        values
    };
    for (group, out) in
        out[..count.next_multiple_of(8)].as_chunks_mut::<8>().0.iter_mut().enumerate()
    {
        let [first, second] = unpacker.eight(group);
        *out = transmute!([accumulate(first), accumulate(second)]);
    }
}

/// Compares a candidate with the last of every eight values at once, then with the eight that
/// could hold it. No branch depends on the data and no candidate waits for another, which beats a
/// merge even when the two sides are equally long.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn intersect(sorted: &Block, candidates: &mut [u64]) -> usize {
    // AVX2 compares signed numbers only.
    const SIGN: u64 = 1 << 63;
    let groups = sorted.as_chunks::<8>().0;
    let pivots: [u64; 16] = std::array::from_fn(|group| groups[group][7] ^ SIGN);
    let pivots: [__m256i; 4] = transmute!(pivots);
    compact(candidates, |candidate| {
        let signed = _mm256_set1_epi64x((candidate ^ SIGN) as i64);
        let above = |at: usize| _mm256_cmpgt_epi64(signed, pivots[at]);
        let halves =
            [_mm256_packs_epi32(above(0), above(1)), _mm256_packs_epi32(above(2), above(3))];
        let passed =
            _mm256_movemask_epi8(_mm256_packs_epi16(halves[0], halves[1])).count_ones() / 2;

        let [low, high]: [__m256i; 2] = transmute!(groups[passed as usize % 16]);
        let wanted = _mm256_set1_epi64x(candidate as i64);
        let equal =
            _mm256_or_si256(_mm256_cmpeq_epi64(low, wanted), _mm256_cmpeq_epi64(high, wanted));
        _mm256_movemask_epi8(equal) != 0
    })
}
