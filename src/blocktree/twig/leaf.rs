//! Explicit blocks of wide cells. Every cell takes the same bits, so any is found at once.

use crate::codec::{BitReader, BitWriter, bits};

/// The highest level of an explicit block.
pub const MAX_LEVEL: u32 = 4;
const MAX_PALETTE: usize = 16;

/// How the cells of a block are coded.
#[derive(Clone, Copy)]
pub enum Codec {
    Raw,
    /// Each cell less the least.
    Range {
        least: u32,
        width: u32,
    },
    /// The same for each byte apart, which suits pixels.
    Channels {
        least: u32,
        widths: [u8; 4],
    },
    /// Each cell's place in a list of `len` values.
    Palette {
        len: usize,
    },
}

/// The different values of `cells`, if they are few.
fn palette(cells: &[u32]) -> Option<([u32; MAX_PALETTE], usize)> {
    let (mut values, mut len) = ([cells[0]; MAX_PALETTE], 1);
    for &cell in cells {
        if !values.contains(&cell) {
            *values.get_mut(len)? = cell;
            len += 1;
        }
    }
    Some((values, len))
}

impl Codec {
    /// The best for `cells` of `depth` bits, and the bits that it takes.
    pub fn choose(cells: &[u32], depth: u32) -> (Self, u32) {
        let range = |shift: u32, mask: u32| {
            let parts = cells.iter().map(|cell| cell >> shift & mask);
            let (least, most) =
                parts.fold((u32::MAX, 0), |(a, b), part| (a.min(part), b.max(part)));
            (least, bits::width((most - least).into()))
        };
        let (least, width) = range(0, u32::MAX);
        let channels = (depth > 8).then(|| {
            let ranges = [0, 8, 16, 24].map(|shift| range(shift, 0xff));
            let least = u32::from_le_bytes(ranges.map(|range| range.0 as u8));
            Self::Channels { least, widths: ranges.map(|range| range.1 as u8) }
        });
        let palette = palette(cells).map(|(_, len)| Self::Palette { len });
        let size =
            |codec: Self| (codec, codec.header(depth) + codec.width(depth) * cells.len() as u32);
        let others = [Some(Self::Range { least, width }), channels, palette].into_iter().flatten();
        others
            .map(size)
            .fold(size(Self::Raw), |best, other| if other.1 < best.1 { other } else { best })
    }

    fn header(self, depth: u32) -> u32 {
        2 + match self {
            Self::Raw => 0,
            Self::Range { .. } => depth + 5,
            Self::Channels { .. } => depth + depth / 2,
            Self::Palette { len } => 4 + len as u32 * depth,
        }
    }

    /// The bits of a cell.
    #[inline(always)]
    fn width(self, depth: u32) -> u32 {
        match self {
            Self::Raw => depth,
            Self::Range { width, .. } => width,
            Self::Channels { widths, .. } => widths.iter().map(|&width| u32::from(width)).sum(),
            Self::Palette { len } => bits::width(len as u64 - 1),
        }
    }

    pub fn write(self, cells: &[u32], depth: u32, writer: &mut BitWriter<'_>) {
        let mut put = |field: u32, width: u32| writer.put(field.into(), width);
        match self {
            Self::Raw => {
                put(0, 2);
                cells.iter().for_each(|&cell| put(cell, depth));
            }
            Self::Range { least, width } => {
                put(1 | width << 2, 7);
                put(least, depth);
                cells.iter().for_each(|&cell| put(cell - least, width));
            }
            Self::Channels { least, widths } => {
                put(2, 2);
                widths[..depth as usize / 8].iter().for_each(|&width| put(width.into(), 4));
                put(least, depth);
                let channels = cells
                    .iter()
                    .flat_map(|cell| (cell - least).to_le_bytes().into_iter().zip(widths));
                channels.for_each(|(channel, width)| put(channel.into(), width.into()));
            }
            Self::Palette { len } => {
                let values = &palette(cells).unwrap_or_default().0[..len];
                put(3 | (len as u32 - 1) << 2, 6);
                values.iter().for_each(|&value| put(value, depth));
                for cell in cells {
                    put(
                        values.iter().take_while(|&value| value != cell).count() as u32,
                        self.width(depth),
                    );
                }
            }
        }
    }
}

/// A stored block.
pub struct Leaf<'a> {
    codec: Codec,
    depth: u32,
    width: u32,
    palette: BitReader<'a>,
    cells: BitReader<'a>,
}

impl<'a> Leaf<'a> {
    /// Takes a block of `len` cells from `reader`.
    #[inline(always)]
    pub fn take(reader: &mut BitReader<'a>, depth: u32, len: u32) -> Self {
        let codec = match reader.take(2) {
            0 => Codec::Raw,
            1 => Codec::Range { width: reader.take(5) as u32, least: reader.take(depth) as u32 },
            2 => {
                let widths = reader.take(depth / 2);
                let widths = [0, 4, 8, 12].map(|shift| (widths >> shift & 15).min(8) as u8);
                Codec::Channels { widths, least: reader.take(depth) as u32 }
            }
            _ => Codec::Palette { len: reader.take(4) as usize + 1 },
        };
        let (palette, width) = (*reader, codec.width(depth));
        if let Codec::Palette { len } = codec {
            reader.skip(len as u32 * depth);
        }
        let leaf = Self { codec, depth, width, palette, cells: *reader };
        reader.skip(len * width);
        leaf
    }

    /// The cells are numbered row by row.
    #[inline(always)]
    pub fn get(&self, index: u32) -> u32 {
        let field = |mut reader: BitReader<'_>, index: u32, width: u32| {
            reader.skip(index * width);
            reader.take(width) as u32
        };
        let mut code = field(self.cells, index, self.width);
        let value = match self.codec {
            Codec::Raw => code,
            Codec::Range { least, .. } => least.wrapping_add(code),
            Codec::Channels { least, widths } => {
                least.wrapping_add(u32::from_le_bytes(widths.map(|width| {
                    let channel = code & ((1 << width) - 1);
                    code >>= width;
                    channel as u8
                })))
            }
            Codec::Palette { .. } => field(self.palette, code, self.depth),
        };
        value & bits::mask(self.depth) as u32
    }
}
