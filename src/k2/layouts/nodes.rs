//! The tree as a byte for each node, in depth-first order: what layouts are made from, and what
//! sums and products give.

use crate::codec::{BitWriter, bits};
use crate::error::Result;
use crate::{Matrix, Options};

/// Bit `q` of a code says that quadrant `q` has ones. Only the root's may be 0.
#[derive(PartialEq, Eq)]
pub(super) struct Nodes {
    /// At least 2.
    pub height: u32,
    pub codes: Vec<u8>,
}

impl Nodes {
    /// `codes` is empty if the matrix is.
    pub fn new(height: u32, mut codes: Vec<u8>) -> Self {
        codes.resize(codes.len().max(1), 0);
        Self { height, codes }
    }

    pub fn read(matrix: &Matrix, height: u32, options: &Options) -> Result<Self> {
        let (mut codes, mut heights) = (Vec::new(), vec![height]);
        matrix.for_each_code(1 << height, &mut |code| {
            let height = heights.pop().unwrap_or(1);
            let (code, len) = match code {
                0 => (15, bits::mask(2 * height) / 3),
                _ if height == 1 => (code, 1),
                _ => {
                    heights.extend(std::iter::repeat_n(height - 1, count(code)));
                    (code, 1)
                }
            };
            check_room(codes.len() as u64 + len, options)?;
            codes.resize(codes.len() + len as usize, code);
            Ok(())
        })?;
        Ok(Self::new(height, codes))
    }

    /// Shows `visit` each code, with its node's height and first cell.
    pub fn for_each(&self, mut visit: impl FnMut(u8, u32, (u64, u64))) {
        let mut pending = vec![(self.height, 0, 0)];
        for &code in &self.codes {
            let (height, row, col) = pending.pop().expect("a node has a parent");
            visit(code, height, (row, col));
            let below = height - 1;
            for quadrant in (0..4).rev().filter(|quadrant| below > 0 && code >> quadrant & 1 == 1) {
                pending.push((
                    below,
                    row + ((quadrant / 2) << below),
                    col + ((quadrant % 2) << below),
                ));
            }
        }
    }

    /// The same ones in a larger square, or in a smaller one that holds them.
    pub fn with_height(mut self, height: u32) -> Self {
        if self.codes != [0] {
            let removed = self.height.saturating_sub(height) as usize;
            self.codes.splice(..removed, (self.height..height).map(|_| 1));
        }
        Self { height, ..self }
    }

    pub fn union(&self, other: &Self, options: &Options) -> Result<Self> {
        let mut codes = Vec::new();
        merge(&mut &self.codes[..], &mut &other.codes[..], self.height, &mut codes);
        check_room(codes.len() as u64, options).map(|()| Self::new(self.height, codes))
    }
}

pub(super) fn check_room(nodes: u64, options: &Options) -> Result<()> {
    options.require("a k2 tree in memory", nodes.saturating_mul(8))
}

/// Appends the sum of the subtrees at the starts of `a` and `b`, and moves past them.
pub(super) fn merge<'a>(a: &mut &'a [u8], b: &mut &'a [u8], height: u32, out: &mut Vec<u8>) {
    let (in_a, in_b) = (a[0], b[0]);
    (*a, *b) = (&a[1..], &b[1..]);
    out.push(in_a | in_b);
    for quadrant in quadrants(if height > 1 { in_a | in_b } else { 0 }) {
        let only = match (in_a >> quadrant & 1, in_b >> quadrant & 1) {
            (1, 0) => &mut *a,
            (0, 1) => &mut *b,
            _ => {
                merge(a, b, height - 1, out);
                continue;
            }
        };
        let (subtree, rest) = only.split_at(skip(&|at| only[at], 0, height - 1));
        out.extend_from_slice(subtree);
        *only = rest;
    }
}

/// Scans to the end of the subtree at `start`, in any depth-first sequence of codes.
#[inline]
pub(super) fn skip(code_at: &impl Fn(usize) -> u8, start: usize, height: u32) -> usize {
    match height {
        1 => start + 1,
        2 => start + 1 + count(code_at(start)),
        _ => (0..count(code_at(start))).fold(start + 1, |at, _| skip(code_at, at, height - 1)),
    }
}

/// The quadrants up to `last` of a node in depth-first order, whose first child is at `first`.
#[inline(always)]
pub(super) fn siblings(
    code: u8,
    last: usize,
    first: usize,
    skip: impl Fn(usize) -> usize,
) -> [Option<usize>; 4] {
    let (mut children, mut previous) = ([None; 4], None);
    for quadrant in quadrants(code & 15 >> (3 - last)) {
        previous = Some(previous.map_or(first, &skip));
        children[quadrant] = previous;
    }
    children
}

/// The ones in a code.
#[inline(always)]
pub(super) fn count(code: u8) -> usize {
    (0x4332_3221_3221_2110_u64 >> (4 * (code & 15)) & 15) as usize
}

#[inline(always)]
pub(super) fn quadrants(code: u8) -> impl Iterator<Item = usize> {
    bits::ones(code.into()).map(|quadrant| quadrant as usize % 4)
}

/// Codes at two to a byte.
pub(super) struct Nibbles(pub Vec<u8>);

impl Nibbles {
    #[inline(always)]
    pub fn get(&self, at: usize) -> u8 {
        self.0[at / 2] >> (at % 2 * 4) & 15
    }
}

impl<'a> FromIterator<&'a u8> for Nibbles {
    fn from_iter<I: IntoIterator<Item = &'a u8>>(codes: I) -> Self {
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        codes.into_iter().for_each(|&code| writer.put(code.into(), 4));
        writer.finish();
        Self(bytes)
    }
}
