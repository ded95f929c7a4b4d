//! Nodes: a directory with a row for each child, and at the bottom level the leaves behind it.

use std::hint::select_unpredictable;

use super::leaf::{Leaf, Shape};
use crate::codec::{bits, prefetch, varint};
use crate::error::{Decoded, Malformed, ensure};

/// A node's first byte is this plus its level. No leaf's tag is as high.
const TAG: u8 = 0xc0;
const HEADER_LEN: usize = 5;
const MAX_ROWS: usize = u16::MAX as usize;

/// What a descent looks for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// The first leaf whose last value is at least this.
    Value(u64),
    /// The leaf that holds this position.
    Position(u64),
}

/// What its parent says about a subtree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    /// The value before the subtree, or its own first if there is none. Keys count from here.
    pub floor: u64,
    pub last: u64,
    /// The positions of the subtree's values are `start..end`.
    pub start: u64,
    pub end: u64,
}

impl Span {
    #[inline(always)]
    pub fn covers(&self, target: Target) -> bool {
        match target {
            Target::Value(value) => {
                value <= self.last
                    && if self.start == 0 { self.end > 0 } else { value > self.floor }
            }
            Target::Position(position) => (self.start..self.end).contains(&position),
        }
    }

    /// How far into the subtree `target` would lie if values were evenly spread, out of `scale`.
    #[inline(always)]
    fn interpolate(&self, target: Target, scale: usize) -> usize {
        let (part, whole) = match target {
            Target::Value(value) => (value.saturating_sub(self.floor), self.last - self.floor),
            Target::Position(position) => (position - self.start, self.end - self.start),
        };
        let shift = bits::width(whole >> 40);
        ((part >> shift) * scale as u64 / ((whole >> shift) + 1)) as usize
    }
}

/// Whether the bytes of a root hold a node rather than a leaf.
#[inline(always)]
pub(super) fn is_node(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|&tag| tag >= TAG)
}

/// A bottom page is seldom in the processor's cache. Fetching the likely leaf along with the
/// directory makes one wait of two.
#[inline(always)]
pub(super) fn prefetch_leaf(node: &[u8], span: &Span, target: Target) {
    const LINE: usize = 64;
    (0..3).for_each(|line| prefetch(node, line * LINE));
    let likely = span.interpolate(target, node.len());
    (0..7).for_each(|line| prefetch(node, (likely + line * LINE).wrapping_sub(2 * LINE)));
}

/// One field of every row.
#[derive(Clone, Copy)]
struct Column {
    offset: u8,
    mask: u64,
}

/// The layout of a node's rows. Row `i` holds child `i`'s last value less the node's floor, the
/// number of values up to and including that child, and where the child is.
#[derive(Clone, Copy)]
pub(super) struct Directory {
    /// 0 where the children are leaves.
    pub level: u8,
    pub rows: usize,
    stride: usize,
    keys: Column,
    counts: Column,
    pointers: Column,
}

impl Directory {
    /// Reads the head of a node, which must be at `level` unless it is a root.
    #[inline(always)]
    pub fn parse(node: &[u8], level: Option<u8>) -> Decoded<Self> {
        let header = bits::load(node, 0);
        let found =
            (header as u8).checked_sub(TAG).filter(|&found| level.is_none_or(|l| l == found));
        let level = found.ok_or(Malformed("a node is not at the level that its parent implies"))?;
        let [key, count, pointer] = [8, 11, 14].map(|at| (header >> at & 7) as u8 + 1);
        let column = |offset, width: u8| Column { offset, mask: u64::MAX >> (64 - 8 * width) };
        let directory = Self {
            level,
            rows: (header >> 24) as u16 as usize,
            stride: usize::from(key + count + pointer),
            keys: column(0, key),
            counts: column(key, count),
            pointers: column(key + count, pointer),
        };
        ensure(
            directory.rows > 0 && directory.size() <= node.len(),
            "a directory leaves its page",
        )?;
        Ok(directory)
    }

    /// The bytes of the head and the rows.
    #[inline(always)]
    pub fn size(&self) -> usize {
        HEADER_LEN + self.rows * self.stride
    }

    /// The row of the child that covers `target`, which the node's `span` covers.
    ///
    /// Tries the four rows around an interpolated guess before it searches them all.
    #[inline(always)]
    pub fn find(&self, node: &[u8], span: &Span, target: Target) -> usize {
        const NEAR: usize = 4;
        let (column, wanted) = match target {
            Target::Value(value) => (self.keys, value.saturating_sub(span.floor)),
            Target::Position(position) => (self.counts, position - span.start + 1),
        };
        let passed = |row| self.field(node, column, row) < wanted;
        let (mut first, mut candidates) = (0, self.rows);
        if self.rows > NEAR {
            let from =
                span.interpolate(target, self.rows).saturating_sub(NEAR / 2).min(self.rows - NEAR);
            match (from..from + NEAR).filter(|&row| passed(row)).count() {
                NEAR => (first, candidates) = (from + NEAR - 1, self.rows - (from + NEAR - 1)),
                0 => candidates = from + 1,
                near => return from + near,
            }
        }
        while candidates > 1 {
            let half = candidates / 2;
            first = select_unpredictable(passed(first + half - 1), first + half, first);
            candidates -= half;
        }
        first
    }

