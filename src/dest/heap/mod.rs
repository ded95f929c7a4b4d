//! The search tree of Claude, Nicholson and Seco, "On the compression of search trees", in memory
//! and as that paper gives it. It is a baseline and a check for the stored [`Set`](crate::Set).
//!
//! The tree is complete, so it needs no pointers: as in a heap, child `r` of node `j` is node
//! `j * arity + r` of the next level. A key is kept as its distance from the parent's key beside it.
//! Distances shrink with depth, and the [encodings](Encoding) differ in how they exploit that.

mod levels;
mod shape;

use std::fmt;

use crate::error::{Error, Result};
pub use levels::Encoding;
use levels::Levels;
use shape::Shape;

/// Ascending values, repeats included, as a differentially encoded search tree without pointers.
///
/// ```
/// use boskage::heap::{Encoding, HeapTree};
///
/// let primes = HeapTree::new(&[2, 3, 5, 7, 11, 13], 2, Encoding::Opt)?;
/// assert_eq!(primes.select(4), Some(11));
/// assert_eq!(primes.search(6), Some((3, 7)));
/// assert_eq!(primes.intersect(&[1, 3, 9, 13])?, [3, 13]);
/// # Ok::<(), boskage::Error>(())
/// ```
#[derive(Clone)]
pub struct HeapTree {
    shape: Shape,
    levels: Levels,
}

/// A node, with the key of its parent that its own are measured from.
#[derive(Clone, Copy, Default)]
struct Node {
    depth: usize,
    index: usize,
    anchor: u64,
    is_below: bool,
}

impl Node {
    /// `anchor` is the key after the child, or for the last child the one before it.
    #[inline]
    fn child(self, slot: usize, anchor: u64, arity: usize) -> Self {
        let index = self.index * arity + slot;
        Self { depth: self.depth + 1, index, anchor, is_below: slot + 1 < arity }
    }
}

/// A key at which a search turned left.
#[derive(Clone, Copy)]
struct Turn {
    node: Node,
    slot: usize,
    value: u64,
}

impl HeapTree {
    /// Builds a tree whose nodes have `arity` children, from 2 to 65,536.
    pub fn new(values: &[u64], arity: usize, encoding: Encoding) -> Result<Self> {
        if !(2..=1 << 16).contains(&arity) {
            return Err(Error::invalid(format!("the arity must be from 2 to 65536, not {arity}")));
        }
        check_order(values)?;
        let (shape, keys) = (Shape::new(values.len(), arity), arity - 1);
        let distance = |depth: usize, at: usize| {
            let (index, slot) = (at / keys, at % keys);
            let anchor = depth.checked_sub(1).map_or(0, |above| {
                values[shape.position(above, index / arity, (index % arity).min(keys - 1))]
            });
            values[shape.position(depth, index, slot)].abs_diff(anchor)
        };
        let distances = (0..shape.height())
            .map(|depth| (0..shape.level_len(depth)).map(|at| distance(depth, at)).collect());
        Ok(Self { levels: Levels::new(distances, encoding)?, shape })
    }

    /// The number of values.
    pub fn len(&self) -> u64 {
        self.shape.len as u64
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes that the encoded levels take.
    pub fn size(&self) -> u64 {
        self.levels.size() as u64
    }

    /// The value at `position`, which the paper calls access.
    pub fn select(&self, position: u64) -> Option<u64> {
        let position = (position < self.len()).then_some(position as usize)?;
        let (depth, index, slot) = self.shape.locate(position);
        let node = (0..depth).fold(Node::default(), |node, above| {
            self.child(node, self.shape.branch(depth, index, above))
        });
        Some(self.key(node, slot))
    }

    /// The position and the value of the first that is at least `value`.
    pub fn search(&self, value: u64) -> Option<(u64, u64)> {
        let mut last = None;
        self.descend(Node::default(), value, |turn| last = Some(turn));
        let Turn { node, slot, value } = last?;
        Some((self.shape.position(node.depth, node.index, slot) as u64, value))
    }

    /// All values, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u64> {
        let mut pending = Vec::new();
        self.descend(Node::default(), 0, |turn| pending.push(turn));
        std::iter::from_fn(move || {
            let Turn { node, slot, value } = pending.pop()?;
            let mut anchor = value;
            if slot + 1 < self.shape.keys_in(node.depth, node.index) {
                anchor = self.key(node, slot + 1);
                pending.push(Turn { node, slot: slot + 1, value: anchor });
            }
            let mut node = node.child(slot + 1, anchor, self.shape.arity);
            while self.shape.keys_in(node.depth, node.index) > 0 {
                let value = self.key(node, 0);
                pending.push(Turn { node, slot: 0, value });
                node = node.child(0, value, self.shape.arity);
            }
            Some(value)
        })
    }

    /// Those of the ascending `values` that are present, each sought from the root.
    pub fn intersect_naive(&self, values: &[u64]) -> Result<Vec<u64>> {
        check_order(values)?;
        let is_present = |&value: &u64| self.search(value).is_some_and(|found| found.1 == value);
        Ok(values.iter().copied().filter(is_present).collect())
    }

    /// The same, keeping the trace of left turns, so that each search starts as low as it can:
    /// O(m (1 + log(n / m))) steps for m values.
    pub fn intersect(&self, values: &[u64]) -> Result<Vec<u64>> {
        check_order(values)?;
        let (mut trace, mut start) = (Vec::<Turn>::new(), Some(Node::default()));
        let is_present = |&value: &u64| {
            while let Some(passed) = trace.pop_if(|turn| turn.value < value) {
                start = Some(passed.node);
            }
            if let Some(node) = start.take() {
                self.descend(node, value, |turn| trace.push(turn));
            }
            trace.last().is_some_and(|turn| turn.value == value)
        };
        Ok(values.iter().copied().filter(is_present).collect())
    }

    #[inline]
    fn key(&self, node: Node, slot: usize) -> u64 {
        let distance = self.levels.get(node.depth, node.index * (self.shape.arity - 1) + slot);
        if node.is_below { node.anchor - distance } else { node.anchor + distance }
    }

    #[inline]
    fn child(&self, node: Node, slot: usize) -> Node {
        node.child(slot, self.key(node, slot.min(self.shape.arity - 2)), self.shape.arity)
    }

    /// Searches below `node`. The last turn, if any, is at the first key that is at least `value`.
    #[inline]
    fn descend(&self, mut node: Node, value: u64, mut turned: impl FnMut(Turn)) {
        while let keys @ 1.. = self.shape.keys_in(node.depth, node.index) {
            let (mut low, mut high, mut before, mut after) = (0, keys, 0, None);
            while low < high {
                let middle = (low + high) / 2;
                match self.key(node, middle) {
                    key if key < value => (low, before) = (middle + 1, key),
                    key => (high, after) = (middle, Some(key)),
                }
            }
            if let Some(value) = after {
                turned(Turn { node, slot: low, value });
            }
            node = node.child(low, after.unwrap_or(before), self.shape.arity);
        }
    }
}

fn check_order(values: &[u64]) -> Result<()> {
    match values.windows(2).find(|pair| pair[0] > pair[1]) {
        Some(pair) => Err(Error::Unsorted { previous: pair[0], value: pair[1] }),
        None => Ok(()),
    }
}

impl fmt::Debug for HeapTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HeapTree")
            .field("len", &self.shape.len)
            .field("arity", &self.shape.arity)
            .finish_non_exhaustive()
    }
}
