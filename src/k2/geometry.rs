//! Tiles, the quadtree's squares, and rectangles.

use std::ops::{Bound, Range, RangeBounds};

use crate::codec::{Cpu, bits, morton};
use crate::error::{Error, Result};

/// The most rows or columns.
pub(crate) const MAX_SIDE: u64 = 1 << 32;
/// The lowest bit of each byte: a tile's first column.
pub(super) const FIRST_COLUMN: u64 = u64::MAX / 255;

/// 8 x 8 cells. Cell (r, c) is bit `8 * r + c`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tile {
    /// The tile's row and column among tiles, interleaved, so that keys ascend in depth-first order.
    pub key: u64,
    pub bits: u64,
}

impl Tile {
    /// The row and column of the first cell.
    #[inline(always)]
    pub fn origin(self, cpu: Cpu) -> (u64, u64) {
        let (row, col) = cpu.unzip(self.key);
        (8 * u64::from(row), 8 * u64::from(col))
    }

    /// The row and column of each one.
    #[inline(always)]
    pub fn ones(self, cpu: Cpu) -> impl Iterator<Item = (u64, u64)> {
        let (row, col) = self.origin(cpu);
        bits::ones(self.bits).map(move |bit| (row + u64::from(bit / 8), col + u64::from(bit % 8)))
    }
}

/// Joins tiles that follow each other with the same key.
pub(super) fn merge_repeats(tiles: &mut Vec<Tile>) {
    tiles.dedup_by(|later, earlier| {
        let same = later.key == earlier.key;
        earlier.bits |= if same { later.bits } else { 0 };
        same
    });
}

/// Exchanges each bit in `mask` with the one `distance` above it.
#[inline(always)]
pub(super) fn swap_bits(word: u64, mask: u64, distance: u32) -> u64 {
    let differ = (word ^ word >> distance) & mask;
    word ^ differ ^ differ << distance
}

#[inline(always)]
pub(super) fn transpose(tile: u64) -> u64 {
    let tile = swap_bits(tile, 0x00aa_00aa_00aa_00aa, 7);
    swap_bits(swap_bits(tile, 0x0000_cccc_0000_cccc, 14), 0x0000_0000_f0f0_f0f0, 28)
}

/// The lowest bit of each byte of `tile` that is not zero.
#[inline(always)]
pub(super) fn occupied_rows(tile: u64) -> u64 {
    const LOW: u64 = FIRST_COLUMN * 0x7f;
    (((tile & LOW) + LOW) | tile) >> 7 & FIRST_COLUMN
}

/// Moves bit `i` of `rows` to the lowest bit of byte `i`. Times a byte of columns, that is a tile.
#[inline(always)]
pub(super) fn spread_rows(rows: u8) -> u64 {
    occupied_rows(u64::from(rows).wrapping_mul(FIRST_COLUMN) & 0x8040_2010_0804_0201)
}

/// A bit for each row of `tile` that has ones, and one for each such column.
#[inline(always)]
pub(super) fn occupied_lines(tile: u64) -> (u64, u64) {
    let cols = [32, 16, 8].iter().fold(tile, |folded, shift| folded | folded >> shift) & 0xff;
    (occupied_rows(tile).wrapping_mul(0x0102_0408_1020_4080) >> 56, cols)
}

/// Each step exchanges two bits of the cells' numbers: from depth-first order, three reach rows.
const TO_ROWS: [(u64, u32); 3] =
    [(0x0000_ff00_0000_ff00, 8), (0x0c0c_0c0c_0c0c_0c0c, 2), (0x00f0_00f0_00f0_00f0, 4)];

#[inline(always)]
pub(super) fn from_depth_first(cells: u64) -> u64 {
    TO_ROWS.iter().fold(cells, |word, &(mask, distance)| swap_bits(word, mask, distance))
}

#[inline(always)]
pub(super) fn to_depth_first(tile: u64) -> u64 {
    TO_ROWS.iter().rfold(tile, |word, &(mask, distance)| swap_bits(word, mask, distance))
}

/// The place of a subtree: 2^level tiles on a side, and aligned to that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Square {
    /// The key of the first tile.
    pub key: u64,
    pub level: u32,
    pub row: u64,
    pub col: u64,
}

impl Square {
    /// The least square at the origin that holds a matrix of this shape.
    pub fn root(rows: u64, cols: u64) -> Self {
        Self::at(0, 0, rows.max(cols).div_ceil(8).next_power_of_two().ilog2())
    }

    pub fn at(row: u64, col: u64, level: u32) -> Self {
        Self { key: morton::zip((row / 8) as u32, (col / 8) as u32), level, row, col }
    }

    #[inline]
    pub fn side(self) -> u64 {
        8 << self.level
    }

    /// The number of tiles, which is also how far the keys reach.
    #[inline]
    pub fn tiles(self) -> u64 {
        1 << (2 * self.level)
    }

    /// Quadrants 0 to 3 are top left, top right, bottom left and bottom right.
    #[inline]
    pub fn quadrant(self, quadrant: usize) -> Self {
        let (quadrant, level) = (quadrant as u64, self.level - 1);
        Self {
            key: self.key + (quadrant << (2 * level)),
            level,
            row: self.row + (quadrant / 2) * (8 << level),
            col: self.col + (quadrant % 2) * (8 << level),
        }
    }

    #[inline]
    pub fn region(self) -> Region {
        Region { rows: self.row..self.row + self.side(), cols: self.col..self.col + self.side() }
    }
}

/// The number of cells in a square of `level`, short by one for the largest.
#[inline]
pub(super) fn area(level: u32) -> u64 {
    1_u64.checked_shl(2 * level + 6).unwrap_or(u64::MAX)
}

