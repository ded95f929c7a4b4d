//! The reader of stored points.

use std::fmt;
use std::ops::{RangeBounds, RangeInclusive};
use std::path::Path;

use super::Point;
use super::cell::{self, Chain};
use super::directory::{Entry, Rectangle};
use crate::Kind;
use crate::dest::{Allowance, verify_set};
use crate::error::{Decoded, Result, ensure};
use crate::pager::{Cache, PageReader, PagedFile};

/// The most points that a listing holds, in 4 MiB.
const LISTED: u64 = 1 << 18;
const MAX_LEVEL: u8 = 64;

/// Points with 64-bit coordinates, compressed on disk, to be listed and counted by rectangle.
///
/// Points may repeat. Clones are cheap and share the file.
///
/// ```
/// use boskage::{Options, Points, PointsBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("parabola.bsk");
///
/// let mut builder = PointsBuilder::new(&path, &Options::new())?;
/// builder.extend((0..1000).map(|x| (x, x * x)))?;
/// builder.finish()?;
///
/// let parabola = Points::open(&path)?;
/// assert_eq!(parabola.count(10.., ..400)?, 10);
/// assert_eq!(parabola.range(.., 20..40)?.collect::<Result<Vec<_>, _>>()?, [(5, 25), (6, 36)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Points {
    file: PagedFile,
    /// The top entry and its level, unless there are no points.
    top: Option<(Entry, u8)>,
}

/// What a walk meets.
enum Found<'a> {
    /// A node or a cell, with the number of its points if all are in the rectangle, or else 0.
    Inside(u64),
    Chain(&'a Chain),
}

enum Flow {
    Descend,
    /// Pass over points that are all inside.
    Skip,
    Stop,
}

impl Points {
    /// Opens points with `pread` and the [shared cache](Cache::shared).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(PagedFile::open(path, &Cache::shared())?)
    }

    /// The points in an open file.
    pub fn from_file(file: PagedFile) -> Result<Self> {
        let top =
            read_root(&file.root(Kind::Points)?).map_err(|problem| file.malformed(0, problem))?;
        Ok(Self { file, top })
    }

    /// The number of points, repeats included.
    pub fn len(&self) -> u64 {
        self.top.map_or(0, |(top, _)| top.count)
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.top.is_none()
    }

    /// The least ranges of x and of y that hold all points. Reads no page.
    pub fn bounds(&self) -> Option<(RangeInclusive<u64>, RangeInclusive<u64>)> {
        self.top.map(|(Entry { bounds: Rectangle { x, y }, .. }, _)| (x.0..=x.1, y.0..=y.1))
    }

    /// The number of points in a rectangle. Only the cells along its edge are read.
    pub fn count(&self, x: impl RangeBounds<u64>, y: impl RangeBounds<u64>) -> Result<u64> {
        let (Some(rectangle), mut count) = (Rectangle::new(x, y), 0_u64) else { return Ok(0) };
        self.walk(rectangle, &mut |found| {
            count = count.saturating_add(match found {
                Found::Inside(count) => count,
                Found::Chain(chain) => {
                    chain.within(rectangle).map(|found| found.end - found.start)?
                }
            });
            Ok(Flow::Skip)
        })?;
        Ok(count)
    }

    /// The points in a rectangle, by x and then by y, in a few megabytes of memory. The listing
    /// ends after an error.
    pub fn range<X, Y>(
        &self,
        x: X,
        y: Y,
    ) -> Result<impl Iterator<Item = Result<(u64, u64)>> + use<X, Y>>
    where
        X: RangeBounds<u64>,
        Y: RangeBounds<u64>,
    {
        let whole = Rectangle::new(x, y)
            .zip(self.top)
            .and_then(|(asked, (top, _))| asked.intersection(top.bounds));
        let mut listing = Listing {
            points: self.clone(),
            parts: Vec::from_iter(whole),
            ready: Vec::new(),
            repeats: 0,
        };
        listing.load()?;
        Ok(listing)
    }

    /// Appends the points in `rectangle` to `out`, or gives up if they are more than [`LISTED`].
    fn list(&self, rectangle: Rectangle, out: &mut Vec<Point>) -> Result<bool> {
        let mut fits = true;
        self.walk(rectangle, &mut |found| {
            let room = LISTED - out.len() as u64;
            match found {
                Found::Inside(count) => fits &= count <= room,
                Found::Chain(chain) => {
                    let positions = chain.within(rectangle)?;
                    fits &= positions.end - positions.start <= room;
                    if fits {
                        chain.list(positions, out)?;
                    }
                }
            }
            Ok(if fits { Flow::Descend } else { Flow::Stop })
        })?;
        Ok(fits)
    }

    fn walk(
        &self,
        rectangle: Rectangle,
        visit: &mut dyn FnMut(Found<'_>) -> Result<Flow>,
    ) -> Result<()> {
        let (mut pages, mut allowance) =
            (PageReader::new(self.file.clone()), Allowance::for_file(&self.file));
        let mut waiting = Vec::from_iter(self.top);
        while let Some((entry, level)) = waiting.pop() {
            if rectangle.intersection(entry.bounds).is_none() {
                continue;
            }
            let inside = if rectangle.contains(entry.bounds) { entry.count } else { 0 };
            match visit(Found::Inside(inside))? {
                Flow::Stop => break,
                Flow::Skip if inside > 0 => continue,
                _ => {}
            }
            let malformed = |problem| self.file.malformed(entry.address, problem);
            allowance.spend(entry.len).map_err(malformed)?;
            let record = pages.record(entry.address, entry.len)?;
            if let Some(below) = level.checked_sub(1) {
                let children = entry.children(&record).map_err(malformed)?;
                waiting.extend(children.into_iter().rev().map(|child| (child, below)));
            } else {
                let chains = cell::read(&self.file, &entry, &record)?;
                chains.iter().try_for_each(|chain| visit(Found::Chain(chain)).map(drop))?;
            }
        }
        Ok(())
    }
}

