//! The block tree of a window as the paper defines it, from the top down.
//!
//! A *superblock* is 2 x 2 neighbouring blocks. If it is the first occurrence of its content, its
//! blocks are marked, and are split. The first occurrence of any block then lies on marked blocks.
//! A block or superblock that the edge cuts off is searched for as the whole square that ends
//! there.

use super::attractor::Attractor;
use super::{Content, Finder, Place, Size};
use crate::blocktree::block::{Block, Offset};
use crate::error::Result;

/// A block that may be worth a pointer. Others, such as uniform ones, are left out of the tree.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The row and column among the blocks of its level.
    pub place: Place,
    /// To a copy, or zeros if there is none.
    offset: (i32, i32),
    pub marked: bool,
    pub coding: Coding,
    /// The pointers that land on it or in it.
    pub landings: u32,
    /// The bits that the pointers in it save.
    pub saving: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coding {
    /// Without pointers.
    Plain,
    /// With pointers further down.
    Split,
    Pointer,
}

impl Node {
    pub fn offset(&self) -> Option<Offset> {
        (self.offset != (0, 0)).then_some(Offset(self.offset.0.into(), self.offset.1.into()))
    }
}

pub(super) struct Tree {
    pub shape: (u64, u64),
    /// By level, each row by row.
    pub levels: Vec<Vec<Node>>,
}

pub(super) fn block_at((row, col): Place, level: u32) -> Block {
    Block { row: u64::from(row) << level, col: u64::from(col) << level, level }
}

impl Tree {
    /// Adds the marked blocks of each level to the first of its `counts`.
    pub fn mark<C: Content>(
        root: Block,
        content: &C,
        finder: &impl Finder,
        attractor: Option<&Attractor<'_>>,
        counts: &mut [[u64; 2]],
    ) -> Result<Self> {
        let mut tree =
            Self { shape: content.shape(), levels: vec![Vec::new(); root.level as usize + 1] };
        let mut places = vec![(0, 0)];
        for level in (C::MIN_POINTER..=root.level).rev() {
            places.retain(|&place| content.cost(block_at(place, level)).0 > C::pointer_cost(2));
            places.sort_unstable();
            let (marks, offsets) = match attractor {
                Some(attractor) => tree.around(attractor, level, &places)?,
                None => (
                    tree.first_superblocks(finder, level, &places)?,
                    tree.first_blocks(finder, level, &places)?,
                ),
            };
            counts[level as usize][0] += marks.iter().filter(|&&marked| marked).count() as u64;
            let nodes = places.iter().zip(marks).zip(offsets).map(|((&place, marked), offset)| {
                Node { place, offset, marked, coding: Coding::Plain, landings: 0, saving: 0 }
            });
            // At the last level, a block without a copy leaves nothing to decide.
            let nodes: Vec<_> =
                nodes.filter(|node| level > C::MIN_POINTER || node.offset().is_some()).collect();
            let split = nodes.iter().filter(|node| node.marked && level > C::MIN_POINTER);
            places = split.flat_map(|node| quadrants(node.place)).collect();
            tree.levels[level as usize] = nodes;
        }
        tree.join_copies(finder);
        Ok(tree)
    }

    pub fn find(&self, level: u32, place: Place) -> Option<usize> {
        self.levels[level as usize].binary_search_by_key(&place, |node| node.place).ok()
    }

    /// The indexes, one level down, of the quadrants that are in the tree.
    pub fn children(&self, level: u32, place: Place) -> impl Iterator<Item = usize> + use<> {
        quadrants(place).map(|quadrant| self.find(level - 1, quadrant)).into_iter().flatten()
    }

    fn size(&self, side: u64) -> Size {
        (side.min(self.shape.0) as u32, side.min(self.shape.1) as u32)
    }

    /// Where the pattern of `size` starts that has the blocks from `place` on.
    fn pattern(&self, place: Place, level: u32, size: Size) -> Place {
        (
            (place.0 << level).min(self.shape.0 as u32 - size.0),
            (place.1 << level).min(self.shape.1 as u32 - size.1),
        )
    }

    fn patterns(&self, places: &[Place], level: u32, size: Size) -> Vec<Place> {
        places.iter().map(|&place| self.pattern(place, level, size)).collect()
    }

