//! Queries and algebra over any layout.

use std::any::Any;

use super::Navigate;
use super::nodes::{self, Nodes};
use crate::codec::accelerated;
use crate::error::Result;
use crate::{Options, interrupt};

#[derive(Clone, Copy)]
pub(super) enum Axis {
    Row,
    Col,
}

/// Whole operations, so that the layout is chosen once for each and not for each step.
pub(super) trait Algorithms: Any + Send + Sync {
    fn size(&self) -> usize;
    fn cell(&self, height: u32, row: u64, col: u64) -> bool;
    fn line(&self, height: u32, axis: Axis, index: u64) -> Vec<u64>;
    fn nodes(&self, height: u32) -> Nodes;
    /// `right` has the same layout and height.
    fn product(&self, right: &dyn Algorithms, height: u32, options: &Options) -> Result<Nodes>;
}

impl<L: Navigate + Any + Send + Sync> Algorithms for L {
    fn size(&self) -> usize {
        Navigate::size(self)
    }

    fn cell(&self, height: u32, row: u64, col: u64) -> bool {
        let quadrant = |bit: u32| (2 * (row >> bit & 1) + (col >> bit & 1)) as usize;
        accelerated(
            #[inline(always)]
            |_| {
                let mut node = self.root();
                for below in (1..height).rev() {
                    match self.children(node, below + 1, quadrant(below))[quadrant(below)] {
                        Some(child) => node = child,
                        None => return false,
                    }
                }
                self.cells(node) >> quadrant(0) & 1 == 1
            },
        )
    }

    fn line(&self, height: u32, axis: Axis, index: u64) -> Vec<u64> {
        let (across, along) = match axis {
            Axis::Row => (2, 1),
            Axis::Col => (1, 2),
        };
        let (mut ones, mut pending) = (Vec::new(), Vec::with_capacity(64));
        pending.push((self.root(), height, 0));
        accelerated(
            #[inline(always)]
            |_| {
                while let Some((node, height, start)) = pending.pop() {
                    let below = height - 1;
                    let first = across * (index >> below & 1) as usize;
                    if below == 0 {
                        let cells = self.cells(node) >> first;
                        ones.extend((cells & 1 == 1).then_some(start));
                        ones.extend((cells >> along & 1 == 1).then_some(start + 1));
                        continue;
                    }
                    let children = self.children(node, height, first + along);
                    if let Some(child) = children[first + along] {
                        pending.push((child, below, start + (1 << below)));
                    }
                    if let Some(child) = children[first] {
                        pending.push((child, below, start));
                    }
                }
            },
        );
        ones
    }

    fn nodes(&self, height: u32) -> Nodes {
        let (mut codes, mut pending) = (Vec::new(), vec![(self.root(), height)]);
        accelerated(
            #[inline(always)]
            |_| {
                while let Some((node, height)) = pending.pop() {
                    if height == 1 {
                        codes.push(self.cells(node));
                        continue;
                    }
                    let children = self.children(node, height, 3);
                    codes.push(
                        children.iter().rfold(0, |code, it| code << 1 | u8::from(it.is_some())),
                    );
                    pending.extend(children.into_iter().rev().flatten().map(|it| (it, height - 1)));
                }
            },
        );
        Nodes::new(height, codes)
    }

    fn product(&self, right: &dyn Algorithms, height: u32, options: &Options) -> Result<Nodes> {
        let right = (right as &dyn Any).downcast_ref().expect("the layouts are the same");
        let mut product =
            Product { left: self, right, options, codes: Vec::new(), sum: Vec::new() };
        product.append(self.root(), right.root(), height)?;
        Ok(Nodes::new(height, product.codes))
    }
}

struct Product<'a, L> {
    left: &'a L,
    right: &'a L,
    options: &'a Options,
    /// The result so far, with the partial results that are under way at its end.
    codes: Vec<u8>,
    sum: Vec<u8>,
}

impl<L: Navigate> Product<'_, L> {
    /// Appends the product of two nodes, or nothing if it is empty.
    fn append(&mut self, a: L::Node, b: L::Node, height: u32) -> Result<()> {
        if height == 1 {
            let (a, b) = accelerated(
                #[inline(always)]
                |_| (self.left.cells(a), self.right.cells(b)),
            );
            let cells = ((a & 0b0101) * (b & 3)) | ((a >> 1 & 0b0101) * (b >> 2));
            self.codes.extend((cells != 0).then_some(cells));
            return Ok(());
        } else if height == 6 {
            interrupt::check()?;
            nodes::check_room(self.codes.len() as u64, self.options)?;
        }
        let (a, b) = accelerated(
            #[inline(always)]
            |_| (self.left.children(a, height, 3), self.right.children(b, height, 3)),
        );
        let start = self.codes.len();
        self.codes.push(0);
        for quadrant in 0..4 {
            let mut ends = [self.codes.len(); 3];
            for inner in 0..2 {
                if let (Some(a), Some(b)) = (a[quadrant & 2 | inner], b[2 * inner + quadrant % 2]) {
                    self.append(a, b, height - 1)?;
                }
                ends[inner + 1] = self.codes.len();
            }
            let [first, second, end] = ends;
            self.codes[start] |= u8::from(first < end) << quadrant;
            if first < second && second < end {
                let (mut a, mut b) = self.codes[first..].split_at(second - first);
                nodes::merge(&mut a, &mut b, height - 1, &mut self.sum);
                self.codes.truncate(first);
                self.codes.append(&mut self.sum);
            }
        }
        if self.codes[start] == 0 {
            self.codes.pop();
        }
        Ok(())
    }
}
