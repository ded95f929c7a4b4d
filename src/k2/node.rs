//! Branches: what each of four quadrants is, how much it holds, and where it lies.

use super::geometry::{Square, area};
use super::leaf::{MAX_BYTES, MAX_TILES};
use crate::codec::varint::{self, unzigzag, zigzag};
use crate::error::{Decoded, ensure};

/// A subtree, as its parent describes it.
#[derive(Clone, Copy)]
pub(super) struct Subtree<'a> {
    pub ones: u64,
    /// A bound on the work of reading it: at least its number of tiles, where a full square counts
    /// the tiles along one side.
    pub size: u64,
    pub body: Body<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    Empty,
    Full,
    Leaf {
        address: u64,
        len: usize,
    },
    /// A branch within its parent's cluster.
    Inline(&'a [u8]),
    /// A branch that starts a cluster.
    Remote {
        address: u64,
    },
}

impl<'a> Subtree<'a> {
    pub const EMPTY: Self = Self { ones: 0, size: 0, body: Body::Empty };

    #[inline]
    pub fn full(level: u32) -> Self {
        Self { ones: area(level), size: 1 << level, body: Body::Full }
    }

    #[inline]
    pub fn leaf(ones: u64, address: u64, len: usize) -> Self {
        Self { ones, size: ones.min(MAX_TILES as u64), body: Body::Leaf { address, len } }
    }

    /// The four quadrants, of `level`, that the branch at the start of `bytes` describes.
    #[inline(always)]
    pub fn parse_branch(mut bytes: &'a [u8], level: u32) -> Decoded<[Self; 4]> {
        let bytes = &mut bytes;
        let (kinds, mut quadrants) = (varint::take_byte(bytes)?, [Self::EMPTY; 4]);
        let (mut leaves_end, mut inline) = (0_u64, [None; 4]);
        for (at, quadrant) in quadrants.iter_mut().enumerate() {
            *quadrant = match kinds >> (2 * at) & 3 {
                0 => continue,
                1 => Self::full(level),
                2 => {
                    let (ones, len) = (varint::take(bytes)?, varint::take(bytes)?);
                    ensure(len <= MAX_BYTES, "a leaf is too long")?;
                    let address = leaves_end.wrapping_add(unzigzag(varint::take(bytes)?));
                    leaves_end = address.wrapping_add(len);
                    Self::leaf(ones, address, len as usize)
                }
                _ => {
                    let (ones, size, place) =
                        (varint::take(bytes)?, varint::take(bytes)?, varint::take(bytes)?);
                    ensure(level > 0, "a branch lies below the tiles")?;
                    inline[at] = (place & 1 == 0).then_some(place >> 1);
                    Self { ones, size, body: Body::Remote { address: place >> 1 } }
                }
            };
            ensure((1..=area(level)).contains(&quadrant.ones), "a count of ones is impossible")?;
        }
        for (quadrant, len) in quadrants.iter_mut().zip(inline) {
            if let Some(len) = len {
                quadrant.body = Body::Inline(varint::take_exact(bytes, len)?);
            }
        }
        Ok(quadrants)
    }

    pub fn write_branch(quadrants: &[Self; 4], out: &mut Vec<u8>) {
        let kind = |quadrant: &Self| match quadrant.body {
            Body::Empty => 0,
            Body::Full => 1,
            Body::Leaf { .. } => 2,
            Body::Inline(_) | Body::Remote { .. } => 3,
        };
        out.push(quadrants.iter().rfold(0, |kinds, quadrant| kinds << 2 | kind(quadrant)));
        let mut leaves_end = 0_u64;
        for &Self { ones, size, body } in quadrants {
            let fields = match body {
                Body::Empty | Body::Full => continue,
                Body::Leaf { address, len } => {
                    let gap = address
                        .wrapping_sub(std::mem::replace(&mut leaves_end, address + len as u64));
                    [ones, len as u64, zigzag(gap)]
                }
                Body::Inline(bytes) => [ones, size, (bytes.len() as u64) << 1],
                Body::Remote { address } => [ones, size, address << 1 | 1],
            };
            fields.into_iter().for_each(|field| varint::put(out, field));
        }
        for quadrant in quadrants {
            if let Body::Inline(bytes) = quadrant.body {
                out.extend_from_slice(bytes);
            }
        }
    }
}

/// A subtree in its place.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub subtree: Subtree<'a>,
    pub square: Square,
    /// An address in the page that describes it, for errors to name.
    pub described_at: u64,
}
