//! A stored tree, and the descent that answers one point query.

use super::leaf::{Leaf, Shape};
use super::node::{self, Directory, Span};
use super::question::Question;
use crate::codec::{Cpu, accelerated, varint};
use crate::error::{Decoded, Malformed, Result, ensure};
use crate::pager::{PagedFile, Pinned};

#[derive(Clone)]
pub(super) struct Tree {
    pub file: PagedFile,
    /// The top node or the only leaf.
    pub top: Pinned,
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
    pub fn open(file: PagedFile, mut root: Pinned, address: u64) -> Result<Self> {
        let mut rest = &root[..];
        let span = read_extent(&mut rest).map_err(|problem| file.malformed(address, problem))?;
        root.advance(root.len() - rest.len());
        Ok(Self { file, top: root, address, span })
    }

    /// The leaf that is the whole tree, if it is so small.
    #[inline(always)]
    pub fn only_leaf(&self) -> Option<Decoded<Leaf<'_>>> {
        let (mut body, Span { floor, last, end, .. }) = (&self.top[..], self.span);
        if node::is_node(body) {
            return None;
        }
        Some(Shape::parse(floor, last, end, &mut body).map(|shape| Leaf { shape, body }))
    }

    /// Asks the leaf that covers `key`, if there is one.
    pub fn ask<Q: Question>(&self, key: u64) -> Result<Option<Q::Answer>> {
        if !self.span.covers(Q::target(key)) {
            return Ok(None);
        }
        accelerated(
            #[inline(always)]
            move |cpu| {
                let (mut span, mut at) = (self.span, self.address);
                let mut next = match self.only_leaf() {
                    Some(Ok(leaf)) => Ok(Step::Done(Q::answer(cpu, &leaf, &span, key))),
                    Some(Err(problem)) => Err(problem),
                    None => step::<Q>(cpu, &self.top, None, &mut span, key),
                };
                loop {
                    match next.map_err(|problem| self.file.malformed(at, problem))? {
                        Step::Done(answer) => return Ok(Some(answer)),
                        Step::Down { address, level } => {
                            at = address;
                            if level == 0 {
                                node::prefetch_leaf(self.file.hint(address), &span, Q::target(key));
                            }
                            next = self.file.peek(
                                address,
                                #[inline(always)]
                                |node| step::<Q>(cpu, node, Some(level), &mut span, key),
                            )?;
                        }
                    }
                }
            },
        )
    }
}

/// Narrows `span` to the child of `node` that covers `key`, and asks it if it is a leaf.
#[inline(always)]
fn step<Q: Question>(
    cpu: Cpu,
    node: &[u8],
    level: Option<u8>,
    span: &mut Span,
    key: u64,
) -> Decoded<Step<Q::Answer>> {
    let directory = Directory::parse(node, level)?;
    let child = directory.descend(node, span, Q::target(key))?;
    *span = child.span;
    Ok(match directory.level.checked_sub(1) {
        Some(level) => Step::Down { address: child.pointer, level },
        None => Step::Done(Q::answer(cpu, &Directory::leaf(node, &child)?, span, key)),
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