/// The highest level at which two different keys lie in different squares.
#[inline(always)]
pub(super) fn parting_level(a: u64, b: u64) -> u32 {
    ((a ^ b) | 1).ilog2() / 2
}

/// A rectangle of cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub rows: Range<u64>,
    pub cols: Range<u64>,
}

impl Region {
    /// All of a shape.
    #[inline]
    pub fn of((rows, cols): (u64, u64)) -> Self {
        Self { rows: 0..rows, cols: 0..cols }
    }

    /// A region that a caller named, which must lie within `shape`.
    pub fn within(
        shape: (u64, u64),
        rows: impl RangeBounds<u64>,
        cols: impl RangeBounds<u64>,
    ) -> Result<Self> {
        let (rows, cols) = (to_range(rows, shape.0), to_range(cols, shape.1));
        for (what, range, side) in [("row", &rows, shape.0), ("column", &cols, shape.1)] {
            if range.end > side || range.start > side {
                let index = range.start.max(range.end.saturating_sub(1));
                return Err(Error::OutOfBounds { what, index, shape });
            } else if range.start > range.end {
                return Err(Error::invalid(format!(
                    "the range of {what}s {range:?} ends before it starts"
                )));
            }
        }
        Ok(Self { rows, cols })
    }

    /// Two parts in row order: fewer rows, or else fewer columns. It has two cells or more.
    pub fn halves(&self) -> [Self; 2] {
        match len(&self.rows) {
            1 => halves(&self.cols).map(|cols| self.with_cols(cols)),
            _ => halves(&self.rows).map(|rows| self.with_rows(rows)),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() || self.cols.is_empty()
    }

    /// The number of cells, short by one for the largest region.
    #[inline]
    pub fn area(&self) -> u64 {
        len(&self.rows).saturating_mul(len(&self.cols))
    }

    #[inline]
    pub fn intersection(&self, other: &Self) -> Self {
        Self { rows: overlap(&self.rows, &other.rows), cols: overlap(&self.cols, &other.cols) }
    }

    #[inline]
    pub(super) fn meets(&self, square: Square) -> bool {
        !self.intersection(&square.region()).is_empty()
    }

    /// A bit for each quadrant that this region meets, of a square that it meets.
    #[inline]
    pub(super) fn quadrants_met(&self, square: Square) -> u64 {
        let halves = |range: &Range<u64>, start: u64, first: u64| {
            let middle = start + square.side() / 2;
            (u64::from(range.start < middle) * first)
                | (u64::from(range.end > middle) * (15 - first))
        };
        halves(&self.rows, square.row, 0b0011) & halves(&self.cols, square.col, 0b0101)
    }

    #[inline]
    pub(super) fn contains(&self, square: Square) -> bool {
        self.intersection(&square.region()) == square.region()
    }

    pub fn with_rows(&self, rows: Range<u64>) -> Self {
        Self { rows, cols: self.cols.clone() }
    }

    pub fn with_cols(&self, cols: Range<u64>) -> Self {
        Self { rows: self.rows.clone(), cols }
    }

    /// The cells that this region has of the tile whose first cell is given.
    #[inline(always)]
    pub fn mask(&self, (row, col): (u64, u64)) -> u64 {
        spread_rows(eight_of(&self.rows, row)) * u64::from(eight_of(&self.cols, col))
    }

    /// The tiles of this region if it is all ones, row by row.
    pub fn tiles(&self) -> impl Iterator<Item = Tile> {
        let among_tiles = |range: &Range<u64>| range.start / 8..range.end.div_ceil(8);
        among_tiles(&self.rows).flat_map(move |row| {
            among_tiles(&self.cols).map(move |col| Tile {
                key: morton::zip(row as u32, col as u32),
                bits: self.mask((8 * row, 8 * col)),
            })
        })
    }
}

/// A bit for each of the eight numbers from `first` that is in `range`.
#[inline(always)]
pub(super) fn eight_of(range: &Range<u64>, first: u64) -> u8 {
    let below = |end: u64| (1_u32 << end.saturating_sub(first).min(8)) - 1;
    (below(range.end) & !below(range.start)) as u8
}

#[inline]
pub(crate) fn len(range: &Range<u64>) -> u64 {
    range.end.saturating_sub(range.start)
}

#[inline]
pub(super) fn overlap(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Cuts a range of at least two at its roundest inner number, so that the parts follow the tree.
pub(crate) fn halves(range: &Range<u64>) -> [Range<u64>; 2] {
    let last = range.end - 1;
    let middle = last & !bits::mask((range.start ^ last).ilog2());
    [range.start..middle, middle..range.end]
}

/// Whether `range` reaches over a multiple of `unit`, and so can be cut there.
pub(super) fn spans(range: &Range<u64>, unit: u64) -> bool {
    !range.is_empty() && range.start / unit != (range.end - 1) / unit
}

/// `bounds` as a range, with `end` for an open end.
pub(super) fn to_range(bounds: impl RangeBounds<u64>, end: u64) -> Range<u64> {
    let end = match bounds.end_bound() {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => end,
    };
    match bounds.start_bound() {
        Bound::Included(&start) => start..end,
        Bound::Excluded(before) => before.saturating_add(1)..end,
        Bound::Unbounded => 0..end,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_first_order_interleaves_a_cells_row_and_column() {
        for bit in 0..64 {
            assert_eq!(to_depth_first(1 << bit), 1 << morton::zip(bit / 8, bit % 8));
            assert_eq!(from_depth_first(to_depth_first(1 << bit)), 1 << bit);
        }
    }
}
