//! A binary arithmetic coder, with a stored probability for each context.
//!
//! Twigs are too small to learn from as they are decoded, so a window's twigs share one *model*:
//! a byte for each context, which is used where it lies in its page.

/// A byte of a model for even odds, near enough.
pub const EVEN: u8 = 127;

/// The chance of a one in 65,536. The steps are finest near certainty, where they matter most.
#[inline(always)]
fn chance(byte: u8) -> u32 {
    let away = u32::from(byte.min(!byte));
    let chance = 2 * away * (away + 2) + 2;
    if byte < 128 { chance } else { (1 << 16) - chance }
}

/// The bits that coding `bit` takes, in 256ths. Integers only, so that every processor agrees.
pub fn cost(byte: u8, bit: bool) -> u32 {
    let chance = chance(if bit { byte } else { !byte });
    let (whole, mut fraction) = (chance.ilog2(), 0);
    let mut mantissa = u64::from(chance) << (31 - whole);
    for _ in 0..8 {
        mantissa = (mantissa * mantissa) >> 31;
        let carry = (mantissa >> 32) as u32;
        (fraction, mantissa) = (fraction << 1 | carry, mantissa >> carry);
    }
    ((16 - whole) << 8) - fraction
}

/// The byte that best codes so many zeros and ones.
pub fn fit([zeros, ones]: [u32; 2]) -> u8 {
    let wanted = ((4 * u64::from(ones) + 1) << 16) / (4 * (u64::from(zeros) + u64::from(ones)) + 2);
    (0..=255).min_by_key(|&byte| u64::from(chance(byte)).abs_diff(wanted)).unwrap_or(EVEN)
}

/// The range of codes that the bits so far leave, both ends included.
struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const ALL: Self = Self { low: 0, high: u32::MAX };

    /// The last code that stands for a one.
    #[inline(always)]
    fn middle(&self, byte: u8) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(chance(byte))) >> 16) as u32
    }

    /// Keeps the side of `bit`, and passes on each leading byte that is then settled.
    #[inline(always)]
    fn narrow(&mut self, middle: u32, bit: bool, mut settled: impl FnMut(u8)) {
        (self.low, self.high) = if bit { (self.low, middle) } else { (middle + 1, self.high) };
        while (self.low ^ self.high) >> 24 == 0 {
            settled((self.low >> 24) as u8);
            (self.low, self.high) = (self.low << 8, self.high << 8 | 0xff);
        }
    }
}

pub struct Encoder(Interval, Vec<u8>);

impl Encoder {
    pub fn new() -> Self {
        Self(Interval::ALL, Vec::new())
    }

    #[inline]
    pub fn put(&mut self, byte: u8, bit: bool) {
        self.0.narrow(self.0.middle(byte), bit, |settled| self.1.push(settled));
    }

    /// One more byte is enough, since a decoder reads zeros past the end.
    pub fn finish(mut self) -> Vec<u8> {
        self.1.push((self.0.low >> 24) as u8 + 1);
        self.1
    }
}

pub struct Decoder<'a> {
    interval: Interval,
    code: u32,
    rest: &'a [u8],
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let code = (crate::codec::bits::load(bytes, 0) as u32).swap_bytes();
        Self { interval: Interval::ALL, code, rest: bytes.get(4..).unwrap_or_default() }
    }

    #[inline(always)]
    pub fn take(&mut self, byte: u8) -> bool {
        let middle = self.interval.middle(byte);
        let bit = self.code <= middle;
        self.interval.narrow(middle, bit, |_| {
            self.code = self.code << 8 | u32::from(*self.rest.split_off_first().unwrap_or(&0));
        });
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_come_back_in_about_their_cost() {
        let mut rng = fastrand::Rng::with_seed(5);
        for len in [0, 1, 7, 50_000] {
            let bytes: Vec<_> = (0..len).map(|_| rng.u8(..)).collect();
            let bits: Vec<_> =
                bytes.iter().map(|&byte| rng.u32(..1 << 16) < chance(byte)).collect();
            let (mut encoder, mut expected) = (Encoder::new(), 0);
            for (&byte, &bit) in bytes.iter().zip(&bits) {
                encoder.put(byte, bit);
                expected += cost(byte, bit) as usize;
            }
            let code = encoder.finish();
            let mut decoder = Decoder::new(&code);
            assert!(bytes.iter().map(|&byte| decoder.take(byte)).eq(bits));
            assert!(code.len().abs_diff(expected >> 11) <= 2 + len / 1000);
        }
    }
}