    /// Whether each of `places` is in a superblock that is a first occurrence. Beyond the finder's
    /// reach, all are taken to be.
    fn first_superblocks(
        &self,
        finder: &impl Finder,
        level: u32,
        places: &[Place],
    ) -> Result<Vec<bool>> {
        if 2 << level > finder.reach() {
            return Ok(vec![true; places.len()]);
        }
        let last = |side: u64| side.div_ceil(1 << level).saturating_sub(2) as u32;
        let (last, size) = ((last(self.shape.0), last(self.shape.1)), self.size(2 << level));
        let around = |(row, col): Place| {
            let (top, left) = (row.saturating_sub(1), col.saturating_sub(1));
            [(top, left), (top, col), (row, left), (row, col)]
                .map(|(row, col)| (row.min(last.0), col.min(last.1)))
        };
        let mut superblocks = Vec::new();
        for row in places.chunk_by(|a, b| a.0 == b.0) {
            // Only the superblocks of the row before can come up again.
            let settled = superblocks.partition_point(|above: &Place| above.0 + 1 < row[0].0);
            let mut open = superblocks.split_off(settled);
            open.extend(row.iter().copied().flat_map(around));
            open.sort_unstable();
            open.dedup();
            superblocks.append(&mut open);
        }
        let mut firsts =
            finder.first_occurrences(size, &self.patterns(&superblocks, level, size))?.into_iter();
        superblocks.retain(|&place| firsts.next() == Some(self.pattern(place, level, size)));
        Ok(places
            .iter()
            .map(|&place| around(place).iter().any(|one| superblocks.binary_search(one).is_ok()))
            .collect())
    }

    /// The offset from each of `places` to its first occurrence.
    fn first_blocks(
        &self,
        finder: &impl Finder,
        level: u32,
        places: &[Place],
    ) -> Result<Vec<(i32, i32)>> {
        if 1 << level > finder.reach() {
            return Ok(vec![(0, 0); places.len()]);
        }
        let size = self.size(1 << level);
        let patterns = self.patterns(places, level, size);
        Ok(finder
            .first_occurrences(size, &patterns)?
            .into_iter()
            .zip(patterns)
            .map(offset)
            .collect())
    }

    /// The marks and offsets that an attractor gives. It promises nothing for what is no square.
    #[allow(clippy::type_complexity, reason = "a pair of plain lists")]
    fn around(
        &self,
        attractor: &Attractor<'_>,
        level: u32,
        places: &[Place],
    ) -> Result<(Vec<bool>, Vec<(i32, i32)>)> {
        if 1 << level > self.shape.0.min(self.shape.1) {
            return Ok((vec![true; places.len()], vec![(0, 0); places.len()]));
        }
        let patterns = self.patterns(places, level, self.size(1 << level));
        let copies = attractor.occurrences(1 << level, &patterns)?;
        Ok((attractor.marks(level, places), copies.into_iter().zip(patterns).map(offset).collect()))
    }

    /// Beyond the finder's reach, tries for each block the offsets that were found for its parts.
    fn join_copies(&mut self, finder: &impl Finder) {
        for level in (1..self.levels.len() as u32).filter(|level| 1 << level > finder.reach()) {
            for at in 0..self.levels[level as usize].len() {
                let (place, size) = (self.levels[level as usize][at].place, self.size(1 << level));
                let pattern = self.pattern(place, level, size);
                let mut offsets = self
                    .children(level, place)
                    .map(|child| self.levels[level as usize - 1][child].offset);
                let fits = |&(rows, cols): &(i32, i32)| {
                    let copy =
                        pattern.0.checked_add_signed(rows).zip(pattern.1.checked_add_signed(cols));
                    let inside = |copy: &Place| {
                        *copy < pattern && u64::from(copy.1 + size.1) <= self.shape.1
                    };
                    copy.filter(inside).is_some_and(|copy| finder.same(size, copy, pattern))
                };
                self.levels[level as usize][at].offset = offsets.find(fits).unwrap_or_default();
            }
        }
    }
}

fn quadrants((row, col): Place) -> [Place; 4] {
    [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(down, across)| (2 * row + down, 2 * col + across))
}

fn offset((to, from): (Place, Place)) -> (i32, i32) {
    (to.0.wrapping_sub(from.0) as i32, to.1.wrapping_sub(from.1) as i32)
}
