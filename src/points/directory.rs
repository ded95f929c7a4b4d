//! The tree of bounding boxes above the cells.

use std::ops::{Bound, RangeBounds};

use super::Point;
use crate::codec::varint;
use crate::error::{Decoded, Malformed, Result, ensure};
use crate::pager::PageWriter;

/// The entries in a node. They are decoded in turn, so a node is kept well short of a page.
const FAN_OUT: usize = 32;
/// The longest node or cell.
const MAX_RECORD: u64 = 1 << 20;

/// The least and the greatest of some numbers.
pub(super) type Interval = (u64, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rectangle {
    pub x: Interval,
    pub y: Interval,
}

impl Rectangle {
    pub fn at((x, y): Point) -> Self {
        Self { x: (x, x), y: (y, y) }
    }

    /// What a caller named, unless that is empty.
    pub fn new(x: impl RangeBounds<u64>, y: impl RangeBounds<u64>) -> Option<Self> {
        Some(Self { x: interval(x)?, y: interval(y)? })
    }

    pub fn union(self, other: Self) -> Self {
        let join = |a: Interval, b: Interval| (a.0.min(b.0), a.1.max(b.1));
        Self { x: join(self.x, other.x), y: join(self.y, other.y) }
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        let meet = |a: Interval, b: Interval| interval(a.0.max(b.0)..=a.1.min(b.1));
        Some(Self { x: meet(self.x, other.x)?, y: meet(self.y, other.y)? })
    }

    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }

    /// Two parts in the order of their points, unless it is a single place.
    pub fn halves(self) -> Option<[Self; 2]> {
        let cut = |(low, high): Interval| {
            (low < high).then(|| [(low, low.midpoint(high)), (low.midpoint(high) + 1, high)])
        };
        let by_x = cut(self.x).map(|halves| halves.map(|x| Self { x, ..self }));
        by_x.or_else(|| Some(cut(self.y)?.map(|y| Self { y, ..self })))
    }
}

fn interval(range: impl RangeBounds<u64>) -> Option<Interval> {
    let low = match range.start_bound() {
        Bound::Included(&low) => low,
        Bound::Excluded(before) => before.checked_add(1)?,
        Bound::Unbounded => 0,
    };
    let high = match range.end_bound() {
        Bound::Included(&high) => high,
        Bound::Excluded(end) => end.checked_sub(1)?,
        Bound::Unbounded => u64::MAX,
    };
    (low <= high).then_some((low, high))
}

/// What a parent knows of a node or a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub bounds: Rectangle,
    pub count: u64,
    pub address: u64,
    pub len: usize,
}

impl Entry {
    /// Writes the entry with its corner relative to its parent's `origin`.
    fn put(&self, origin: Point, out: &mut Vec<u8>) {
        let Rectangle { x, y } = self.bounds;
        let fields = [
            x.0 - origin.0,
            x.1 - x.0,
            y.0 - origin.1,
            y.1 - y.0,
            self.count,
            self.address,
            self.len as u64,
        ];
        fields.into_iter().for_each(|field| varint::put(out, field));
    }

    pub fn take(origin: Point, bytes: &mut &[u8]) -> Decoded<Self> {
        let mut side = |origin: u64| {
            let (low, extent) = (origin.checked_add(varint::take(bytes)?), varint::take(bytes)?);
            let side = low.and_then(|low| Some((low, low.checked_add(extent)?)));
            side.ok_or(Malformed("a bounding box overflows"))
        };
        let bounds = Rectangle { x: side(origin.0)?, y: side(origin.1)? };
        let (count, address, len) =
            (varint::take(bytes)?, varint::take(bytes)?, varint::take(bytes)?);
        ensure(count > 0 && (1..=MAX_RECORD).contains(&len), "an entry's size is impossible")?;
        Ok(Self { bounds, count, address, len: len as usize })
    }

    pub fn origin(&self) -> Point {
        (self.bounds.x.0, self.bounds.y.0)
    }

    /// The entries of this entry's `node`, which must add up to it.
    pub fn children(&self, mut node: &[u8]) -> Decoded<Vec<Self>> {
        let mut children = Vec::with_capacity(FAN_OUT);
        while !node.is_empty() {
            children.push(Self::take(self.origin(), &mut node)?);
        }
        self.check(children.iter().map(|child| (child.bounds, child.count))).map(|()| children)
    }

    pub fn check(&self, parts: impl Iterator<Item = (Rectangle, u64)>) -> Decoded<()> {
        ensure(
            total(parts) == Some((self.bounds, self.count)),
            "the parts disagree with their entry",
        )
    }
}

fn total(mut parts: impl Iterator<Item = (Rectangle, u64)>) -> Option<(Rectangle, u64)> {
    let first = parts.next()?;
    parts.try_fold(first, |(all, sum), (bounds, count)| {
        Some((all.union(bounds), sum.checked_add(count)?))
    })
}

/// Writes the tree bottom up, holding one unfinished node for each level.
#[derive(Default)]
pub(super) struct DirectoryWriter {
    levels: Vec<Vec<Entry>>,
}

impl DirectoryWriter {
    pub fn push(&mut self, pages: &mut PageWriter, level: usize, entry: Entry) -> Result<()> {
        if self.levels.len() == level {
            self.levels.push(Vec::new());
        } else if self.levels[level].len() == FAN_OUT {
            self.close(pages, level)?;
        }
        self.levels[level].push(entry);
        Ok(())
    }

    fn close(&mut self, pages: &mut PageWriter, level: usize) -> Result<()> {
        let (entries, mut node) = (std::mem::take(&mut self.levels[level]), Vec::new());
        let Some((bounds, count)) = total(entries.iter().map(|entry| (entry.bounds, entry.count)))
        else {
            return Ok(());
        };
        entries.iter().for_each(|entry| entry.put((bounds.x.0, bounds.y.0), &mut node));
        let entry = Entry { bounds, count, address: pages.append(&node)?, len: node.len() };
        self.push(pages, level + 1, entry)
    }

    /// Writes what is left, and returns the root.
    pub fn finish(mut self, pages: &mut PageWriter) -> Result<Vec<u8>> {
        let (mut level, mut root) = (0, Vec::new());
        while let Some(entries) = self.levels.get(level) {
            if let ([top], true) = (&entries[..], level + 1 == self.levels.len()) {
                root.push(level as u8);
                top.put((0, 0), &mut root);
            } else {
                self.close(pages, level)?;
            }
            level += 1;
        }
        Ok(root)
    }
}
