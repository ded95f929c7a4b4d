//! PNG, with its samples, palette and transparency as they are stored.

use std::io::{self, BufRead, Read, Seek, Write};

use png::{BitDepth, ColorType};

use super::{Header, Picture, Target};
use crate::blocktree::Look;
use crate::error::{Error, Result, try_filled};
use crate::interchange::input::Raw;
use crate::interchange::output::{Sink, unwritable};
use crate::interchange::{Format, Input};
use crate::{CellType, Options};

/// The types of pixels with several channels, or with one of 16 bits.
const TYPES: [(CellType, ColorType, BitDepth); 5] = [
    (CellType::U16, ColorType::Grayscale, BitDepth::Sixteen),
    (CellType::GrayAlpha8, ColorType::GrayscaleAlpha, BitDepth::Eight),
    (CellType::GrayAlpha16, ColorType::GrayscaleAlpha, BitDepth::Sixteen),
    (CellType::Rgb8, ColorType::Rgb, BitDepth::Eight),
    (CellType::Rgba8, ColorType::Rgba, BitDepth::Eight),
];

/// The decoder asks for a reader that can seek, and never does.
struct Forward<R>(R);

impl<R: Read> Read for Forward<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R> Seek for Forward<R> {
    fn seek(&mut self, _: io::SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

fn malformed(error: png::DecodingError) -> Error {
    Error::invalid(format!("the image cannot be decoded: {error}"))
}

pub(super) fn read(
    input: &mut Input<'_>,
    options: &Options,
    target: &mut dyn Target,
) -> Result<()> {
    let mut decoder = png::Decoder::new(io::BufReader::new(Forward(Raw(&mut *input))));
    decoder.set_ignore_text_chunk(true);
    let mut reader = decoder.read_info().map_err(malformed)?;
    let info = reader.info();
    if info.animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err(Error::invalid("it is an animation, and a grid is one image"));
    }
    let has_profile = info.icc_profile.is_some();
    let header = header(info)?;
    let (depth, channels, cols) =
        (info.bit_depth as usize, info.color_type.samples(), info.width as usize);
    target.start(header)?;
    let mut cells = Vec::new();
    rows(&mut reader, options, |row| {
        cells.clear();
        match depth {
            16 => cells.extend(row.chunks(2 * channels).map(|pixel| {
                pixel
                    .as_chunks()
                    .0
                    .iter()
                    .rfold(0, |cell, &two| cell << 16 | u32::from(u16::from_be_bytes(two)))
            })),
            8 if channels == 1 => cells.extend(row.iter().copied().map(u32::from)),
            8 => cells.extend(
                row.chunks(channels)
                    .map(|pixel| pixel.iter().rfold(0, |cell, &byte| cell << 8 | u32::from(byte))),
            ),
            _ => cells
                .extend((0..cols).map(|col| {
                    u32::from(row[col * depth / 8] << (col * depth % 8) >> (8 - depth))
                })),
        }
        target.cells(&cells)
    })?;
    drop(reader);
    if has_profile {
        input.note("its colour profile is not kept");
    }
    Ok(())
}

fn header(info: &png::Info<'_>) -> Result<Header> {
    let depth = info.bit_depth as u32;
    let cell_type =
        match TYPES.iter().find(|known| (known.1, known.2) == (info.color_type, info.bit_depth)) {
            Some(known) => known.0,
            None if depth == 1 => CellType::Bit,
            None if depth <= 8 => CellType::U8,
            None => {
                return Err(Error::invalid(format!(
                    "its pixels have {} bits, and a cell has at most 32",
                    info.bits_per_pixel()
                )));
            }
        };
    let is_indexed = info.color_type == ColorType::Indexed;
    let mut transparency = info.trns.as_deref().unwrap_or_default().to_vec();
    if !is_indexed && depth < 16 {
        // The decoder has dropped the high byte of each sample.
        transparency = transparency.into_iter().flat_map(|low| [0, low]).collect();
    }
    let look = Look {
        white: if matches!(depth, 2 | 4) { (1 << depth) - 1 } else { 0 },
        inverted: false,
        palette: info.palette.as_deref().filter(|_| is_indexed).unwrap_or_default().into(),
        transparency,
    };
    Ok(Header { shape: (info.height.into(), info.width.into()), cell_type, look, by_column: false })
}

/// Passes on each row. An interlaced image has none whole until it is all read.
fn rows(
    reader: &mut png::Reader<impl BufRead + Seek>,
    options: &Options,
    mut visit: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let info = reader.info();
    let (row_len, height) = (info.raw_row_length() - 1, u64::from(info.height));
    options
        .require_most_of("a row of the image", 4 * u64::from(info.width) + 4 * row_len as u64)?;
    if info.interlaced {
        options.require_most_of("an interlaced image", row_len as u64 * height)?;
        let mut image = try_filled(0, row_len as u64 * height)?;
        reader.next_frame(&mut image).map_err(malformed)?;
        image.chunks(row_len).try_for_each(visit)?;
    } else {
        while let Some(row) = reader.next_row().map_err(malformed)? {
            visit(row.data())?;
        }
    }
    reader.finish().map_err(malformed)
}

pub(super) fn write(picture: &Picture<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let (cell_type, look, (rows, cols)) =
        (picture.grid.cell_type(), &picture.look, picture.shape());
    let single = if look.palette.is_empty() { ColorType::Grayscale } else { ColorType::Indexed };
    let (colour, depth) = match (cell_type, look.white) {
        (CellType::Bit, _) => (single, BitDepth::One),
        (CellType::U8, 3) => (single, BitDepth::Two),
        (CellType::U8, 15) => (single, BitDepth::Four),
        (CellType::U8, _) => (single, BitDepth::Eight),
        _ => TYPES
            .iter()
            .find(|known| known.0 == cell_type)
            .map(|known| (known.1, known.2))
            .ok_or_else(|| picture.unfit(Format::Png))?,
    };
    if rows.min(cols) == 0 || rows.max(cols) > i32::MAX as u64 {
        return Err(Error::invalid(format!("a PNG image cannot have the shape {rows} x {cols}")));
    }
    let mut encoder = png::Encoder::new(sink.writer(), cols as u32, rows as u32);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if colour == ColorType::Indexed {
        encoder.set_palette(&look.palette);
    }
    if !look.transparency.is_empty() {
        encoder.set_trns(&look.transparency);
    }
    let failed = |error: png::EncodingError| match error {
        png::EncodingError::IoError(error) => unwritable(error),
        other => unwritable(other.into()),
    };
    let mut writer = encoder.write_header().map_err(failed)?;
    let mut stream = writer.stream_writer_with_size(1 << 16).map_err(failed)?;
    // PNG's white is the largest sample. Stretching to that merges no two values.
    let (flip, white, full) = (u32::from(look.inverted), picture.white(), (1 << depth as u32) - 1);
    picture.samples(
        depth as u32,
        |sample| if white == full { sample ^ flip } else { (sample * full + white / 2) / white },
        |bytes| stream.write_all(bytes).map_err(unwritable),
    )?;
    stream.finish().map_err(failed)?;
    writer.finish().map_err(failed)
}
