//! The measure delta, exactly, by prefix doubling in two dimensions.
//!
//! The squares at a place, ever larger, are like the prefixes of a string. With places sorted so
//! that equal squares of every size lie together, the distinct k x k squares are the places that
//! have one, less the neighbours that share one. Each round has exact *names* for the squares of a
//! side s, by which four look-ups compare squares up to 2s. It sorts within the groups that are
//! still equal, and names the squares of 2s.

use std::cmp::Ordering;
use std::sync::{Mutex, PoisonError};

use super::Grid;
use crate::codec::bits;
use crate::error::{Error, Result, try_filled};
use crate::{Matrix, Options, parallel};

/// The places that a thread takes at once.
const TASK: usize = 1 << 12;
/// So many places are sorted with their keys beside them whatever the budget, in 4 MiB. A group for
/// which the budget has no room is sorted in place, more slowly.
const MIN_KEYED: usize = 1 << 17;

/// How repetitive a grid is: the most distinct k x k squares for each of their k^2 cells.
///
/// ```
/// use boskage::{Delta, Options};
///
/// let board = (0..64).map(|cell| (cell / 8 + cell % 8) % 2).collect();
/// let measured = Delta::of_cells(board, (8, 8), &Options::new())?;
/// assert_eq!((measured.delta, measured.k), (2.0, 1));
/// assert_eq!(measured.distinct, [2, 2, 2, 2, 2, 2, 2, 1]);
/// # Ok::<(), boskage::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Delta {
    /// The largest d(k) / k^2, or 0 for an empty grid.
    pub delta: f64,
    /// The least k that gives it.
    pub k: u64,
    /// d(1), d(2) and so on: the number of distinct squares of each side, up to the shorter side.
    pub distinct: Vec<u64>,
}

impl Delta {
    /// Measures a stored grid. It takes 8 bytes of the budget for each cell.
    pub fn of_grid(grid: &Grid, options: &Options) -> Result<Self> {
        Self::check_size(grid.shape(), options)?;
        Self::of_cells(grid.window(.., ..)?, grid.shape(), options)
    }

    /// Measures a matrix as a grid of bits, in as much memory.
    pub fn of_matrix(matrix: &Matrix, options: &Options) -> Result<Self> {
        let shape = matrix.shape();
        let mut cells = try_filled(0, Self::check_size(shape, options)?)?;
        for one in matrix.ones(.., ..)? {
            one.map(|(row, col)| cells[(row * shape.1 + col) as usize] = 1)?;
        }
        Self::of_cells(cells, shape, options)
    }

    /// Measures `cells`, which are given row by row.
    pub fn of_cells(cells: Vec<u32>, shape: (u64, u64), options: &Options) -> Result<Self> {
        if Self::check_size(shape, options)? != cells.len() as u64 {
            let problem =
                format!("{} cells do not fill the shape {} x {}", cells.len(), shape.0, shape.1);
            return Err(Error::Shape { problem });
        }
        let (rows, cols) = shape;
        let mut places = Places { names: cells, rows: rows as u32, cols: cols as u32, side: 1 };
        let mut distinct: Vec<_> =
            (0..rows.min(cols)).map(|less| (rows - less) * (cols - less)).collect();
        let mut order: Vec<_> = (0..places.names.len() as u32).collect();
        order.sort_unstable_by_key(|&place| places.names[place as usize]);
        let mut joined = Joined::new(order.len());
        for (at, pair) in order.windows(2).enumerate() {
            if places.names[pair[0] as usize] == places.names[pair[1] as usize] {
                joined.set(at + 1);
                distinct[0] -= 1;
            }
        }
        places.rename(&mut order, &joined);
        while !order.is_empty() && (places.side as usize) < distinct.len() {
            let (joined, shared) = places.refine(&mut order, options)?;
            let mut pairs = 0;
            for (more, count) in shared.into_iter().enumerate().skip(1).rev() {
                pairs += count;
                if let Some(distinct) = distinct.get_mut(places.side as usize + more - 1) {
                    *distinct -= pairs;
                }
            }
            places.rename(&mut order, &joined);
            places.side *= 2;
        }
        let ratios = (1_u64..).zip(&distinct).map(|(k, &count)| (count as f64 / (k * k) as f64, k));
        let (delta, k) =
            ratios.fold((0.0, 0), |best, ratio| if ratio.0 > best.0 { ratio } else { best });
        Ok(Self { delta, k, distinct })
    }

    /// The cells of `shape`, if they are few enough to measure.
    pub(crate) fn check_size(shape: (u64, u64), options: &Options) -> Result<u64> {
        let (cells, limit) = (shape.0.saturating_mul(shape.1), u32::MAX.into());
        if cells > limit {
            return Err(Error::Limit {
                what: "the number of cells to measure",
                size: cells,
                limit,
            });
        }
        options.require_most_of("measuring delta", 8 * cells + cells / 8)?;
        Ok(cells)
    }
}

/// For each place in the order, whether its square equals that of the one before.
struct Joined(Vec<u8>);

impl Joined {
    fn new(len: usize) -> Self {
        Self(vec![0; len.div_ceil(8)])
    }

    fn set(&mut self, at: usize) {
        bits::set(&mut self.0, at);
    }

    fn get(&self, at: usize) -> bool {
        bits::get(&self.0, at)
    }
}

#[derive(Clone, Copy)]
struct Keyed {
    name: u32,
    /// The side of the largest square that the round can compare, and its corners.
    square: (u32, [u32; 3]),
    place: u32,
}

