//! The plain and the enriched depth-first layouts.

use super::Navigate;
use super::nodes::{self, Nibbles, Nodes};

pub(super) struct Plain(Nibbles);

impl Plain {
    pub fn new(nodes: &Nodes) -> Self {
        Self(nodes.codes.iter().collect())
    }
}

impl Navigate for Plain {
    type Node = usize;

    fn size(&self) -> usize {
        self.0.0.len()
    }

    fn root(&self) -> usize {
        0
    }

    #[inline(always)]
    fn children(&self, node: usize, height: u32, last: usize) -> [Option<usize>; 4] {
        let skip = |child| nodes::skip(&|at| self.0.get(at), child, height - 1);
        nodes::siblings(self.0.get(node), last, node + 1, skip)
    }

    #[inline(always)]
    fn cells(&self, node: usize) -> u8 {
        self.0.get(node)
    }
}

/// Subtrees of more than the root of the number of nodes have an [`Extent`] for each child but
/// the last. Those lie in an array of their own, in depth-first order too.
pub(super) struct Enriched {
    plain: Plain,
    threshold: usize,
    skips: Vec<Extent>,
    len: usize,
}

/// How much of each array a subtree takes.
#[derive(Clone, Copy, Default)]
struct Extent {
    nodes: usize,
    skips: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Subtree {
    start: Extent,
    /// The nodes in it, or 0 below a subtree that is too small to say.
    len: usize,
}

impl Enriched {
    pub fn new(nodes: &Nodes) -> Self {
        let (len, plain) = (nodes.codes.len(), Plain::new(nodes));
        let mut tree = Self { plain, threshold: len.isqrt(), skips: Vec::new(), len };
        tree.measure(0, nodes.height);
        tree
    }

    fn measure(&mut self, node: usize, height: u32) -> Extent {
        let children = if height == 1 { 0 } else { nodes::count(self.plain.0.get(node)) };
        let (start, mut nodes) = (self.skips.len(), 1);
        self.skips.resize(start + children.saturating_sub(1), Extent::default());
        for child in 0..children {
            let extent = self.measure(node + nodes, height - 1);
            nodes += extent.nodes;
            if child + 1 < children {
                self.skips[start + child] = extent;
            }
        }
        if nodes <= self.threshold {
            self.skips.truncate(start);
        }
        Extent { nodes, skips: self.skips.len() - start }
    }
}

impl Navigate for Enriched {
    type Node = Subtree;

    fn size(&self) -> usize {
        self.plain.size() + size_of_val(&self.skips[..])
    }

    fn root(&self) -> Subtree {
        Subtree { start: Extent::default(), len: self.len }
    }

    #[inline(always)]
    fn children(
        &self,
        Subtree { start, len }: Subtree,
        height: u32,
        last: usize,
    ) -> [Option<Subtree>; 4] {
        if len <= self.threshold {
            let small = |nodes| Subtree { start: Extent { nodes, skips: 0 }, len: 0 };
            return self.plain.children(start.nodes, height, last).map(|child| child.map(small));
        }
        let (code, mut children) = (self.plain.0.get(start.nodes), [None; 4]);
        let stored = &self.skips[start.skips..][..nodes::count(code) - 1];
        let mut next = Extent { nodes: start.nodes + 1, skips: start.skips + stored.len() };
        for (child, quadrant) in nodes::quadrants(code).enumerate() {
            let rest = Extent { nodes: start.nodes + len - next.nodes, skips: 0 };
            let extent = stored.get(child).unwrap_or(&rest);
            children[quadrant] = Some(Subtree { start: next, len: extent.nodes });
            next = Extent { nodes: next.nodes + extent.nodes, skips: next.skips + extent.skips };
        }
        children
    }

    #[inline(always)]
    fn cells(&self, node: Subtree) -> u8 {
        self.plain.cells(node.start.nodes)
    }
}

#[cfg(test)]
mod tests {
    use super::super::algorithms::Algorithms;
    use super::super::level_order::LevelOrder;
    use super::*;

    /// The example of Carmona and Manzini's section 3, with quadrant 0 first in each group.
    const T: &str = "1111 1001 0100 0100 1001 1101 1000 1100 1100 1101 1000";
    const L: &str = "0100 1100 0100 1000 1000 1000 1000 0100 1010 1111 1000 0100";

    #[test]
    fn the_papers_example_has_its_arrays_and_its_subtree_sizes() {
        let code = |group: &str| group.bytes().rfold(0, |code, bit| code << 1 | (bit - b'0'));
        let by_level: Vec<u8> = T.split(' ').chain(L.split(' ')).map(code).collect();
        let (mut codes, mut pending) = (Vec::new(), vec![0]);
        while let Some(node) = pending.pop() {
            codes.push(by_level[node]);
            if node < T.split(' ').count() {
                let before = |end: usize| {
                    by_level[..end].iter().map(|&code| nodes::count(code)).sum::<usize>()
                };
                pending.extend((1 + before(node)..=before(node + 1)).rev());
            }
        }
        let nodes = Nodes::new(4, codes);

        let canonical = LevelOrder::new(&nodes);
        assert!((0..by_level.len()).map(|node| canonical.cells(node)).eq(by_level));
        let enriched = Enriched::new(&nodes);
        let sizes = enriched.children(enriched.root(), 4, 3).map(|child| child.unwrap().len);
        assert_eq!(sizes, [7, 4, 4, 7]);
        assert!(enriched.nodes(4) == nodes);
    }
}
