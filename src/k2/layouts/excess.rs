//! The range min-max tree: where a running sum first falls below its start, in O(log n).
//!
//! Symbols are parentheses, or whole nodes that stand for several. None lowers the sum by more than
//! one, so that place is the end of the subtree that starts there.

use std::sync::LazyLock;

use crate::codec::bits;

/// The bits that a table covers at once.
const CHUNK: usize = 15;
/// The symbols under a leaf of the tree, which are whole chunks.
const BLOCK: usize = 1020;

/// The total of a run of symbols, and the least total of its beginnings.
#[derive(Clone, Copy, Default)]
pub(super) struct Excess<T> {
    total: T,
    least: T,
}

impl Excess<i32> {
    fn then(self, next: Self) -> Self {
        Self { total: self.total + next.total, least: self.least.min(self.total + next.least) }
    }
}

/// The excess of each chunk.
pub(super) type Table = LazyLock<Box<[Excess<i8>]>>;

pub(super) trait Alphabet {
    const WIDTH: usize;

    fn excess(symbol: u8) -> i32;

    fn table() -> &'static Table;

    fn tabulate() -> Box<[Excess<i8>]> {
        let of_chunk = |chunk: u64| {
            let symbols = (0..CHUNK)
                .step_by(Self::WIDTH)
                .map(|at| chunk >> at & bits::mask(Self::WIDTH as u32));
            let Excess { total, least } = Self::summarise(symbols.map(|symbol| symbol as u8));
            Excess { total: total as i8, least: least as i8 }
        };
        (0..1 << CHUNK).map(of_chunk).collect()
    }

    fn summarise(symbols: impl Iterator<Item = u8>) -> Excess<i32> {
        let each = symbols.map(Self::excess).map(|total| Excess { total, least: total });
        each.fold(Excess::default(), Excess::then)
    }
}

pub(super) struct Sequence<A> {
    pub bytes: Vec<u8>,
    /// A summary of each block, then of each two of those, and so on up to one.
    levels: Vec<Vec<Excess<i32>>>,
    alphabet: std::marker::PhantomData<A>,
}

impl<A: Alphabet> Sequence<A> {
    pub fn new(bytes: Vec<u8>, len: usize) -> Self {
        let mut sequence = Self { bytes, levels: Vec::new(), alphabet: std::marker::PhantomData };
        let block =
            |start: usize| A::summarise((start..len.min(start + BLOCK)).map(|at| sequence.get(at)));
        let pair =
            |pair: &[Excess<i32>]| pair.iter().copied().fold(Excess::default(), Excess::then);
        let above = |level: &Vec<_>| (level.len() > 1).then(|| level.chunks(2).map(pair).collect());
        sequence.levels =
            std::iter::successors(Some((0..len).step_by(BLOCK).map(block).collect()), above)
                .collect();
        sequence
    }

    pub fn size(&self) -> usize {
        self.bytes.len() + self.levels.iter().map(|level| size_of_val(&level[..])).sum::<usize>()
    }

    /// The symbols from `at` on, in at least 56 bits.
    #[inline(always)]
    pub fn window(&self, at: usize) -> u64 {
        bits::load(&self.bytes, at * A::WIDTH / 8) >> (at * A::WIDTH % 8)
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> u8 {
        (self.window(at) & bits::mask(A::WIDTH as u32)) as u8
    }

    /// The place after the symbol that takes the sum from `start` to -1. There must be one.
    pub fn close(&self, start: usize) -> usize {
        let (mut sum, mut level, mut node) = (0, 0, start / BLOCK);
        if let Some(end) = self.scan(start, &mut sum) {
            return end;
        }
        let mut passes = |excess: Excess<i32>| {
            let passes = sum + excess.least >= 0;
            sum += if passes { excess.total } else { 0 };
            passes
        };
        while node % 2 == 1 || passes(self.levels[level][node + 1]) {
            (level, node) = (level + 1, node / 2);
        }
        node += 1;
        for level in self.levels[..level].iter().rev() {
            node = 2 * node + usize::from(passes(level[2 * node]));
        }
        self.scan(node * BLOCK, &mut sum).expect("the block's least total says so")
    }

    /// Adds symbols to `sum` until it is negative, or the block ends.
    #[inline(always)]
    fn scan(&self, mut at: usize, sum: &mut i32) -> Option<usize> {
        let (table, step, end) = (&***A::table(), CHUNK / A::WIDTH, (at / BLOCK + 1) * BLOCK);
        while at + step <= end {
            let excess = table[self.window(at) as usize % (1 << CHUNK)];
            if *sum + i32::from(excess.least) < 0 {
                break;
            }
            (*sum, at) = (*sum + i32::from(excess.total), at + step);
        }
        (at..end).find_map(|at| {
            *sum += A::excess(self.get(at));
            (*sum < 0).then_some(at + 1)
        })
    }
}
