//! Morton keys: a row and a column with their bits interleaved, the row's above the column's.

pub const COLUMN_BITS: u64 = 0x5555_5555_5555_5555;

const STEPS: [u64; 6] = [
    COLUMN_BITS,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

#[inline]
pub const fn zip(row: u32, col: u32) -> u64 {
    const fn spread(number: u32) -> u64 {
        let (mut word, mut step) = (number as u64, 5);
        while step > 0 {
            step -= 1;
            word = (word | word << (1 << step)) & STEPS[step];
        }
        word
    }
    spread(row) << 1 | spread(col)
}

#[inline]
pub fn unzip(key: u64) -> (u32, u32) {
    let gather = |word: u64| {
        (0..5).fold(word & STEPS[0], |word, step| (word | word >> (1 << step)) & STEPS[step + 1])
    };
    (gather(key >> 1) as u32, gather(key) as u32)
}

/// The key with its row and column exchanged.
#[inline(always)]
pub fn transpose(key: u64) -> u64 {
    (key & COLUMN_BITS) << 1 | key >> 1 & COLUMN_BITS
}
