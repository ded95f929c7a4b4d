//! Choosing each leaf's codec, and growing bitmap and run leaves.
//!
//! The choice is by size, weighted towards what is fast: Elias-Fano is searched without decoding,
//! and bitmaps are probed with one load and intersected by the word.

use super::runs::{self, Run};
use super::{Codec, MAX_LEN, Shape, elias_fano, tag};
use crate::codec::{Packed, bits, varint};

/// Bounds the bits that a rank or select in a bitmap counts.
const MAX_BITMAP_BYTES: u64 = 1024;
/// About what a directory row and a leaf's first value take.
const LEAF_OVERHEAD: usize = 8;

/// A way to code some values, and the bytes that it takes.
#[derive(Clone, Copy)]
pub(in crate::dest) struct Coding {
    codec: Codec,
    pub size: usize,
}

impl Coding {
    fn bitmap(first: u64, last: u64) -> Option<Self> {
        let bytes = last / 8 - first / 8 + 1;
        (bytes <= MAX_BITMAP_BYTES).then(|| Self { codec: Codec::Bitmap, size: 1 + bytes as usize })
    }

    fn runs(runs: &[Run]) -> Option<Self> {
        let layout = runs::Layout::of(runs)?;
        Some(Self { codec: Codec::Runs(layout), size: 1 + layout.size() })
    }

    /// The weight of `bytes` bytes in this codec.
    fn cost(self, bytes: usize) -> usize {
        bytes
            * match self.codec {
                Codec::Bitmap => 4,
                Codec::EliasFano { .. } => 8,
                Codec::Gaps { .. } | Codec::Runs(_) => 9,
            }
    }
}

/// The leaf being written. Its buffers serve one leaf after another.
#[derive(Default)]
pub(in crate::dest) struct Draft {
    shape: Option<Shape>,
    size: usize,
    /// The tag and the coded values, unless they are runs.
    body: Vec<u8>,
    runs: Vec<Run>,
    trial: Vec<Run>,
}

impl Draft {
    /// The best coding of one to 128 ascending values as a leaf of their own.
    pub fn choose(&mut self, values: &[u64]) -> Coding {
        let &[first, ref middle @ .., before_last, last] = values else {
            return Coding { codec: Codec::Gaps { width: 0, least: 0 }, size: 0 };
        };
        let (inner, span) = (middle.len() + 1, last - first);
        let (mut least, mut most, mut breaks) = (u64::MAX, 0, 0);
        for pair in values[..=inner].windows(2) {
            let gap = pair[1] - pair[0];
            (least, most, breaks) = (least.min(gap), most.max(gap), breaks + usize::from(gap > 1));
        }

        let low_width = elias_fano::low_width(inner, span);
        let elias_fano = Coding {
            codec: Codec::EliasFano { low_width: low_width as u8 },
            size: 1 + elias_fano::size(inner, span, low_width),
        };
        let width = Packed::width_for(most - least);
        let gaps = Coding {
            codec: Codec::Gaps { width: width as u8, least },
            size: 1 + varint::len(least) + Packed::size(inner, width),
        };
        let distinct = least > 0 && before_last < last;
        let bitmap = Coding::bitmap(first, last).filter(|_| distinct);
        let runs = (distinct && 2 * breaks < values.len()).then(|| {
            self.trial.clear();
            append_runs(&mut self.trial, values);
            Coding::runs(&self.trial)
        });
        // Packed gaps tie with one long run, but only the run can grow.
        let gaps = Some(gaps).filter(|_| !distinct || most > 1);
        let others = [gaps, bitmap, runs.flatten()].into_iter().flatten();
        others.fold(elias_fano, |best, other| {
            std::cmp::min_by_key(best, other, |coding| coding.cost(coding.size))
        })
    }

    /// Starts a leaf of `values`, after the last one was taken.
    pub fn start(&mut self, values: &[u64], coding: Coding) {
        let (first, last, len) = (values[0], values[values.len() - 1], values.len());
        self.shape = Some(Shape { first, last, len, codec: coding.codec });
        self.size = coding.size;
        self.body.clear();
        match coding.codec {
            _ if len <= 2 => {}
            Codec::EliasFano { low_width } => {
                self.body.push(tag::ELIAS_FANO + low_width);
                let middle = &values[1..len - 1];
                elias_fano::write(&mut self.body, middle, first, last - first, low_width.into());
            }
            Codec::Gaps { width, least } => {
                self.body.push(tag::GAPS + width);
                varint::put(&mut self.body, least);
                let gaps = values[..len - 1].windows(2).map(|pair| pair[1] - pair[0] - least);
                Packed::write(&mut self.body, width.into(), gaps);
            }
            Codec::Bitmap => {
                self.body.push(tag::BITMAP);
                self.set_bits(first, values);
            }
            Codec::Runs(_) => {
                self.runs.clear();
                append_runs(&mut self.runs, values);
            }
        }
    }

    /// Adds `values` to a bitmap or run leaf, if that costs less than coding them `alone` and the
    /// leaf then takes at most `room` bytes.
    pub fn try_grow(&mut self, values: &[u64], alone: Coding, room: usize) -> bool {
        let Some(shape @ Shape { codec: Codec::Bitmap | Codec::Runs(_), .. }) = self.shape else {
            return false;
        };
        let (last, len) = (values[values.len() - 1], shape.len + values.len());
        if len > MAX_LEN || values[0] == shape.last || !values.is_sorted_by(|a, b| a < b) {
            return false;
        }
        let grown = if shape.codec == Codec::Bitmap {
            Coding::bitmap(shape.first, last)
        } else {
            self.trial.clone_from(&self.runs);
            append_runs(&mut self.trial, values);
            Coding::runs(&self.trial)
        };
        let Some(grown) = grown.filter(|grown| {
            let added = grown.cost(grown.size - self.size);
            grown.size <= room && added <= alone.cost(alone.size + LEAF_OVERHEAD)
        }) else {
            return false;
        };

        self.shape = Some(Shape { last, len, codec: grown.codec, ..shape });
        self.size = grown.size;
        if grown.codec == Codec::Bitmap {
            self.set_bits(shape.first, values);
        } else {
            std::mem::swap(&mut self.runs, &mut self.trial);
        }
        true
    }

    pub fn shape(&self) -> Option<Shape> {
        self.shape
    }

    /// Ends the leaf, if there is one, and gives its bytes.
    pub fn take(&mut self) -> Option<(Shape, &[u8])> {
        let shape = self.shape.take()?;
        if let Codec::Runs(layout) = shape.codec {
            self.body.push(tag::RUNS);
            layout.write(&mut self.body, &self.runs);
        }
        debug_assert_eq!(self.body.len(), self.size);
        Some((shape, &self.body))
    }

    fn set_bits(&mut self, first: u64, values: &[u64]) {
        self.body.resize(self.size, 0);
        for value in values {
            bits::set(&mut self.body[1..], (value - (first & !7)) as usize);
        }
    }
}

/// Extends `runs` by distinct `values` that lie past them.
fn append_runs(runs: &mut Vec<Run>, values: &[u64]) {
    for run in values.chunk_by(|a, b| b - a == 1) {
        let (first, last) = (run[0], run[run.len() - 1]);
        match runs.last_mut() {
            Some(previous) if first - previous.last == 1 => previous.last = last,
            _ => runs.push(Run { first, last }),
        }
    }
}
