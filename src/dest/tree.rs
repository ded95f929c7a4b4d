//! A stored tree, and the descent that answers one point query.

use super::leaf::{Leaf, MAX_LEN, Shape};
use super::node::{self, Child, Directory, Span, Target};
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

/// Where the leaf for a key is.
#[derive(Clone, Copy)]
enum Approach {
    Beyond,
    InRoot,
    Bottom(Child),
}

impl Tree {
    /// Reads the `root` that was found at `address`.
    #[inline]
    pub fn open(file: PagedFile, mut root: Pinned, address: u64) -> Result<Self> {
        let mut rest = &root[..];
        let span = read_extent(&mut rest, file.size())
            .map_err(|problem| file.malformed(address, problem))?;
        root.advance(root.len() - rest.len());
        Ok(Self { file, top: root, address, span })
    }

    /// The leaf that is the whole tree, if it is so small.
    #[inline(always)]
    pub fn only_leaf(&self) -> Option<Decoded<Leaf<'_>>> {
        let (mut body, Span { floor, last, end, .. }) = (&self.top[..], self.span);
        if node::level(body).is_some() {
            return None;
        }
        Some(Shape::parse(floor, last, end, &mut body).map(|shape| Leaf { shape, body }))
    }

    /// Asks the leaf that covers `key`, if there is one.
    pub fn ask<Q: Question>(&self, key: u64) -> Result<Option<Q::Answer>> {
        accelerated(
            #[inline(always)]
            move |cpu| self.arrive::<Q>(cpu, &self.approach::<Q>(key)?, key),
        )
    }

    /// Asks for each of `keys`. A group's pages are fetched together, so that their waits overlap.
    pub fn ask_each<Q: Question>(
        &self,
        keys: &[u64],
        mut answer: impl FnMut(Option<Q::Answer>),
    ) -> Result<()> {
        const GROUP: usize = 8;
        accelerated(
            #[inline(always)]
            |cpu| {
                let mut approaches = [Approach::Beyond; GROUP];
                for keys in keys.chunks(GROUP) {
                    for (approach, &key) in approaches.iter_mut().zip(keys) {
                        *approach = self.approach::<Q>(key)?;
                    }
                    for (approach, &key) in approaches.iter().zip(keys) {
                        answer(self.arrive::<Q>(cpu, approach, key)?);
                    }
                }
                Ok(())
            },
        )
    }

    /// Goes down to just above the bottom, and starts fetching what lies there.
    #[inline(always)]
    fn approach<Q: Question>(&self, key: u64) -> Result<Approach> {
        let (target, top) = (Q::target(key), &self.top[..]);
        if !self.span.covers(target) {
            return Ok(Approach::Beyond);
        }
        let Some(mut level) = node::level(top).and_then(|level| level.checked_sub(1)) else {
            return Ok(Approach::InRoot);
        };
        let mut child = descend(top, None, &self.span, target)
            .map_err(|problem| self.file.malformed(self.address, problem))?;
        while level > 0 {
            let Child { span, pointer, .. } = child;
            node::prefetch_row(self.file.hint(pointer), &span, target);
            // A good guess overlaps the wait for the next node with that for this one.
            self.file.prefetch(child.likely_child(target, self.file.page_size()));
            let found = self.file.peek(
                pointer,
                #[inline(always)]
                |node| descend(node, Some(level), &span, target),
            )?;
            child = found.map_err(|problem| self.file.malformed(pointer, problem))?;
            level -= 1;
        }
        node::prefetch_leaf(self.file.hint(child.pointer), &child.span, target);
        Ok(Approach::Bottom(child))
    }

    #[inline(always)]
    fn arrive<Q: Question>(
        &self,
        cpu: Cpu,
        approach: &Approach,
        key: u64,
    ) -> Result<Option<Q::Answer>> {
        let (answer, address) = match approach {
            Approach::Beyond => return Ok(None),
            Approach::InRoot => match self.only_leaf() {
                Some(Ok(leaf)) => (Ok(Q::answer(cpu, &leaf, &self.span, key)), self.address),
                Some(Err(problem)) => (Err(problem), self.address),
                None => (ask_bottom::<Q>(cpu, &self.top, &self.span, key), self.address),
            },
            Approach::Bottom(Child { span, pointer, .. }) => {
                let answer = self.file.peek(
                    *pointer,
                    #[inline(always)]
                    |node| ask_bottom::<Q>(cpu, node, span, key),
                )?;
                (answer, *pointer)
            }
        };
        answer.map(Some).map_err(|problem| self.file.malformed(address, problem))
    }
}

#[inline(always)]
fn descend(node: &[u8], level: Option<u8>, span: &Span, target: Target) -> Decoded<Child> {
    Directory::parse(node, level)?.descend(node, span, target)
}

#[inline(always)]
fn ask_bottom<Q: Question>(cpu: Cpu, node: &[u8], span: &Span, key: u64) -> Decoded<Q::Answer> {
    let child = descend(node, Some(0), span, Q::target(key))?;
    Ok(Q::answer(cpu, &Directory::leaf(node, &child)?, &child.span, key))
}

#[inline]
fn read_extent(root: &mut &[u8], file_size: u64) -> Decoded<Span> {
    let (mut fields, mut present) = ([0; 3], 0);
    while present < 3 && !root.is_empty() {
        fields[present] = varint::take(root)?;
        present += 1;
    }
    let [floor, distance, count] = fields;
    ensure(present < 3 || count >= 3, "a root's count is too small")?;
    // The longest leaf, with its row, takes more than eight bytes.
    ensure(
        count / (MAX_LEN as u64 / 8) <= file_size,
        "a root's count is more than the file can hold",
    )?;
    let last = floor.checked_add(distance).ok_or(Malformed("a root's last value overflows"))?;
    Ok(Span { floor, last, start: 0, end: count.max(present as u64) })
}
