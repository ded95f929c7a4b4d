//! The kache-tree of Fariña, Gómez-Brandón, Gómez-Colomer and Navarro, "Cache-friendly compressed
//! Boolean matrices".
//!
//! A node's code, with a fifth bit for the last level, stands for its parentheses
//! in the depth-first unary degree sequence, so those are never stored.

use super::Navigate;
use super::excess::{Alphabet, Sequence, Table};
use super::nodes::{self, Nodes};
use crate::codec::BitWriter;

const LAST_LEVEL: u8 = 16;

struct Signatures;

impl Alphabet for Signatures {
    const WIDTH: usize = 5;

    #[inline(always)]
    fn excess(signature: u8) -> i32 {
        if signature & LAST_LEVEL == 0 { nodes::count(signature) as i32 - 1 } else { -1 }
    }

    #[inline(always)]
    fn table() -> &'static Table {
        static TABLE: Table = Table::new(Signatures::tabulate);
        &TABLE
    }
}

pub(super) struct Kache(Sequence<Signatures>);

impl Kache {
    pub fn new(nodes: &Nodes) -> Self {
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        nodes.for_each(|code, height, _| {
            writer.put(if height == 1 { code | LAST_LEVEL } else { code }.into(), 5)
        });
        writer.finish();
        Self(Sequence::new(bytes, nodes.codes.len()))
    }
}

impl Navigate for Kache {
    type Node = usize;

    fn size(&self) -> usize {
        self.0.size()
    }

    fn root(&self) -> usize {
        0
    }

    #[inline(always)]
    fn children(&self, node: usize, height: u32, last: usize) -> [Option<usize>; 4] {
        let skip = |child| if height == 2 { child + 1 } else { self.0.close(child) };
        nodes::siblings(self.0.get(node), last, node + 1, skip)
    }

    #[inline(always)]
    fn cells(&self, node: usize) -> u8 {
        self.0.get(node) & !LAST_LEVEL
    }
}
