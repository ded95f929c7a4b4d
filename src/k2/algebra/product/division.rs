//! Dividing a product among machines.

use std::ops::Range;

use super::Product;
use crate::codec::{accelerated, bits};
use crate::error::Result;
use crate::k2::Matrix;
use crate::k2::geometry::{Region, len, occupied_rows, overlap, transpose};
use crate::k2::reader::Block;

/// The most counters for an operand's rows, in 4 MiB.
const STRIPES: u64 = 1 << 19;
/// Bands end at multiples of this, so that no block of the kernel is computed by two of them.
const ALIGNMENT: u64 = 64;

impl Product {
    /// Cuts the product's rows into at most `count` bands of about equal work, which cover them.
    ///
    /// Compute each with [`rows`](Self::rows), anywhere, and join the parts with [`Matrix::merge`].
    /// The estimate reads each operand once, and takes no account of a mask.
    pub fn bands(&self, count: usize) -> Result<Vec<Range<u64>>> {
        self.check_shapes()?;
        // A column of a tile on the left costs as much as its row on the right is long.
        let mut right = Stripes::new(&self.right, 1);
        right.gather(&self.right, &self.right.region(), |cols| len(&cols) as f64, true)?;
        let mut left = Stripes::new(&self.left, ALIGNMENT);
        let region = self.left.region().with_rows(self.rows.clone());
        left.gather(&self.left, &region, |cols| len(&cols) as f64 + right.sum(cols), false)?;

        let (mut bands, mut start) = (Vec::new(), self.rows.start);
        let (mut unassigned, mut work) = (left.totals.iter().sum::<f64>(), 0.0);
        for (stripe, &more) in (0..).zip(&left.totals) {
            let to_come = count.saturating_sub(bands.len());
            if to_come > 1
                && work > 0.0
                && more > 0.0
                && work + more / 2.0 > unassigned / to_come as f64
            {
                bands.push(start..stripe * left.height);
                (start, unassigned, work) = (stripe * left.height, unassigned - work, 0.0);
            }
            work += more;
        }
        bands.push(start..self.rows.end);
        Ok(bands)
    }
}

/// A total for each group of `height` rows.
struct Stripes {
    height: u64,
    totals: Vec<f64>,
}

impl Stripes {
    fn new(matrix: &Matrix, least_height: u64) -> Self {
        let rows = matrix.shape().0;
        let height = rows.div_ceil(STRIPES).next_power_of_two().max(least_height);
        Self { height, totals: vec![0.0; rows.div_ceil(height) as usize] }
    }

    /// Adds up `cost` over the rows of each tile that have ones, or else over such columns.
    fn gather(
        &mut self,
        matrix: &Matrix,
        region: &Region,
        cost: impl Fn(Range<u64>) -> f64,
        by_row: bool,
    ) -> Result<()> {
        let scanned = matrix.reader().scan(region, |block| {
            match block {
                Block::Full(Region { rows, cols }) => self.spread(rows, cost(cols)),
                Block::Tiles(tiles) => accelerated(|cpu| {
                    for tile in tiles {
                        let (row, col) = tile.origin(cpu);
                        let lines = if by_row { tile.bits } else { transpose(tile.bits) };
                        for at in bits::ones(occupied_rows(lines)) {
                            let at = u64::from(at / 8);
                            let (row, col) = if by_row { (row + at, col) } else { (row, col + at) };
                            self.totals[(row / self.height) as usize] += cost(col..col + 1);
                        }
                    }
                }),
            }
            true
        });
        scanned.map(drop)
    }

    /// The stripes that `rows` meet, each with the rows that it has of them.
    fn parts(&self, rows: Range<u64>) -> impl Iterator<Item = (usize, f64)> + use<> {
        let height = self.height;
        (rows.start / height..rows.end.div_ceil(height)).map(move |stripe| {
            (
                stripe as usize,
                len(&overlap(&rows, &(stripe * height..(stripe + 1) * height))) as f64,
            )
        })
    }

    /// Adds `each` for every eight of `rows`.
    fn spread(&mut self, rows: Range<u64>, each: f64) {
        self.parts(rows).for_each(|(stripe, rows)| self.totals[stripe] += each * rows / 8.0);
    }

    fn sum(&self, rows: Range<u64>) -> f64 {
        let shares = self.parts(rows).map(|(stripe, rows)| self.totals[stripe] * rows);
        shares.sum::<f64>() / self.height as f64
    }
}