fn read_root(root: &[u8]) -> Decoded<Option<(Entry, u8)>> {
    let Some((&level, mut rest)) = root.split_first() else { return Ok(None) };
    ensure(level <= MAX_LEVEL, "the directory is too deep")?;
    Ok(Some((Entry::take((0, 0), &mut rest)?, level)))
}

impl fmt::Debug for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Points")
            .field("file", &self.file.name())
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}

/// A rectangle in order. It is read in parts that are small enough to be sorted in memory.
struct Listing {
    points: Points,
    /// The parts to come, and the current one's points, each with the next one last.
    parts: Vec<Rectangle>,
    ready: Vec<Point>,
    /// How many more times to give the one point that is ready, if it is too frequent to list.
    repeats: u64,
}

impl Listing {
    fn load(&mut self) -> Result<()> {
        while self.ready.is_empty()
            && let Some(part @ Rectangle { x, y }) = self.parts.pop()
        {
            if self.points.list(part, &mut self.ready)? {
                self.ready.sort_unstable_by(|a, b| b.cmp(a));
                continue;
            }
            self.ready.clear();
            match part.halves() {
                Some(halves) => self.parts.extend(halves.into_iter().rev()),
                None => {
                    self.repeats = self.points.count(x.0..=x.1, y.0..=y.1)?.saturating_sub(1);
                    self.ready.push((x.0, y.0));
                }
            }
        }
        Ok(())
    }
}

impl Iterator for Listing {
    type Item = Result<Point>;

    #[inline]
    fn next(&mut self) -> Option<Result<Point>> {
        if let Err(error) = self.load() {
            (self.parts, self.ready) = Default::default();
            return Some(Err(error));
        } else if self.repeats > 0 {
            self.repeats -= 1;
            return self.ready.last().copied().map(Ok);
        }
        self.ready.pop().map(Ok)
    }
}

/// Reading a node or a cell checks it against its entry, which leaves the trees.
pub(crate) fn verify_points(points: &Points, allowance: &mut Allowance) -> Result<()> {
    let Some((top, _)) = points.top else { return Ok(()) };
    points.walk(top.bounds, &mut |found| {
        if let Found::Chain(Chain { xs, ys, .. }) = found {
            verify_set(xs, allowance)?;
            verify_set(ys, allowance)?;
        }
        Ok(Flow::Descend)
    })
}
