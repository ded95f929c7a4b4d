//! Finds first occurrences in a raster, by rolling a 2D fingerprint over every place.
//!
//! A fingerprint is a polynomial in two variables, modulo 2^64. Equal ones only suggest a match:
//! the cells decide, so a collision costs time and changes nothing.

use super::attractor::Filter;
use super::patterns::Patterns;
use super::{Finder, Place, Size};
use crate::codec::accelerated;
use crate::error::Result;
use crate::{Options, parallel};

/// The variables, which are odd.
pub(super) const DOWN: u64 = 0x9e37_79b9_7f4a_7c15;
pub(super) const ACROSS: u64 = 0xd6e8_feb8_6659_fd93;

/// What a window's cells are held as.
pub(super) trait Sample:
    Copy + Default + Eq + Send + Sync + Into<u32> + zerocopy::FromBytes + zerocopy::IntoBytes
{
}

impl Sample for u8 {}
impl Sample for u16 {}
impl Sample for u32 {}

/// The cells of a window, row by row.
pub(super) struct Raster<'a, T> {
    pub cells: Vec<T>,
    pub size: Size,
    pub options: &'a Options,
}

impl<T: Sample> Raster<'_, T> {
    #[inline(always)]
    pub fn row(&self, row: u32) -> &[T] {
        &self.cells[row as usize * self.size.1 as usize..][..self.size.1 as usize]
    }

    #[inline(always)]
    pub fn rows(&self, size: Size, (top, left): Place) -> impl Iterator<Item = &[T]> {
        (top..top + size.0).map(move |row| &self.row(row)[left as usize..][..size.1 as usize])
    }

    /// With `counts`, only the occurrences that it accepts are found.
    pub fn search(
        &self,
        size: Size,
        patterns: &[Place],
        counts: Option<&Filter<'_>>,
    ) -> Result<Vec<Option<Place>>> {
        let weights: Vec<_> = (1..=size.1).rev().map(|power| ACROSS.wrapping_pow(power)).collect();
        let fingerprint = |place| {
            accelerated(
                #[inline(always)]
                |_| {
                    self.rows(size, place).fold(0_u64, |sum, row| {
                        let terms = row
                            .iter()
                            .zip(&weights)
                            .map(|(&cell, weight)| weight.wrapping_mul(widen(cell)));
                        terms.fold(sum.wrapping_mul(DOWN), u64::wrapping_add)
                    })
                },
            )
        };
        Patterns::search(
            patterns,
            (self.options, counts.is_none()),
            |place| (fingerprint(place), 0),
            |a, b| self.same(size, a, b),
            |patterns| {
                let (end, threads) = (
                    patterns.last_row().min(self.size.0 - size.0) + 1,
                    self.options.thread_count(),
                );
                // A band starts by summing a pattern's height of rows, so it is no shorter than that.
                let band = end.div_ceil(4 * threads as u32).max(size.0);
                parallel::for_each(
                    threads,
                    (0..end).step_by(band as usize),
                    || (),
                    |(), top| {
                        accelerated(
                            #[inline(always)]
                            |_| self.scan(size, top..end.min(top + band), patterns, counts),
                        );
                        Ok(())
                    },
                )
            },
        )
    }

    /// Offers `patterns` every place in the rows `tops`.
    #[inline(always)]
    fn scan(
        &self,
        size: Size,
        tops: std::ops::Range<u32>,
        patterns: &Patterns,
        counts: Option<&Filter<'_>>,
    ) {
        let (width, down, across) =
            (size.1 as usize, DOWN.wrapping_pow(size.0), ACROSS.wrapping_pow(size.1));
        let mut columns = vec![0_u64; self.size.1 as usize];
        for row in tops.start..tops.start + size.0 {
            for (sum, &cell) in columns.iter_mut().zip(self.row(row)) {
                *sum = sum.wrapping_mul(DOWN).wrapping_add(widen(cell));
            }
        }
        let mut hits = vec![(0, 0); columns.len() + 1];
        for top in tops.clone() {
            if top > tops.start {
                let rows = self.row(top + size.0 - 1).iter().zip(self.row(top - 1));
                for (sum, (&enters, &leaves)) in columns.iter_mut().zip(rows) {
                    *sum = sum
                        .wrapping_mul(DOWN)
                        .wrapping_add(widen(enters))
                        .wrapping_sub(down.wrapping_mul(widen(leaves)));
                }
            }
            let mut fingerprint = columns[..width]
                .iter()
                .fold(0_u64, |all, &sum| all.wrapping_add(sum).wrapping_mul(ACROSS));
            hits[0] = (0, fingerprint);
            // Hits are gathered without a branch, and looked up together so that their waits overlap.
            let mut len = 1;
            for (left, (enters, leaves)) in (1..).zip(columns[width..].iter().zip(&columns)) {
                fingerprint = fingerprint
                    .wrapping_add(enters.wrapping_sub(leaves.wrapping_mul(across)))
                    .wrapping_mul(ACROSS);
                hits[len] = (left, fingerprint);
                len += usize::from(patterns.may_have(fingerprint));
            }
            for &(left, fingerprint) in &hits[..len] {
                for entry in patterns.with(fingerprint) {
                    let place = (top, left);
                    entry.offer(place, || {
                        counts.is_none_or(|counts| counts(place))
                            && self.same(size, place, entry.place)
                    });
                }
            }
        }
    }
}

#[inline(always)]
fn widen(cell: impl Sample) -> u64 {
    u64::from(cell.into())
}

impl<T: Sample> Finder for Raster<'_, T> {
    fn reach(&self) -> u64 {
        u64::MAX
    }

    fn first_occurrences(&self, size: Size, patterns: &[Place]) -> Result<Vec<Place>> {
        Ok(self.search(size, patterns, None)?.into_iter().flatten().collect())
    }

    fn same(&self, size: Size, a: Place, b: Place) -> bool {
        a == b || self.rows(size, a).eq(self.rows(size, b))
    }
}
