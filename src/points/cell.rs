//! A cell: its chains, each as two trees of coordinates within the cell's bounding box.

use std::ops::Range;

use super::directory::{Entry, Interval, Rectangle};
use super::{Point, chains};
use crate::Set;
use crate::codec::varint;
use crate::dest::TreeWriter;
use crate::error::{Malformed, Result, ensure};
use crate::pager::{PageWriter, PagedFile, Pinned};

/// Fewer points than this are selected one by one, which is quicker than decoding their leaves.
const FEW: u64 = 8;

/// Writes a cell, unless there are no `points`.
pub(super) fn write(pages: &mut PageWriter, mut points: Vec<Point>) -> Result<Option<Entry>> {
    let Some(bounds) = points.iter().copied().map(Rectangle::at).reduce(Rectangle::union) else {
        return Ok(None);
    };
    points.sort_unstable();
    let (count, mut tree, mut cell) = (points.len() as u64, TreeWriter::new(), Vec::new());
    for chains::Chain { falls, points } in chains::split(points) {
        let mut root = |coordinate: &dyn Fn(&Point) -> u64| -> Result<_> {
            let mut root = Vec::new();
            points.iter().try_for_each(|point| tree.push(pages, coordinate(point)))?;
            tree.finish(pages, pages.capacity(), &mut root).map(|()| root)
        };
        let xs = root(&|point| point.0 - bounds.x.0)?;
        let ys = root(&|point| if falls { bounds.y.1 - point.1 } else { point.1 - bounds.y.0 })?;
        varint::put(&mut cell, 2 * xs.len() as u64 + u64::from(falls));
        varint::put(&mut cell, ys.len() as u64);
        cell.extend(xs.into_iter().chain(ys));
    }
    Ok(Some(Entry { bounds, count, address: pages.append(&cell)?, len: cell.len() }))
}

pub(super) struct Chain {
    /// The cell's bounding box.
    cell: Rectangle,
    falls: bool,
    pub xs: Set,
    pub ys: Set,
    pub bounds: Rectangle,
}

/// The chains of the cell that `entry` points to, whose bytes are `cell`.
pub(super) fn read(file: &PagedFile, entry: &Entry, cell: &Pinned) -> Result<Vec<Chain>> {
    let (malformed, mut rest) = (|problem| file.malformed(entry.address, problem), &cell[..]);
    let (Rectangle { x, y }, mut chains) = (entry.bounds, Vec::new());
    while !rest.is_empty() {
        let (head, ys_len) = (
            varint::take(&mut rest).map_err(malformed)?,
            varint::take(&mut rest).map_err(malformed)?,
        );
        let mut tree = |len: u64, side: Interval| {
            let root = usize::try_from(len).ok().and_then(|len| rest.split_off(..len));
            let root = root.ok_or_else(|| malformed(Malformed("a chain leaves its cell")))?;
            let set = Set::from_root(file.clone(), cell.narrowed(root), entry.address, true)?;
            match set.first().zip(set.last()).filter(|&(_, last)| last <= side.1 - side.0) {
                Some(ends) => Ok((set, ends)),
                None => Err(malformed(Malformed("a chain leaves its bounding box"))),
            }
        };
        let (falls, (xs, across), (ys, up)) = (head % 2 == 1, tree(head / 2, x)?, tree(ys_len, y)?);
        ensure(xs.len() == ys.len(), "a chain's trees differ in length").map_err(malformed)?;
        let heights = if falls { (y.1 - up.1, y.1 - up.0) } else { (y.0 + up.0, y.0 + up.1) };
        let bounds = Rectangle { x: (x.0 + across.0, x.0 + across.1), y: heights };
        chains.push(Chain { cell: entry.bounds, falls, xs, ys, bounds });
    }
    entry.check(chains.iter().map(|chain| (chain.bounds, chain.xs.len()))).map_err(malformed)?;
    Ok(chains)
}

impl Chain {
    /// The positions of the points in `rectangle`.
    pub fn within(&self, rectangle: Rectangle) -> Result<Range<u64>> {
        let Some(Rectangle { x, y }) = rectangle.intersection(self.bounds) else { return Ok(0..0) };
        let across = self.xs.positions(x.0 - self.cell.x.0..=x.1 - self.cell.x.0)?;
        if across.is_empty() {
            return Ok(across);
        }
        let (low, high) = self.cell.y;
        let up = self.ys.positions(if self.falls {
            high - y.1..=high - y.0
        } else {
            y.0 - low..=y.1 - low
        })?;
        let start = across.start.max(up.start);
        Ok(start..across.end.min(up.end).max(start))
    }

    pub fn list(&self, positions: Range<u64>, out: &mut Vec<Point>) -> Result<()> {
        let (Rectangle { x, y }, is_many) = (self.cell, positions.end - positions.start >= FEW);
        let mut cursors = is_many.then(|| (self.xs.cursor(), self.ys.cursor()));
        for at in positions {
            let (across, up) = match &mut cursors {
                Some((xs, ys)) => (xs.seek_position(at)?, ys.seek_position(at)?),
                None => (self.xs.select(at)?, self.ys.select(at)?),
            };
            out.extend(across.zip(up).map(|(across, up)| {
                (
                    x.0.wrapping_add(across),
                    if self.falls { y.1.wrapping_sub(up) } else { y.0.wrapping_add(up) },
                )
            }));
        }
        Ok(())
    }
}
