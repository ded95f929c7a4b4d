//! Elias-Fano at the scale of a leaf, where the high halves fit a byte each and six words in all,
//! so that no index is needed to search them.

use zerocopy::little_endian::U64;
use zerocopy::transmute;

use crate::codec::{BLOCK, Cpu, Packed, bits};

/// At most 126 ones and 256 zeros.
const HIGH_WORDS: usize = 6;

/// For each byte, two words of eight counts: the zeros below each of its ones, and all its zeros.
static ZEROS: [[u64; 2]; 256] = {
    let mut table = [[0; 2]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut one = 0;
        while one < (byte as u8).count_ones() as usize {
            table[byte][0] |= (bits::PLACES[byte][one] as u64 - one as u64) << (8 * one);
            one += 1;
        }
        table[byte][1] = u64::from_le_bytes([8 - one as u8; 8]);
        byte += 1;
    }
    table
};

/// `len` offsets up to a known `span`. Offset `i` sets bit `i + (offset >> width)` of the highs.
pub(super) struct EliasFano<'a> {
    /// The highs, and whatever follows them.
    bytes: &'a [u8],
    high_bytes: usize,
    lows: Packed<'a>,
    low_width: u32,
    len: usize,
}

/// The low width that gives the least size and high halves below 256.
pub(super) fn low_width(len: usize, span: u64) -> u32 {
    (span / len as u64).checked_ilog2().unwrap_or(0).min(Packed::MAX_UNALIGNED)
}

#[inline(always)]
fn high_bytes(len: usize, span: u64, low_width: u32) -> usize {
    (len + (span >> low_width).min(255) as usize + 1).div_ceil(8)
}

pub(super) fn size(len: usize, span: u64, low_width: u32) -> usize {
    high_bytes(len, span, low_width) + Packed::size(len, low_width)
}

/// Appends `values`, as offsets from `base`.
pub(super) fn write(out: &mut Vec<u8>, values: &[u64], base: u64, span: u64, low_width: u32) {
    let mut highs = [0; 8 * HIGH_WORDS];
    for (index, value) in values.iter().enumerate() {
        bits::set(&mut highs, index + ((value - base) >> low_width) as usize);
    }
    out.extend_from_slice(&highs[..high_bytes(values.len(), span, low_width)]);
    Packed::write(
        out,
        low_width,
        values.iter().map(|value| (value - base) & bits::mask(low_width)),
    );
}

impl<'a> EliasFano<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], len: usize, span: u64, low_width: u32) -> Self {
        let high_bytes = high_bytes(len, span, low_width);
        let lows = Packed::new(bytes.get(high_bytes..).unwrap_or_default(), low_width);
        Self { bytes, high_bytes, lows, low_width, len }
    }

    #[inline(always)]
    pub fn get(&self, cpu: Cpu, index: usize) -> u64 {
        let high = self.select(cpu, index as u32, 0).wrapping_sub(index);
        (high as u64) << self.low_width | self.lows.get(index)
    }

    /// The number of offsets below `offset`, and whether it is present.
    #[inline(always)]
    pub fn search(&self, cpu: Cpu, offset: u64) -> (usize, bool) {
        let high = (offset >> self.low_width).min(255) as usize;
        let low = offset & bits::mask(self.low_width);
        // The offsets with this high half are the ones that follow that many zeros.
        let start = if high == 0 { 0 } else { self.select(cpu, high as u32 - 1, u64::MAX) + 1 };
        let mut index = start.saturating_sub(high);
        loop {
            // Few offsets share a high half, so one round without branches is nearly always all.
            const ROUND: usize = 4;
            let bit = index + high;
            let sharing = (bits::load(self.bytes, bit / 8) >> (bit % 8)).trailing_ones() as usize;
            let (mut below, mut found) = (0, false);
            for at in 0..ROUND {
                let other = self.lows.get(index + at);
                below += usize::from((at < sharing) & (other < low));
                found |= (at < sharing) & (other == low);
            }
            index += below;
            if below < ROUND || index >= self.len {
                return (index, found);
            }
        }
    }

    /// Writes `base` plus each offset.
    #[inline(always)]
    pub fn decode(&self, cpu: Cpu, base: u64, out: &mut [u64]) {
        // With room for a word past the last one, so that no write needs a check.
        let mut highs = [0; BLOCK + 64 + 8];
        let (mut ones, mut zeros) = (0, 0_u64);
        for at in (0..HIGH_WORDS).take_while(|at| 8 * at < self.high_bytes) {
            ones = ones.min(BLOCK);
            for byte in bits::load(self.bytes, 8 * at).to_le_bytes() {
                let [below, all] = ZEROS[usize::from(byte)];
                highs[ones..ones + 8].copy_from_slice(&zeros.wrapping_add(below).to_le_bytes());
                ones += byte.count_ones() as usize;
                zeros = zeros.wrapping_add(all);
            }
        }
        if let Some(highs) = highs.first_chunk() {
            cpu.join_halves(highs, self.lows, self.len, base, out);
        }
    }

    /// Whether the highs hold just a one for each offset, and end with a zero.
    pub fn is_whole(&self) -> bool {
        let highs = self.bytes.get(..self.high_bytes).unwrap_or_default();
        bits::count(highs) == self.len as u64 && highs.last().is_some_and(|&byte| byte < 0x80)
    }

    #[cold]
    fn padded_highs(bytes: &[u8]) -> [U64; HIGH_WORDS] {
        std::array::from_fn(|at| bits::load(bytes, 8 * at).into())
    }

    /// The place in the highs, each word xor `flip`, of the one with `rank` ones before it. Looks
    /// at every word, since a loop that stopped early would be mispredicted.
    #[inline(always)]
    fn select(&self, cpu: Cpu, rank: u32, flip: u64) -> usize {
        let words: [U64; HIGH_WORDS] = match self.bytes.first_chunk::<{ 8 * HIGH_WORDS }>() {
            Some(&bytes) => transmute!(bytes),
            None => Self::padded_highs(self.bytes),
        };
        let words = words.map(U64::get);
        let (mut before, mut at) = ([0; HIGH_WORDS], 0);
        for word in 1..HIGH_WORDS {
            before[word] = before[word - 1] + (words[word - 1] ^ flip).count_ones();
            at += usize::from(before[word] <= rank);
        }
        64 * at + cpu.select_in_word(words[at] ^ flip, rank - before[at]) as usize
    }
}