    /// The span of the child in `row` of a node that has `span`, and the pointer to it.
    #[inline(always)]
    pub fn child(&self, node: &[u8], span: &Span, row: usize) -> Decoded<(Span, u64)> {
        let pair = |column| {
            let previous = self.field(node, column, row.saturating_sub(1));
            (select_unpredictable(row == 0, 0, previous), self.field(node, column, row))
        };
        let ((floor, last), (start, end)) = (pair(self.keys), pair(self.counts));
        let nested = last <= span.last - span.floor && end <= span.end - span.start;
        ensure(floor <= last && start < end && nested, "a directory is out of order")?;
        let child = Span {
            floor: span.floor + floor,
            last: span.floor + last,
            start: span.start + start,
            end: span.start + end,
        };
        Ok((child, self.field(node, self.pointers, row)))
    }

    /// The child that covers `target`: its row, its span and the pointer to it.
    #[inline(always)]
    pub fn descend(&self, node: &[u8], span: &Span, target: Target) -> Decoded<(usize, Span, u64)> {
        let row = self.find(node, span, target);
        let (child, pointer) = self.child(node, span, row)?;
        ensure(child.covers(target), "a node holds less than its parent says")?;
        Ok((row, child, pointer))
    }

    /// The leaf that a row of this bottom node gave.
    #[inline(always)]
    pub fn leaf<'a>(&self, node: &'a [u8], span: &Span, pointer: u64) -> Decoded<Leaf<'a>> {
        let mut body = &node[self.size()..];
        varint::take_exact(&mut body, pointer)?;
        let first = span.floor.saturating_add(varint::take(&mut body)?);
        Ok(Leaf { shape: Shape::parse(first, span.last, span.end - span.start, &mut body)?, body })
    }

    #[inline(always)]
    fn field(&self, node: &[u8], column: Column, row: usize) -> u64 {
        bits::load(node, HEADER_LEN + row * self.stride + usize::from(column.offset)) & column.mask
    }
}

/// A node being filled.
#[derive(Default)]
pub(super) struct NodeWriter {
    pub floor: u64,
    /// Key, count and pointer.
    rows: Vec<[u64; 3]>,
    largest_pointer: u64,
    /// At the bottom level, the leaves.
    pub leaves: Vec<u8>,
}

impl NodeWriter {
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The last value so far, which is the floor of the next child.
    pub fn last(&self) -> u64 {
        self.floor + self.rows.last().map_or(0, |row| row[0])
    }

    pub fn count(&self) -> u64 {
        self.rows.last().map_or(0, |row| row[1])
    }

    /// The node's bytes as it stands.
    pub fn size(&self) -> usize {
        HEADER_LEN + self.rows.len() * self.widths().iter().sum::<usize>() + self.leaves.len()
    }

    /// What would be left of `capacity` after adding a row, if it fits.
    pub fn room_after(
        &self,
        last: u64,
        count: u64,
        pointer: u64,
        capacity: usize,
    ) -> Option<usize> {
        let row = [last - self.floor, self.count() + count, self.largest_pointer.max(pointer)];
        let rows = Some(self.rows.len() + 1).filter(|&rows| rows <= MAX_ROWS)?;
        capacity
            .checked_sub(HEADER_LEN + rows * widths(row).iter().sum::<usize>() + self.leaves.len())
    }

    pub fn push(&mut self, last: u64, count: u64, pointer: u64) {
        self.rows.push([last - self.floor, self.count() + count, pointer]);
        self.largest_pointer = self.largest_pointer.max(pointer);
    }

    /// Appends the node to `out`, and starts its right sibling.
    pub fn take(&mut self, level: usize, out: &mut Vec<u8>) {
        let widths = self.widths();
        let codes = (widths[0] - 1) | (widths[1] - 1) << 3 | (widths[2] - 1) << 6;
        out.push(TAG + level as u8);
        out.extend((codes as u16).to_le_bytes());
        out.extend((self.rows.len() as u16).to_le_bytes());
        for (field, width) in self.rows.iter().flat_map(|row| row.iter().zip(widths)) {
            out.extend_from_slice(&field.to_le_bytes()[..width]);
        }
        out.extend_from_slice(&self.leaves);
        self.restart(self.last());
    }

    pub fn restart(&mut self, floor: u64) {
        (self.floor, self.largest_pointer) = (floor, 0);
        self.rows.clear();
        self.leaves.clear();
    }

    fn widths(&self) -> [usize; 3] {
        widths([self.last() - self.floor, self.count(), self.largest_pointer])
    }
}

/// The bytes that each field of the largest row needs.
fn widths(largest: [u64; 3]) -> [usize; 3] {
    largest.map(|field| bits::width(field | 1).div_ceil(8) as usize)
}