struct Places {
    /// For each place that has a square of `side`, some place with the same square.
    names: Vec<u32>,
    rows: u32,
    cols: u32,
    side: u32,
}

impl Places {
    /// The side of the largest square at `place` that this round can compare.
    #[inline]
    fn reach(&self, place: u32) -> u32 {
        (self.rows - place / self.cols).min(self.cols - place % self.cols).min(2 * self.side)
    }

    /// With the name at `place`, these tell its square of side `k` from any other.
    #[inline]
    fn corners(&self, place: u32, k: u32) -> [u32; 3] {
        let (across, down) = (k - self.side, (k - self.side) * self.cols);
        [across, down, down + across].map(|step| self.names[(place + step) as usize])
    }

    /// The side of the largest square that two places of one group share, and their order.
    #[inline]
    fn compare(&self, a: u32, b: u32) -> (u32, Ordering) {
        let (reach_a, reach_b) = (self.reach(a), self.reach(b));
        let at = |k| self.corners(a, k).cmp(&self.corners(b, k));
        let (mut equal, mut unequal) = (self.side, reach_a.min(reach_b));
        let mut order = at(unequal);
        if order.is_eq() {
            return (unequal, reach_a.cmp(&reach_b));
        }
        while unequal - equal > 1 {
            let middle = equal.midpoint(unequal);
            match at(middle) {
                Ordering::Equal => equal = middle,
                other => (unequal, order) = (middle, other),
            }
        }
        (equal, order)
    }

    /// Sorts each group. Returns which neighbours share a square of twice the side, and how many
    /// share one that is larger than the side by just 0, 1, 2 and so on.
    fn refine(&self, order: &mut [u32], options: &Options) -> Result<(Joined, Vec<u64>)> {
        let (threads, spare) =
            (options.thread_count(), options.memory.saturating_sub(9 * self.names.len()));
        let most_keyed = MIN_KEYED.max(spare / threads / (2 * size_of::<Keyed>()));
        let same = |a: &u32, b: &u32| self.names[*a as usize] == self.names[*b as usize];
        let totals = Mutex::new((Joined::new(order.len()), vec![0; self.side as usize + 1]));
        let (mut rest, mut done) = (order, 0);
        let tasks = std::iter::from_fn(|| {
            let last = rest.get(TASK).or(rest.last())?;
            let least = TASK.min(rest.len());
            let len = least + rest[least..].partition_point(|place| same(place, last));
            done += len;
            Some((done - len, rest.split_off_mut(..len)?))
        });
        parallel::for_each(
            threads,
            tasks,
            Default::default,
            |(keyed, shared), (start, places): (usize, &mut [u32])| {
                let (mut next, len) = (start, places.len());
                let mut report = |shared: &mut Vec<u32>| {
                    let (joined, counts) =
                        &mut *totals.lock().unwrap_or_else(PoisonError::into_inner);
                    for more in shared.drain(..) {
                        counts[more as usize] += 1;
                        if more == self.side {
                            joined.set(next);
                        }
                        next += 1;
                    }
                };
                if len <= most_keyed {
                    self.sort_keyed(places, keyed, shared);
                } else {
                    places
                        .chunk_by_mut(same)
                        .for_each(|group| group.sort_unstable_by(|&a, &b| self.compare(a, b).1));
                    shared.push(0);
                    for pair in places.windows(2) {
                        shared.push(if same(&pair[0], &pair[1]) {
                            self.compare(pair[0], pair[1]).0 - self.side
                        } else {
                            0
                        });
                        if shared.len() == TASK {
                            report(shared);
                        }
                    }
                }
                report(shared);
                Ok(())
            },
        )?;
        Ok(totals.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Sorts the groups in `places`, and appends how much more than the side each place shares
    /// with the one before. Each place's largest square is looked up once, and only places whose
    /// squares differ are compared.
    fn sort_keyed(&self, places: &mut [u32], keyed: &mut Vec<Keyed>, shared: &mut Vec<u32>) {
        keyed.clear();
        keyed.extend(places.iter().map(|&place| {
            let reach = self.reach(place);
            Keyed {
                name: self.names[place as usize],
                square: (reach, self.corners(place, reach)),
                place,
            }
        }));
        let (mut places, mut starts) = (places.iter_mut(), Vec::new());
        for group in keyed.chunk_by_mut(|a, b| a.name == b.name) {
            group.sort_unstable_by_key(|keyed| keyed.square);
            starts.clear();
            starts.extend(
                (0..group.len()).filter(|&at| at == 0 || group[at - 1].square != group[at].square),
            );
            starts.sort_unstable_by(|&a, &b| self.compare(group[a].place, group[b].place).1);
            let mut previous = None;
            for &start in &starts {
                let Keyed { square, place: first, .. } = group[start];
                let mut common =
                    previous.replace(first).map_or(self.side, |other| self.compare(other, first).0);
                for (keyed, place) in group[start..]
                    .iter()
                    .take_while(|keyed| keyed.square == square)
                    .zip(&mut places)
                {
                    *place = keyed.place;
                    shared.push(std::mem::replace(&mut common, square.0) - self.side);
                }
            }
        }
    }

    /// Names each group after its first place, and drops the places that are alone.
    fn rename(&mut self, order: &mut Vec<u32>, joined: &Joined) {
        let (mut at, mut name) = (0, 0);
        order.retain(|&place| {
            name = if joined.get(at) { name } else { place };
            self.names[place as usize] = name;
            at += 1;
            joined.get(at - 1) || joined.get(at)
        });
    }
}
