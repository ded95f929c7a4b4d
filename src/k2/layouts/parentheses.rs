//! The layouts of balanced parentheses.
//!
//! A node is its four quadrants within parentheses, and an empty quadrant is `()`. A node of the
//! last level is a *stub*, `(())`, whose rank among the stubs finds its cells.

use hashbrown::HashMap;
use sucds::Serializable;
use sucds::int_vectors::CompactVector;

use super::Navigate;
use super::excess::{Alphabet, Sequence, Table};
use super::nodes::{self, Nibbles, Nodes};
use super::rank::{Ranks, words};
use crate::codec::{BitWriter, bits};

/// With 1 for an opening parenthesis, and the first one lowest.
const EMPTY: u64 = 0b01;
const STUB: u64 = 0b0011;

struct Parentheses;

impl Alphabet for Parentheses {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn excess(opens: u8) -> i32 {
        2 * i32::from(opens) - 1
    }

    #[inline(always)]
    fn table() -> &'static Table {
        static TABLE: Table = Table::new(Parentheses::tabulate);
        &TABLE
    }
}

pub(super) struct Balanced {
    shape: Sequence<Parentheses>,
    stubs: Ranks,
    cells: Nibbles,
}

impl Balanced {
    pub fn new(nodes: &Nodes) -> Self {
        Self::pruned(nodes, |_, _, _| false)
    }

    /// `prune` is told each node's number, height and place, and may make a stub of it.
    fn pruned(nodes: &Nodes, prune: impl FnMut(usize, u32, usize) -> bool) -> Self {
        let (mut bytes, mut cells) = (Vec::new(), Vec::new());
        let mut writer =
            Writer { codes: &nodes.codes, bits: BitWriter::new(&mut bytes), len: 0, prune };
        writer.subtree(0, nodes.height);
        let len = writer.len;
        writer.bits.finish();
        nodes.for_each(|code, height, _| cells.extend((height == 1).then_some(code)));
        let stubs = Ranks::new(len, stub_starts(&bytes));
        Self { shape: Sequence::new(bytes, len), stubs, cells: cells.iter().collect() }
    }

    #[inline(always)]
    fn stubs_before(&self, place: usize) -> usize {
        self.stubs.before(place, stub_starts(&self.shape.bytes))
    }

    #[inline(always)]
    fn is_stub(&self, place: usize) -> bool {
        self.shape.window(place) & 15 == STUB
    }
}

#[inline(always)]
fn stub_starts(bytes: &[u8]) -> impl Fn(usize) -> u64 {
    #[inline(always)]
    |at| {
        let two =
            u128::from(bits::load(bytes, 8 * at + 8)) << 64 | u128::from(bits::load(bytes, 8 * at));
        (two & two >> 1 & !(two >> 2 | two >> 3)) as u64
    }
}

struct Writer<'a, F> {
    codes: &'a [u8],
    bits: BitWriter<'a>,
    len: usize,
    prune: F,
}

impl<F: FnMut(usize, u32, usize) -> bool> Writer<'_, F> {
    fn put(&mut self, parentheses: u64, len: u32) {
        self.bits.put(parentheses, len);
        self.len += len as usize;
    }

    /// Returns the node after the subtree.
    fn subtree(&mut self, node: usize, height: u32) -> usize {
        if (self.prune)(node, height, self.len) || height == 1 {
            self.put(STUB, 4);
            return nodes::skip(&|at| self.codes[at], node, height);
        }
        self.put(1, 1);
        let mut next = node + 1;
        for quadrant in 0..4 {
            match self.codes[node] >> quadrant & 1 {
                0 => self.put(EMPTY, 2),
                _ => next = self.subtree(next, height - 1),
            }
        }
        self.put(0, 1);
        next
    }
}

impl Navigate for Balanced {
    type Node = usize;

    fn size(&self) -> usize {
        self.shape.size() + self.stubs.size() + self.cells.0.len()
    }

    fn root(&self) -> usize {
        0
    }

    #[inline(always)]
    fn children(&self, node: usize, _: u32, last: usize) -> [Option<usize>; 4] {
        let (mut children, mut place) = ([None; 4], node + 1);
        for (quadrant, child) in children.iter_mut().enumerate().take(last + 1) {
            *child = (self.shape.window(place) & 3 != EMPTY).then_some(place);
            place = match child {
                None => place + 2,
                Some(_) if self.is_stub(place) || quadrant == last => place + 4,
                Some(_) => self.shape.close(place + 1),
            };
        }
        children
    }

    #[inline(always)]
    fn cells(&self, node: usize) -> u8 {
        self.cells.get(self.stubs_before(node))
    }
}

