//! Counting the ones before a bit, with a sixteenth more space.

use crate::codec::bits;

/// The counts before each 65,536 bits, and within those before each 256.
///
/// The bits are given as a function from a word's index, so they may be a pattern's matches.
pub(super) struct Ranks {
    coarse: Vec<usize>,
    fine: Vec<u16>,
}

impl Ranks {
    pub fn new(len: usize, word: impl Fn(usize) -> u64) -> Self {
        let (mut coarse, mut fine, mut ones) = (Vec::new(), Vec::new(), 0);
        for block in 0..=len / 256 {
            if block % 256 == 0 {
                coarse.push(ones);
            }
            fine.push((ones - coarse[block / 256]) as u16);
            ones += (0..4).map(|at| word(4 * block + at).count_ones() as usize).sum::<usize>();
        }
        Self { coarse, fine }
    }

    pub fn size(&self) -> usize {
        size_of_val(&self.coarse[..]) + size_of_val(&self.fine[..])
    }

    #[inline(always)]
    pub fn before(&self, bit: usize, word: impl Fn(usize) -> u64) -> usize {
        let mut ones = (word(bit / 64) & bits::mask(bit as u32 % 64)).count_ones();
        for at in bit / 256 * 4..bit / 64 {
            ones += word(at).count_ones();
        }
        self.coarse[bit >> 16] + usize::from(self.fine[bit / 256]) + ones as usize
    }
}

/// The words of a plain string of bits.
#[inline(always)]
pub(super) fn words(bytes: &[u8]) -> impl Fn(usize) -> u64 {
    #[inline(always)]
    |at| bits::load(bytes, 8 * at)
}
