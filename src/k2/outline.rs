//! Which eighths of a subtree's rows, and of its columns, may have ones.
//!
//! A parent keeps this for each quadrant, in two bytes. On a web graph it lets a row pass by half
//! of the leaves that it crosses, without reading them.

use super::geometry::{Tile, from_depth_first, occupied_lines};

/// Rows in the low byte and columns in the high one, the first eighth lowest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Outline(pub u16);

impl Outline {
    pub const EMPTY: Self = Self(0);
    pub const FULL: Self = Self(u16::MAX);

    /// Of the tiles in a square of `level`. One whose eighths are less than a tile counts as full.
    pub fn of_tiles(tiles: &[Tile], level: u32) -> Self {
        let Some(below) = level.checked_sub(3) else { return Self::FULL };
        let blocks = tiles.iter().fold(0, |all, tile| all | 1 << ((tile.key >> (2 * below)) % 64));
        let (rows, cols) = occupied_lines(from_depth_first(blocks));
        Self((rows | cols << 8) as u16)
    }

    pub fn of_quadrants(quadrants: [Self; 4]) -> Self {
        let halved = |eighths: u16| {
            (0..4).fold(0, |all, at| all | u16::from(eighths >> (2 * at) & 3 != 0) << at)
        };
        let placed = |(at, Self(both)): (u32, Self)| {
            halved(both) << (at / 2 * 4) | halved(both >> 8) << (8 + at % 2 * 4)
        };
        Self((0..).zip(quadrants).map(placed).fold(0, |all, part| all | part))
    }

    pub fn covers(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    /// Whether a square of `level` may have ones in the `index`-th row of the matrix, or column.
    #[inline(always)]
    pub fn may_meet(self, index: u64, is_column: bool, level: u32) -> bool {
        self.0 >> ((index >> level) % 8 + 8 * u64::from(is_column)) & 1 == 1
    }
}