/// A subtree with the shape of an earlier one is a stub too, though it keeps its own cells. The
/// paper finds such subtrees with a suffix array; numbering the shapes finds the same ones.
pub(super) struct Compressed {
    tree: Balanced,
    /// For each stub, whether it is a pointer.
    is_pointer: Vec<u8>,
    pointers: Ranks,
    targets: CompactVector,
    /// The nodes of the last level that the pointers before each stand for.
    hidden: CompactVector,
}

/// A place, and what to add to the numbers of the cells below it, since it stands in for another.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    place: usize,
    shift: usize,
}

#[derive(Clone, Copy, Default)]
struct Shape {
    parentheses: usize,
    leaves: usize,
    first_place: Option<usize>,
}

impl Compressed {
    /// A pointer costs about as much as this many parentheses.
    const SHORTEST: usize = 64;

    pub fn new(nodes: &Nodes) -> Self {
        let (numbers, mut shapes) = number_shapes(nodes);
        let (mut is_pointer, mut stubs) = (Vec::new(), 0);
        let (mut targets, mut hidden) = (Vec::new(), vec![0_u64]);
        let tree = Balanced::pruned(nodes, |node, height, place| {
            let shape = &mut shapes[numbers[node] as usize];
            let target = *shape.first_place.get_or_insert(place);
            let points = target != place && shape.parentheses > Self::SHORTEST;
            if points {
                is_pointer.resize(stubs / 8 + 1, 0);
                bits::set(&mut is_pointer, stubs);
                targets.push(target as u64);
                hidden.push(hidden[hidden.len() - 1] + shape.leaves as u64);
            }
            stubs += usize::from(points || height == 1);
            points
        });
        let pointers = Ranks::new(stubs, words(&is_pointer));
        let [targets, hidden] =
            [targets, hidden].map(|numbers| CompactVector::from_slice(&numbers));
        Self { tree, is_pointer, pointers, targets, hidden }
    }

    /// The pointers before a place, and the nodes of the last level, hidden ones included.
    #[inline(always)]
    fn before(&self, place: usize) -> (usize, usize) {
        let stubs = self.tree.stubs_before(place);
        let pointers = self.pointers.before(stubs, words(&self.is_pointer));
        (pointers, stubs - pointers + self.hidden.get_int(pointers).unwrap_or(0) as usize)
    }
}

/// The number of each node's shape, and the shapes. 0 is that of an empty quadrant, and 1 a stub's.
fn number_shapes(nodes: &Nodes) -> (Vec<u32>, Vec<Shape>) {
    let leaf = |parentheses, leaves| Shape { parentheses, leaves, first_place: None };
    let (mut shapes, mut known) =
        (vec![leaf(2, 0), leaf(4, 1)], HashMap::with_hasher(foldhash::fast::FixedState::default()));
    let (mut numbers, mut finished) = (Vec::with_capacity(nodes.codes.len()), Vec::new());
    nodes.for_each(|_, height, _| numbers.push(height.min(2)));
    // Backwards, a node comes right after its children, and the first of them is on top.
    for (number, &code) in numbers.iter_mut().zip(&nodes.codes).rev() {
        if *number != 1 {
            let mut quadrants = [0; 4];
            nodes::quadrants(code).for_each(|at| quadrants[at] = finished.pop().unwrap_or(0));
            *number = *known.entry(quadrants).or_insert_with(|| {
                let parts = quadrants.map(|number| shapes[number as usize]);
                let total = |of: fn(&Shape) -> usize| parts.iter().map(of).sum::<usize>();
                shapes.push(leaf(2 + total(|part| part.parentheses), total(|part| part.leaves)));
                shapes.len() as u32 - 1
            });
        }
        finished.push(*number);
    }
    (numbers, shapes)
}

impl Navigate for Compressed {
    type Node = Visit;

    fn size(&self) -> usize {
        let pointers = self.targets.size_in_bytes() + self.hidden.size_in_bytes();
        self.tree.size() + self.is_pointer.len() + self.pointers.size() + pointers
    }

    fn root(&self) -> Visit {
        Visit { place: 0, shift: 0 }
    }

    #[inline(always)]
    fn children(
        &self,
        Visit { mut place, mut shift }: Visit,
        height: u32,
        last: usize,
    ) -> [Option<Visit>; 4] {
        if self.tree.is_stub(place) {
            let (pointer, leaves) = self.before(place);
            place = self.targets.get_int(pointer).unwrap_or(0) as usize;
            shift += leaves - self.before(place).1;
        }
        self.tree.children(place, height, last).map(|child| Some(Visit { place: child?, shift }))
    }

    #[inline(always)]
    fn cells(&self, node: Visit) -> u8 {
        self.tree.cells.get(self.before(node.place).1 + node.shift)
    }
}
