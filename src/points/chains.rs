//! Splits points into few monotone chains.
//!
//! The fewest chains of one direction come from dealing the points out as in patience. With both
//! directions the problem is NP-hard, so chains far longer than chance would give are taken out
//! first, for as long as that helps.

use super::Point;

pub(super) struct Chain {
    pub falls: bool,
    pub points: Vec<Point>,
}

/// `points` are sorted by x, and then by y.
pub(super) fn split(mut points: Vec<Point>) -> Vec<Chain> {
    let (mut taken, mut best) = (Vec::new(), None);
    loop {
        let deals = [false, true].map(|falls| Deal::new(&points, falls));
        let [fewer, more] =
            if deals[0].piles <= deals[1].piles { [0, 1] } else { [1, 0] }.map(|at| &deals[at]);
        if best.as_ref().is_none_or(|(kept, rest): &(usize, Vec<_>)| {
            taken.len() + fewer.piles < kept + rest.len()
        }) {
            best = Some((taken.len(), fewer.chains(&points)));
        }
        // Random points have a longest chain of twice the root of their number.
        if fewer.piles <= 2 || more.piles <= 3 * points.len().isqrt() {
            break;
        }
        taken.push(more.take_across(&mut points));
    }
    let (kept, rest) = best.unwrap_or_default();
    taken.truncate(kept);
    taken.extend(rest);
    taken
}

/// Points dealt into the fewest piles that all rise, or all fall.
struct Deal {
    falls: bool,
    piles: usize,
    /// Each point's index and pile, in the order in which they were dealt.
    dealt: Vec<(usize, usize)>,
}

impl Deal {
    fn new(points: &[Point], falls: bool) -> Self {
        let (mut tops, mut dealt, mut start) = (Vec::new(), Vec::with_capacity(points.len()), 0);
        for column in points.chunk_by(|a, b| a.0 == b.0) {
            for at in 0..column.len() {
                let index = start + if falls { column.len() - 1 - at } else { at };
                let height = if falls { !points[index].1 } else { points[index].1 };
                let pile = tops.partition_point(|&top| top > height);
                match tops.get_mut(pile) {
                    Some(top) => *top = height,
                    None => tops.push(height),
                }
                dealt.push((index, pile));
            }
            start += column.len();
        }
        Self { falls, piles: tops.len(), dealt }
    }

    fn chains(&self, points: &[Point]) -> Vec<Chain> {
        let mut chains: Vec<_> =
            (0..self.piles).map(|_| Chain { falls: self.falls, points: Vec::new() }).collect();
        self.dealt.iter().for_each(|&(index, pile)| chains[pile].points.push(points[index]));
        chains
    }

    /// Removes a point of each pile, which together are a longest chain of the other direction.
    fn take_across(&self, points: &mut Vec<Point>) -> Chain {
        let (mut wanted, mut chain, mut is_taken) =
            (self.piles, Vec::new(), vec![false; points.len()]);
        for &(index, pile) in self.dealt.iter().rev() {
            if pile + 1 == wanted {
                (wanted, is_taken[index]) = (pile, true);
                chain.push(points[index]);
            }
        }
        chain.reverse();
        let mut is_taken = is_taken.into_iter();
        points.retain(|_| is_taken.next() == Some(false));
        Chain { falls: !self.falls, points: chain }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(points: impl Iterator<Item = Point>) -> usize {
        let mut points: Vec<_> = points.collect();
        points.sort();
        split(points).len()
    }

    #[test]
    fn lines_of_any_direction_are_a_chain_each() {
        assert_eq!(count((0..900).map(|n| (n, n / 2))), 1);
        assert_eq!(count((0..900).map(|n| (n / 3, 900 - n))), 1);
        assert_eq!(count((0..900).flat_map(|n| [(n, n), (n, 1000 - n)])), 2);
    }

    #[test]
    fn random_points_need_fewer_than_twice_their_root() {
        let mut rng = fastrand::Rng::with_seed(1);
        assert!(count((0..2500).map(|_| (rng.u64(..), rng.u64(..)))) < 100);
    }
}
