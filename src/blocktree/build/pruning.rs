//! Chooses the pointers, from the bottom up.
//!
//! An unmarked block keeps its pointer only if that is shorter than the block. A marked one becomes
//! a pointer too if it has a copy and no pointer lands on it. Each level is taken from its end,
//! since that is where the pointers come from.

use super::marking::{Coding, Tree, block_at};
use super::{Content, Place};
use crate::blocktree::block::{Block, Offset, Pointer};
use crate::codec::bits;

/// The pointers that pay, in depth-first order.
pub(super) fn prune<C: Content>(tree: &mut Tree, content: &C) -> Vec<Pointer> {
    let top = tree.levels.len() as u32 - 1;
    for level in C::MIN_POINTER..=top {
        for marked in [false, true] {
            let mut last = Offset::default();
            for at in (0..tree.levels[level as usize].len()).rev() {
                if tree.levels[level as usize][at].marked == marked {
                    last = tree.decide(content, level, at, last).unwrap_or(last);
                }
            }
        }
    }
    let mut pointers = Vec::new();
    tree.find(top, (0, 0)).inspect(|&root| tree.collect(top, root, &mut pointers));
    pointers
}

impl Tree {
    /// Gives a node its cheapest coding, and returns its offset if that is a pointer.
    fn decide<C: Content>(
        &mut self,
        content: &C,
        level: u32,
        at: usize,
        last: Offset,
    ) -> Option<Offset> {
        let node = self.levels[level as usize][at];
        let block = block_at(node.place, level);
        let (plain, split) = content.cost(block);
        let saved = self
            .children(level, node.place)
            .map(|child| self.levels[level as usize - 1][child].saving);
        let split = saved.fold(split, u32::saturating_sub);
        let mut best = if split < plain { (split, Coding::Split) } else { (plain, Coding::Plain) };

        let offset = node.offset().filter(|_| node.landings == 0);
        if let Some(offset) = offset {
            let width = |distance: i64| bits::width(distance.unsigned_abs()) + 1;
            // A neighbour's offset is likely to be the one before in the twig too.
            let cost = C::pointer_cost(
                (width(offset.0) + width(offset.1)) / if offset == last { 2 } else { 1 },
            );
            if cost < best.0 && self.can_land(Pointer { block, offset }) {
                best = (cost, Coding::Pointer);
            }
        }
        if best.1 != Coding::Split {
            let mut dropped = Vec::new();
            self.children(level, node.place)
                .for_each(|child| self.collect(level - 1, child, &mut dropped));
            dropped.into_iter().for_each(|pointer| self.count_landings(pointer, -1));
        }
        let node = &mut self.levels[level as usize][at];
        (node.saving, node.coding) = (plain - best.0, best.1);
        offset
            .filter(|_| best.1 == Coding::Pointer)
            .inspect(|&offset| self.count_landings(Pointer { block, offset }, 1))
    }

    /// The blocks of `level` that a pointer's copy lies on.
    fn under(
        &self,
        Pointer { block, offset }: Pointer,
        level: u32,
    ) -> impl Iterator<Item = Place> + use<> {
        let copy = offset.apply(&block.clipped(self.shape));
        let among = move |range: std::ops::Range<u64>| {
            (range.start >> level) as u32..=((range.end - 1) >> level) as u32
        };
        among(copy.rows).flat_map(move |row| among(copy.cols.clone()).map(move |col| (row, col)))
    }

    /// Whether the copy is clear of the block itself and of pointers. Those above are yet to be
    /// chosen, and will keep clear of it.
    fn can_land(&self, pointer: Pointer) -> bool {
        let Block { level, .. } = pointer.block;
        self.under(pointer, level).all(|place| {
            let node = self.find(level, place).map(|at| self.levels[level as usize][at]);
            block_at(place, level) != pointer.block
                && node.is_none_or(|node| node.coding != Coding::Pointer)
        })
    }

    fn count_landings(&mut self, pointer: Pointer, change: i32) {
        for level in pointer.block.level..self.levels.len() as u32 {
            for place in self.under(pointer, level) {
                if let Some(at) = self.find(level, place) {
                    let landings = &mut self.levels[level as usize][at].landings;
                    *landings = landings.wrapping_add_signed(change);
                }
            }
        }
    }

    fn collect(&self, level: u32, at: usize, pointers: &mut Vec<Pointer>) {
        let node = self.levels[level as usize][at];
        match (node.coding, node.offset()) {
            (Coding::Pointer, Some(offset)) => {
                pointers.push(Pointer { block: block_at(node.place, level), offset })
            }
            (Coding::Split, _) => self
                .children(level, node.place)
                .for_each(|child| self.collect(level - 1, child, pointers)),
            _ => {}
        }
    }
}
