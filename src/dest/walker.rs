//! The batch search: a path from the root to one leaf, kept between moves.
//!
//! A move climbs only until a node covers its target, so `m` ascending searches among `n` values
//! take O(m (1 + log(n / m))) steps, and a sweep reads each page once.

use super::leaf::{Codec, Leaf, Shape};
use super::node::{self, Child, Directory, Span, Target};
use super::tree::Tree;
use crate::codec::accelerated;
use crate::error::{Decoded, Result};
use crate::pager::{PageReader, Pinned};

#[derive(Clone)]
pub(super) struct Walker {
    pub tree: Tree,
    reader: PageReader,
    /// The pinned nodes from the root down. Empty if the tree is one leaf.
    path: Vec<Level>,
    /// The current leaf's span, which covers nothing if there is none.
    span: Span,
    shape: Shape,
    /// Where the leaf's body starts in the last node of the path.
    body: usize,
}

#[derive(Clone)]
struct Level {
    node: Pinned,
    address: u64,
    directory: Directory,
    span: Span,
    /// The row after the one last taken.
    next_row: usize,
}

impl Walker {
    /// One of `walkers` that are used together.
    #[inline]
    pub fn new(tree: Tree, walkers: usize) -> Self {
        Self {
            reader: PageReader::one_of(walkers, tree.file.clone()),
            tree,
            path: Vec::new(),
            span: Span::default(),
            shape: Shape { first: 0, last: 0, len: 1, codec: Codec::Gaps { width: 0, least: 0 } },
            body: 0,
        }
    }

    /// Moves to the leaf that covers `target`, in either direction. False if there is none.
    #[inline(always)]
    pub fn goto(&mut self, target: Target) -> Result<bool> {
        if self.span.covers(target) {
            return Ok(true);
        } else if !self.tree.span.covers(target) {
            return Ok(false);
        }
        self.climb_and_descend(target).map(|()| true)
    }

    /// The current leaf's span.
    #[inline(always)]
    pub fn span(&self) -> &Span {
        &self.span
    }

    #[inline(always)]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The current leaf. Call it only after a successful move.
    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_> {
        let node = self.path.last().map_or(&self.tree.top, |level| &level.node);
        Leaf { shape: self.shape, body: &node[self.body..] }
    }

    fn climb_and_descend(&mut self, target: Target) -> Result<()> {
        accelerated(
            #[inline(always)]
            |_| {
                self.span = Span::default();
                while self.path.pop_if(|level| !level.span.covers(target)).is_some() {}
                loop {
                    let Some(level) = self.path.last_mut() else {
                        if self.enter_root()? {
                            return Ok(());
                        }
                        continue;
                    };
                    let (file, address) = (&self.tree.file, level.address);
                    let malformed = |problem| file.malformed(address, problem);
                    let child @ Child { span, pointer, .. } =
                        level.child(target).map_err(malformed)?;
                    if let Some(below) = level.directory.level.checked_sub(1) {
                        if below == 0 {
                            node::prefetch_leaf(file.hint(pointer), &span, target);
                        }
                        let node = self.reader.pin(pointer)?;
                        self.enter(node, pointer, Some(below), span)?;
                        continue;
                    }
                    let leaf = Directory::leaf(&level.node, &child).map_err(malformed)?;
                    (self.span, self.shape) = (span, leaf.shape);
                    self.body = level.node.len() - leaf.body.len();
                    return Ok(());
                }
            },
        )
    }

    /// Starts the path, or returns true if the root is the leaf.
    #[inline(always)]
    fn enter_root(&mut self) -> Result<bool> {
        let Tree { file, top, address, span } = &self.tree;
        let Some(leaf) = self.tree.only_leaf() else {
            return self.enter(top.clone(), *address, None, *span).map(|()| false);
        };
        let leaf = leaf.map_err(|problem| file.malformed(*address, problem))?;
        (self.span, self.shape, self.body) = (*span, leaf.shape, top.len() - leaf.body.len());
        Ok(true)
    }

    #[inline(always)]
    fn enter(&mut self, node: Pinned, address: u64, level: Option<u8>, span: Span) -> Result<()> {
        let directory = Directory::parse(&node, level);
        let directory = directory.map_err(|problem| self.tree.file.malformed(address, problem))?;
        self.path.push(Level { node, address, directory, span, next_row: 0 });
        Ok(())
    }
}

impl Level {
    /// The child that covers `target`. In a sweep that is the next one.
    #[inline(always)]
    fn child(&mut self, target: Target) -> Decoded<Child> {
        let node = &self.node[..];
        let child = match self.directory.child(node, &self.span, self.next_row) {
            Ok(next) if next.span.covers(target) => next,
            _ => self.directory.descend(node, &self.span, target)?,
        };
        self.next_row = child.row + 1;
        Ok(child)
    }
}
