//! Marking by an attractor: a set of cells such that every square has an occurrence on one of them.

use std::collections::HashMap;

use super::{Place, Size};
use crate::error::{Error, Result};

/// Whether an occurrence at a place counts.
pub(super) type Filter<'a> = dyn Fn(Place) -> bool + Sync + 'a;
/// For each pattern, its first occurrence that counts.
type Search<'a> = dyn Fn(Size, &[Place], &Filter<'_>) -> Result<Vec<Option<Place>>> + 'a;

pub(super) struct Attractor<'a> {
    pub cells: &'a [Place],
    pub search: &'a Search<'a>,
}

impl Attractor<'_> {
    /// The cells, by their block of `side`.
    fn by_block(&self, side: u32) -> HashMap<Place, Vec<Place>, foldhash::fast::RandomState> {
        let mut blocks = HashMap::<_, Vec<_>, _>::default();
        self.cells
            .iter()
            .for_each(|&cell| blocks.entry((cell.0 / side, cell.1 / side)).or_default().push(cell));
        blocks
    }

    /// Whether each of `places` has one of the cells, or touches a block that does.
    pub fn marks(&self, level: u32, places: &[Place]) -> Vec<bool> {
        let (blocks, near) = (self.by_block(1 << level), |at: u32| at.saturating_sub(1)..=at + 1);
        let is_near = |&(row, col): &Place| {
            near(row).any(|row| near(col).any(|col| blocks.contains_key(&(row, col))))
        };
        places.iter().map(is_near).collect()
    }

    /// For the square of `side` at each of `patterns`, an occurrence that covers one of the cells.
    pub fn occurrences(&self, side: u32, patterns: &[Place]) -> Result<Vec<Place>> {
        let blocks = self.by_block(side);
        let covers = |(row, col): Place| {
            let under = [(0, 0), (0, 1), (1, 0), (1, 1)]
                .map(|(down, across)| (row / side + down, col / side + across));
            let mut cells = under.iter().filter_map(|block| blocks.get(block)).flatten();
            cells.any(|cell| cell.0.wrapping_sub(row) < side && cell.1.wrapping_sub(col) < side)
        };
        let found = (self.search)((side, side), patterns, &covers)?.into_iter().zip(patterns);
        found.map(|(copy, &pattern)| copy.ok_or_else(|| refusal(side, pattern))).collect()
    }
}

pub(super) fn refusal(side: u32, (row, col): Place) -> Error {
    Error::invalid(format!(
        "the cells are not an attractor: no occurrence of the {side} x {side} square at row {row}, column {col} covers one"
    ))
}
