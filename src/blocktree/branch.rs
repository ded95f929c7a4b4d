//! Branches: what each of four quadrants is, and where it lies.

use super::block::Offset;
use crate::codec::varint::{self, unzigzag, zigzag};
use crate::error::{Decoded, Result, ensure};
use crate::pager::PageWriter;

/// Above the bytes of any twig.
const MAX_TWIG: u64 = 1 << 16;

/// A quadrant as it is read.
#[derive(Clone, Copy)]
pub(super) enum Quadrant<'a> {
    Uniform(u64),
    Pointer(Offset),
    /// `len` bytes, which come `skip` bytes after the branch's first twig.
    Twig {
        skip: usize,
        len: usize,
    },
    Inline(&'a [u8]),
    Remote(u64),
}

pub(super) struct Branch<'a> {
    pub quadrants: [Quadrant<'a>; 4],
    /// The address of the first twig, and that of the twigs' model if they have one.
    pub twigs: u64,
    pub model: Option<u64>,
}

impl<'a> Branch<'a> {
    #[inline(always)]
    pub fn parse(mut bytes: &'a [u8]) -> Decoded<Self> {
        let bytes = &mut bytes;
        let kinds = varint::take_byte(bytes)?;
        let mut branch = Self { quadrants: [Quadrant::Uniform(0); 4], twigs: 0, model: None };
        let (mut skip, mut inline) = (0, [None; 4]);
        for (at, quadrant) in branch.quadrants.iter_mut().enumerate() {
            let field = varint::take(bytes)?;
            *quadrant = match kinds >> (2 * at) & 3 {
                0 => Quadrant::Uniform(field),
                1 => Quadrant::Pointer(Offset(
                    unzigzag(field) as i64,
                    unzigzag(varint::take(bytes)?) as i64,
                )),
                2 => {
                    ensure((1..MAX_TWIG).contains(&field), "a twig's length is impossible")?;
                    skip += field as usize;
                    Quadrant::Twig { skip: skip - field as usize, len: field as usize }
                }
                _ => {
                    inline[at] = (field & 1 == 0).then_some(field >> 1);
                    Quadrant::Remote(field >> 1)
                }
            };
        }
        if skip > 0 {
            let place = varint::take(bytes)?;
            branch.twigs = place >> 1;
            if place & 1 == 1 {
                branch.model = Some(branch.twigs.wrapping_sub(varint::take(bytes)?));
            }
        }
        for (quadrant, len) in branch.quadrants.iter_mut().zip(inline) {
            if let Some(len) = len {
                *quadrant = Quadrant::Inline(varint::take_exact(bytes, len)?);
            }
        }
        Ok(branch)
    }
}

/// A quadrant that waits for its parent to be written.
pub(super) enum Subtree {
    Uniform(u32),
    Pointer(Offset),
    Twig(Vec<u8>),
    Inline(Vec<u8>),
    Remote(u64),
}

/// Stores the twigs among `quadrants`, and returns their branch in at most `room` bytes: the
/// largest inline branches are stored apart until it fits.
pub(super) fn write(
    mut quadrants: [Subtree; 4],
    model: Option<u64>,
    room: usize,
    pages: &mut PageWriter,
) -> Result<Vec<u8>> {
    let mut twigs = None;
    for quadrant in &quadrants {
        if let Subtree::Twig(bytes) = quadrant {
            twigs.get_or_insert(pages.append(bytes)?);
        }
    }
    loop {
        let branch = to_bytes(&quadrants, twigs, model);
        let inline = quadrants.iter().enumerate().filter_map(|(at, quadrant)| match quadrant {
            Subtree::Inline(bytes) => Some((at, bytes)),
            _ => None,
        });
        match inline.max_by_key(|(_, bytes)| bytes.len()).filter(|_| branch.len() > room) {
            Some((at, bytes)) => quadrants[at] = Subtree::Remote(pages.place(bytes)?),
            None => return Ok(branch),
        }
    }
}

fn to_bytes(quadrants: &[Subtree; 4], twigs: Option<u64>, model: Option<u64>) -> Vec<u8> {
    let mut out = vec![0];
    for (at, quadrant) in quadrants.iter().enumerate() {
        let (kind, field) = match quadrant {
            Subtree::Uniform(value) => (0, u64::from(*value)),
            Subtree::Pointer(offset) => {
                varint::put(&mut out, zigzag(offset.0 as u64));
                (1, zigzag(offset.1 as u64))
            }
            Subtree::Twig(bytes) => (2, bytes.len() as u64),
            Subtree::Inline(bytes) => (3, (bytes.len() as u64) << 1),
            Subtree::Remote(address) => (3, address << 1 | 1),
        };
        out[0] |= kind << (2 * at);
        varint::put(&mut out, field);
    }
    if let Some(twigs) = twigs {
        varint::put(&mut out, twigs << 1 | u64::from(model.is_some()));
        model.into_iter().for_each(|model| varint::put(&mut out, twigs - model));
    }
    for quadrant in quadrants {
        if let Subtree::Inline(bytes) = quadrant {
            out.extend_from_slice(bytes);
        }
    }
    out
}
