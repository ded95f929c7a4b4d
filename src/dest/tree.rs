//! A stored tree, and the descent that answers one point query.

use bytes::{Buf, Bytes};

use super::leaf::{Leaf, Shape};
use super::node::{self, Directory, Span, Target};
use crate::codec::{Cpu, accelerated, varint};
use crate::error::{Decoded, Malformed, Result, ensure};
use crate::pager::PagedFile;

#[derive(Clone)]
pub(super) struct Tree {
    pub file: PagedFile,
    /// The top node or the only leaf.
    pub top: Bytes,
    /// An address in the page that holds the root, for errors to name.
    pub address: u64,
    pub span: Span,
}

enum Step<T> {
    Done(T),
    Down { address: u64, level: u8 },
}

impl Tree {
    /// Reads the `root` that was found at `address`.
    #[inline]
    pub fn open(file: PagedFile, mut root: Bytes, address: u64) -> Result<Self> {
        let mut rest = &root[..];
        let span = read_extent(&mut rest).map_err(|problem| file.malformed(address, problem))?;
        root.advance(root.len() - rest.len());
        Ok(Self { file, top: root, address, span })
    }

    /// The leaf that is the whole tree, if it is so small.
    #[inline(always)]
    pub fn only_leaf(&self) -> Option<Decoded<Leaf<'_>>> {
        let (mut body, Span { floor, last, end, .. }) = (&self.top[..], self.span);
        (!node::is_node(body))
            .then(|| Ok(Leaf { shape: Shape::parse(floor, last, end, &mut body)?, body }))
    }

    /// Asks the leaf that covers `target`, if there is one.
    #[inline(always)]
    pub fn ask<T>(
        &self,
        target: Target,
        question: impl Fn(Cpu, &Leaf<'_>, &Span) -> T,
    ) -> Result<Option<T>> {
        if !self.span.covers(target) {
            return Ok(None);
        }
        accelerated(
            #[inline(always)]
            |cpu| {
                let (mut span, mut at) = (self.span, self.address);
                let mut next = match self.only_leaf() {
                    Some(Ok(leaf)) => Ok(Step::Done(question(cpu, &leaf, &span))),
                    Some(Err(problem)) => Err(problem),
                    None => step(cpu, &self.top, None, &mut span, target, &question),
                };
                loop {
                    match next.map_err(|problem| self.file.malformed(at, problem))? {
                        Step::Done(answer) => return Ok(Some(answer)),
                        Step::Down { address, level } => {
                            at = address;
                            next = self.file.peek(
                                address,
                                #[inline(always)]
                                |node| step(cpu, node, Some(level), &mut span, target, &question),
                            )?;
                        }
                    }
                }
            },
        )
    }
}

/// Narrows `span` to the child of `node` that covers `target`, and asks it if it is a leaf.
#[inline(always)]
fn step<T>(
    cpu: Cpu,
    node: &[u8],
    level: Option<u8>,
    span: &mut Span,
    target: Target,
    question: &impl Fn(Cpu, &Leaf<'_>, &Span) -> T,
) -> Decoded<Step<T>> {
    if level == Some(0) {
        node::prefetch_leaf(node, span, target);
    }
    let directory = Directory::parse(node, level)?;
    let (_, child, pointer) = directory.descend(node, span, target)?;
    *span = child;
    Ok(match directory.level.checked_sub(1) {
        Some(level) => Step::Down { address: pointer, level },
        None => Step::Done(question(cpu, &directory.leaf(node, span, pointer)?, span)),
    })
}

#[inline]
fn read_extent(root: &mut &[u8]) -> Decoded<Span> {
    let (mut fields, mut present) = ([0; 3], 0);
    while present < 3 && !root.is_empty() {
        fields[present] = varint::take(root)?;
        present += 1;
    }
    let [floor, distance, count] = fields;
    ensure(present < 3 || count >= 3, "a root's count is too small")?;
    let last = floor.checked_add(distance).ok_or(Malformed("a root's last value overflows"))?;
    Ok(Span { floor, last, start: 0, end: count.max(present as u64) })
}
