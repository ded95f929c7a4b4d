//! Writes a tree bottom up in one pass, holding one unfinished node for each level.

use super::leaf::Draft;
use super::node::NodeWriter;
use crate::codec::{BLOCK, varint};
use crate::error::Result;
use crate::pager::PageWriter;

/// The fewest values worth a leaf of their own to fill the end of a page.
const MIN_FILLER: usize = 16;

/// Writes one tree after another. The caller sees to it that values do not decrease.
pub(crate) struct TreeWriter {
    /// Values not yet in a leaf.
    values: Vec<u64>,
    draft: Draft,
    /// Bottom level first, and never empty.
    levels: Vec<NodeWriter>,
    /// The tree's first value, once it is in a leaf.
    first: Option<u64>,
    scratch: Vec<u8>,
}

impl TreeWriter {
    pub fn new() -> Self {
        Self {
            values: Vec::with_capacity(BLOCK),
            draft: Draft::default(),
            levels: vec![NodeWriter::default()],
            first: None,
            scratch: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, pages: &mut PageWriter, value: u64) -> Result<()> {
        if self.values.len() == BLOCK {
            self.code_values(pages)?;
        }
        self.values.push(value);
        Ok(())
    }

    /// Ends the tree and appends its root to `root`. The root holds the top of the tree itself if
    /// that takes at most `inline` bytes, and is never more than [`Self::ROOT_OVERHEAD`] longer.
    pub fn finish(
        &mut self,
        pages: &mut PageWriter,
        inline: usize,
        root: &mut Vec<u8>,
    ) -> Result<()> {
        while !self.values.is_empty() {
            self.code_values(pages)?;
        }
        self.close_leaf();
        let Some(first) = self.first else { return Ok(()) };

        let bottom = &self.levels[0];
        if self.levels.len() == 1 && bottom.rows() == 1 && bottom.leaves.len() <= inline + 1 {
            write_extent(root, first, bottom);
            // The leaf starts with its distance from the floor, which in a root is one zero byte.
            root.extend_from_slice(&bottom.leaves[1..]);
        } else {
            let mut level = 0;
            while level + 1 < self.levels.len() || !self.can_be_root(level, inline) {
                self.close_node(pages, level)?;
                level += 1;
            }
            write_extent(root, first, &self.levels[level]);
            self.levels[level].take(level, root);
        }
        self.abandon();
        Ok(())
    }

    /// Three varints and a node with one row.
    pub const ROOT_OVERHEAD: usize = 3 * 10 + 4 + 3 * 8;

    /// Forgets the tree so far. Pages that it filled stay in the file, unused.
    pub fn abandon(&mut self) {
        self.values.clear();
        self.draft.take();
        self.levels.truncate(1);
        self.levels[0].restart(0);
        self.first = None;
    }

    fn can_be_root(&self, level: usize, inline: usize) -> bool {
        let node = &self.levels[level];
        node.size() <= inline || (level > 0 && node.rows() == 1)
    }

    /// Moves the waiting values into a leaf: all of them, or as many as fill the page.
    fn code_values(&mut self, pages: &mut PageWriter) -> Result<()> {
        if self.first.is_none() {
            self.first = Some(self.values[0]);
            self.levels[0].restart(self.values[0]);
        }
        let mut len = self.values.len();
        let mut coding = self.draft.choose(&self.values);
        if let Some(leaf) = self.draft.shape() {
            let room = self.room(pages, leaf.first, self.values[len - 1], leaf.len + len);
            if self.draft.try_grow(&self.values, coding, room.unwrap_or(0)) {
                self.values.clear();
                return Ok(());
            }
            self.close_leaf();
        }
        loop {
            let room = self.room(pages, self.values[0], self.values[len - 1], len);
            if room.is_some_and(|room| coding.size <= room) {
                break;
            }
            len = len * room.unwrap_or(0) / coding.size.max(1);
            if len < MIN_FILLER {
                self.close_node(pages, 0)?;
                len = self.values.len();
            }
            coding = self.draft.choose(&self.values[..len]);
        }
        self.draft.start(&self.values[..len], coding);
        self.values.drain(..len);
        Ok(())
    }

    /// The bytes that the bottom node has left for the body of such a leaf.
    fn room(&self, pages: &PageWriter, first: u64, last: u64, len: usize) -> Option<usize> {
        let node = &self.levels[0];
        let room = node.room_after(last, len as u64, node.leaves.len() as u64, pages.capacity())?;
        room.checked_sub(varint::len(first - node.last()))
    }

    fn close_leaf(&mut self) {
        if let Some((leaf, body)) = self.draft.take() {
            let node = &mut self.levels[0];
            let (offset, distance) = (node.leaves.len(), leaf.first - node.last());
            varint::put(&mut node.leaves, distance);
            node.leaves.extend_from_slice(body);
            node.push(leaf.last, leaf.len as u64, offset as u64);
        }
    }

    /// Writes the node at `level`, and enters it in its parent.
    fn close_node(&mut self, pages: &mut PageWriter, level: usize) -> Result<()> {
        let node = &mut self.levels[level];
        let (floor, last, count) = (node.floor, node.last(), node.count());
        self.scratch.clear();
        node.take(level, &mut self.scratch);
        let address = pages.place(&self.scratch)?;

        if self.levels.len() == level + 1 {
            self.levels.push(NodeWriter::default());
            self.levels[level + 1].restart(floor);
        } else if self.levels[level + 1]
            .room_after(last, count, address, pages.capacity())
            .is_none()
        {
            self.close_node(pages, level + 1)?;
        }
        self.levels[level + 1].push(last, count, address);
        Ok(())
    }
}

/// The first value, the distance to the last and the count, less what one or two values imply.
fn write_extent(root: &mut Vec<u8>, first: u64, top: &NodeWriter) {
    let fields = [first, top.last() - first, top.count()];
    fields.iter().take(top.count().min(3) as usize).for_each(|&field| varint::put(root, field));
}
