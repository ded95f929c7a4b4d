//! Documents cut into hashed keys: the part of inverting that needs no table, and so no lock.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::LazyLock;

use foldhash::fast::RandomState;

use super::builder::{check_id, check_key};
use super::terms::for_each_term;
use crate::codec::bits;
use crate::error::{Error, Result};

static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// A key that is within the limit, ready to be looked up.
#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    pub bytes: &'a [u8],
    /// The first eight bytes, padded with zeros, which for most keys are all.
    pub head: u64,
    pub hash: u32,
}

impl<'a> Key<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        check_key(bytes)?;
        Ok(Self { bytes, head: bits::load(bytes, 0), hash: HASHER.hash_one(bytes) as u32 })
    }
}

/// A key as it lies among the bytes of [`Documents`].
pub(super) struct StoredKey {
    start: u32,
    len: u32,
    pub hash: u32,
}

/// Whole documents. One that was refused is not among them.
#[derive(Default)]
pub(super) struct Documents {
    pub are_text: bool,
    bytes: Vec<u8>,
    keys: Vec<StoredKey>,
    /// Each document's place among the keys, and its id.
    documents: Vec<(Range<usize>, Option<Vec<u8>>)>,
    id_bytes: usize,
}

impl Documents {
    pub fn push_text(&mut self, text: &str, id: Option<&[u8]>) -> Result<()> {
        let start = self.keys.len();
        self.are_text = true;
        self.bytes.reserve(text.len());
        for_each_term(text, |term| self.push_key(term))?;
        self.end_document(start, id)
    }

    pub fn push_keys(&mut self, keys: &[impl AsRef<[u8]>], id: Option<&[u8]>) -> Result<()> {
        let start = self.keys.len();
        keys.iter().try_for_each(|key| self.push_key(key.as_ref()))?;
        self.end_document(start, id)
    }

    #[inline]
    fn push_key(&mut self, key: &[u8]) -> Result<()> {
        check_key(key)?;
        Error::check_limit(
            "the length of a document in bytes",
            self.bytes.len(),
            u32::MAX as usize,
        )?;
        let hash = HASHER.hash_one(key) as u32;
        self.keys.push(StoredKey { start: self.bytes.len() as u32, len: key.len() as u32, hash });
        self.bytes.extend_from_slice(key);
        Ok(())
    }

    fn end_document(&mut self, start: usize, id: Option<&[u8]>) -> Result<()> {
        id.map_or(Ok(()), check_id)?;
        self.id_bytes += id.map_or(0, <[u8]>::len);
        self.documents.push((start..self.keys.len(), id.map(<[u8]>::to_vec)));
        Ok(())
    }

    /// Whether there are enough to be worth handing to another thread.
    #[cfg(feature = "interchange")]
    pub fn is_full(&self) -> bool {
        self.bytes.len() + self.id_bytes + 16 * self.documents.len() > 48 << 10
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[StoredKey], Option<&[u8]>)> {
        self.documents.iter().map(|(keys, id)| (&self.keys[keys.clone()], id.as_deref()))
    }

    #[inline]
    pub fn key(&self, &StoredKey { start, len, hash }: &StoredKey) -> Key<'_> {
        let head = bits::load(&self.bytes, start as usize) & bits::mask(8 * len.min(8));
        Key { bytes: &self.bytes[start as usize..][..len as usize], head, hash }
    }
}
