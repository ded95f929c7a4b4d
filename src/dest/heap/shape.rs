//! Where the keys of a complete tree stand in sorted order.
//!
//! Count the keys of the perfect tree of the same height from 1, in order, and write a key's number
//! to the base of the arity: the digits spell its path. The complete tree lacks only the end of the
//! last level, which is easily corrected for.

#[derive(Clone)]
pub(super) struct Shape {
    pub len: usize,
    pub arity: usize,
    /// For each level, how far apart in the perfect tree's order the keys of a node are.
    strides: Vec<usize>,
    level_lens: Vec<usize>,
}

impl Shape {
    pub fn new(len: usize, arity: usize) -> Self {
        let widths = std::iter::successors(Some(1_usize), |nodes| nodes.checked_mul(arity));
        let mut strides: Vec<_> = widths.take_while(|&nodes| nodes <= len).collect();
        let level_len = |&nodes: &usize| nodes.saturating_mul(arity - 1).min(len + 1 - nodes);
        let level_lens = strides.iter().map(level_len).collect();
        strides.reverse();
        Self { len, arity, strides, level_lens }
    }

    pub fn height(&self) -> usize {
        self.strides.len()
    }

    #[inline]
    pub fn level_len(&self, depth: usize) -> usize {
        self.level_lens.get(depth).copied().unwrap_or(0)
    }

    /// The keys of a node; none if it does not exist.
    #[inline]
    pub fn keys_in(&self, depth: usize, index: usize) -> usize {
        let keys = self.arity - 1;
        self.level_len(depth).saturating_sub(index.saturating_mul(keys)).min(keys)
    }

    fn last_len(&self) -> usize {
        self.level_len(self.height() - 1)
    }

    #[inline]
    pub fn position(&self, depth: usize, index: usize, slot: usize) -> usize {
        let before = (index * self.arity + slot + 1) * self.strides[depth] - 1;
        let above_the_last_level = before / self.arity;
        above_the_last_level + self.last_len().min(before - above_the_last_level)
    }

    /// The depth, node and slot of the key at `position`.
    #[inline]
    pub fn locate(&self, position: usize) -> (usize, usize, usize) {
        let last = self.last_len() - 1;
        let has_gaps_before = position > last + last / (self.arity - 1);
        let mut number =
            if has_gaps_before { (position - last) * self.arity } else { position + 1 };
        let mut depth = self.height() - 1;
        while number.is_multiple_of(self.arity) {
            (number, depth) = (number / self.arity, depth - 1);
        }
        (depth, number / self.arity, number % self.arity - 1)
    }

    /// Which child the path to a node takes at the depth `above`.
    #[inline]
    pub fn branch(&self, depth: usize, index: usize, above: usize) -> usize {
        index / self.strides[self.height() - (depth - above)] % self.arity
    }
}
