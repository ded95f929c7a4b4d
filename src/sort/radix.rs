//! Radix sort in memory, for short dense keys.

/// Below this, counting costs more than comparing.
const FEW: usize = 24;
/// Up to this many items stay in the processor's cache from pass to pass.
const CACHED: usize = 1 << 13;
const MAX_DIGIT: u32 = 11;

/// Sorts by `key`, which has at most `width` bits. Items with equal keys keep their order.
#[inline]
pub(crate) fn radix_sort<T: Copy + Default>(
    items: &mut [T],
    scratch: &mut Vec<T>,
    width: u32,
    key: impl Fn(&T) -> u64 + Copy,
) {
    if scratch.len() < items.len() {
        scratch.resize(items.len(), T::default());
    }
    let scratch = &mut scratch[..items.len()];
    if sort(items, scratch, width, key) {
        items.copy_from_slice(scratch);
    }
}

/// Sorts by the lowest `width` bits. True if the result is in `other`.
fn sort<T: Copy>(
    items: &mut [T],
    other: &mut [T],
    width: u32,
    key: impl Fn(&T) -> u64 + Copy,
) -> bool {
    if items.len() < FEW {
        items.sort_by_key(key);
        return false;
    }
    let widest = (items.len().ilog2() + 1).min(MAX_DIGIT);
    let passes = width.div_ceil(widest);
    if passes <= 1 || (items.len() <= CACHED && passes <= 3) {
        let (digit, mut from, mut to) = (width.div_ceil(passes.max(1)), items, other);
        for pass in 0..passes {
            scatter(from, to, pass * digit, digit, key, |_| ());
            (from, to) = (to, from);
        }
        return passes % 2 == 1;
    }

    // The highest digit first, and then each bucket on its own.
    let (digit, mut ends) = ((items.len() / 1024).max(16).ilog2().min(widest), Vec::new());
    scatter(items, other, width - digit, digit, key, |counts| ends = counts.to_vec());
    let mut start = 0;
    for end in ends.into_iter().map(|end| end as usize) {
        if !sort(&mut other[start..end], &mut items[start..end], width - digit, key) {
            items[start..end].copy_from_slice(&other[start..end]);
        }
        start = end;
    }
    false
}

/// A counting sort by one digit. `done` is shown where each bucket ends.
#[inline(always)]
fn scatter<T: Copy>(
    from: &[T],
    to: &mut [T],
    shift: u32,
    digit: u32,
    key: impl Fn(&T) -> u64,
    done: impl FnOnce(&[u32]),
) {
    let mut counts = [0_u32; 1 << MAX_DIGIT];
    let bucket =
        |item: &T| (key(item) >> shift) as usize & ((1 << digit) - 1) & ((1 << MAX_DIGIT) - 1);
    from.iter().for_each(|item| counts[bucket(item)] += 1);
    let mut total = 0;
    counts[..1 << digit].iter_mut().for_each(|count| total += std::mem::replace(count, total));
    for item in from {
        let next = &mut counts[bucket(item)];
        to[*next as usize] = *item;
        *next += 1;
    }
    done(&counts[..1 << digit]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_length_and_width_sort_stably() {
        let mut rng = fastrand::Rng::with_seed(10);
        for len in [0, 1, 23, 24, 1000, 40_000] {
            for width in [0, 1, 7, 12, 23, 40, 63] {
                let mut items: Vec<_> =
                    (0..len).map(|at| (rng.u64(..1 << width) >> rng.u32(..3), at)).collect();
                let mut expected = items.clone();
                expected.sort();
                radix_sort(&mut items, &mut Vec::new(), width, |item| item.0);
                assert!(items == expected, "{len} items of {width} bits");
            }
        }
    }
}
