//! The canonical tree of Brisaboa, Ladra and Navarro: the bits T and then L, level by level.

use super::Navigate;
use super::nodes::{self, Nibbles, Nodes};
use super::rank::{Ranks, words};

pub(super) struct LevelOrder {
    codes: Nibbles,
    /// Over T alone.
    ranks: Ranks,
}

impl LevelOrder {
    pub fn new(nodes: &Nodes) -> Self {
        let mut levels = vec![Vec::new(); nodes.height as usize];
        nodes.for_each(|code, height, _| levels[height as usize - 1].push(code));
        let codes: Nibbles = levels.iter().rev().flatten().collect();
        let ranks = Ranks::new(4 * (nodes.codes.len() - levels[0].len()), words(&codes.0));
        Self { codes, ranks }
    }
}

impl Navigate for LevelOrder {
    type Node = usize;

    fn size(&self) -> usize {
        self.codes.0.len() + self.ranks.size()
    }

    fn root(&self) -> usize {
        0
    }

    #[inline(always)]
    fn children(&self, node: usize, _: u32, _: usize) -> [Option<usize>; 4] {
        let (code, first) =
            (self.codes.get(node), self.ranks.before(4 * node, words(&self.codes.0)) + 1);
        let child = |quadrant: u8| {
            (code >> quadrant & 1 == 1).then_some(first + nodes::count(code & !(15 << quadrant)))
        };
        [child(0), child(1), child(2), child(3)]
    }

    #[inline(always)]
    fn cells(&self, node: usize) -> u8 {
        self.codes.get(node)
    }
}
