//! Grids against a plain array of cells.

mod common;

use std::collections::HashSet;

use boskage::{
    Cache, CellType, Delta, Error, Grid, GridBuilder, Matrix, MatrixBuilder, Options, PagedFile,
};
use common::{Bench, collect, seeded};
use proptest::prelude::*;

#[derive(Clone, Debug)]
struct Raster {
    rows: u64,
    cols: u64,
    cell_type: CellType,
    cells: Vec<u32>,
}

impl Raster {
    fn new(
        rows: u64,
        cols: u64,
        cell_type: CellType,
        mut cell: impl FnMut(u64, u64) -> u32,
    ) -> Self {
        let mask = u32::MAX >> (32 - cell_type.bits());
        Self {
            rows,
            cols,
            cell_type,
            cells: (0..rows * cols).map(|at| cell(at / cols, at % cols) & mask).collect(),
        }
    }

    /// Patches of noise, flat colour and ramps, and copies of what is there, at any offset.
    fn collage(rows: u64, cols: u64, cell_type: CellType, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut raster = Self::new(rows, cols, cell_type, |_, _| 0);
        for _ in 0..rng.usize(..30).min(raster.cells.len()) {
            let (height, width, style, base) =
                (rng.u64(1..=rows), rng.u64(1..=cols), rng.u8(..9), rng.u32(..));
            let [to, from] =
                [0; 2].map(|_| rng.u64(..=rows - height) * cols + rng.u64(..=cols - width));
            for at in (0..height * width).map(|at| at / width * cols + at % width) {
                let cell = match style {
                    0 => rng.u32(..),
                    1 => base,
                    2 => base.wrapping_add(rng.u32(..) & 0x0301_0007),
                    3 => base.wrapping_mul(rng.u32(..3)),
                    4 => u32::from(rng.u8(..) < 8),
                    _ => raster.cells[(from + at) as usize],
                };
                raster.cells[(to + at) as usize] = cell & u32::MAX >> (32 - cell_type.bits());
            }
        }
        raster
    }

    fn window(&self, rows: std::ops::Range<u64>, cols: std::ops::Range<u64>) -> Vec<u32> {
        rows.flat_map(|row| {
            cols.clone().map(move |col| self.cells[(row * self.cols + col) as usize])
        })
        .collect()
    }

    fn ones(&self) -> Vec<(u64, u64)> {
        (0..)
            .zip(&self.cells)
            .filter(|one| *one.1 != 0)
            .map(|(at, _)| (at / self.cols, at % self.cols))
            .collect()
    }

    fn builder(&self, path: &std::path::Path, options: &Options) -> GridBuilder {
        let mut builder =
            GridBuilder::new(path, (self.rows, self.cols), self.cell_type, options).unwrap();
        builder.extend(self.cells.iter().copied()).unwrap();
        builder
    }

    fn store(&self, bench: &Bench) -> (Grid, PagedFile) {
        let path = bench.path();
        self.builder(&path, &bench.options).finish().unwrap();
        let file = bench.open(&path);
        (Grid::from_file(file.clone()).unwrap(), file)
    }

    fn delta(&self) -> Delta {
        Delta::of_cells(self.cells.clone(), (self.rows, self.cols), &Options::new()).unwrap()
    }

    fn assert_is(&self, grid: &Grid) {
        assert!(grid.window(.., ..).unwrap() == self.cells);
        assert!(collect(grid.ones(.., ..).unwrap()) == self.ones());
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..20.min(self.cells.len()) {
            let (row, col) = (rng.u64(..self.rows), rng.u64(..self.cols));
            let (rows, cols) = (row..rng.u64(row..=self.rows), col..rng.u64(col..=self.cols));
            let window = self.window(rows.clone(), cols.clone());
            assert_eq!(grid.get(row, col).unwrap(), self.cells[(row * self.cols + col) as usize]);
            assert_eq!(
                grid.count(rows.clone(), cols.clone()).unwrap(),
                window.iter().filter(|&&cell| cell != 0).count() as u64
            );
            assert!(grid.window(rows, cols).unwrap() == window);
            let in_column =
                (0..self.rows).filter(|row| self.cells[(row * self.cols + col) as usize] != 0);
            assert!(in_column.eq(collect(grid.col(col).unwrap())));
        }
    }
}

fn side() -> impl Strategy<Value = u64> {
    prop_oneof![1 => 0..10_u64, 4 => 10..200_u64, 1 => Just(128)]
}

fn cell_type() -> impl Strategy<Value = CellType> {
    use CellType::*;
    prop::sample::select(&[Bit, Bit, U8, U16, Rgb8, I32])
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn rasters_read_back_whatever_the_budget(rows in side(), cols in side(), cell_type in cell_type(), seed: u64, window in 3..12_u32) {
        let (raster, bench) = (Raster::collage(rows, cols, cell_type, seed), Bench::tiny());
        let paths = [bench.options.clone().threads(1), bench.options.clone().memory(1 << 30).threads(3)].map(|options| {
            let path = bench.path();
            let mut builder = raster.builder(&path, &options);
            builder.set_window(1 << window).unwrap();
            builder.finish().unwrap();
            path
        });
        assert!(std::fs::read(&paths[0]).unwrap() == std::fs::read(&paths[1]).unwrap());
        raster.assert_is(&Grid::from_file(bench.open(&paths[0])).unwrap());
    }

    #[test]
    fn matrices_read_back_and_convert_back(rows in side(), cols in side(), seed: u64) {
        let (raster, bench) = (Raster::collage(3 * rows, 2 * cols, CellType::Bit, seed), Bench::with(Options::new().page_size(512), 3000));
        let [matrix, tree, back] = [0; 3].map(|_| bench.path());
        let mut builder = MatrixBuilder::new(&matrix, &bench.options).unwrap();
        builder.set_shape((raster.rows, raster.cols)).unwrap();
        builder.extend(raster.ones()).unwrap();
        builder.finish().unwrap();
        Matrix::open(&matrix).unwrap().to_grid(&tree, &bench.options).unwrap();
        let grid = Grid::from_file(bench.open(&tree)).unwrap();
        raster.assert_is(&grid);
        grid.to_matrix(.., .., &back, &bench.options).unwrap();
        assert!(std::fs::read(back).unwrap() == std::fs::read(matrix).unwrap());
    }

    #[test]
    fn delta_counts_the_distinct_squares(rows in 0..24_u64, cols in 0..24_u64, cell_type in cell_type(), seed: u64) {
        let raster = Raster::collage(rows, cols, cell_type, seed);
        let distinct = (1..=rows.min(cols)).map(|k| {
            let corners = (0..=rows - k).flat_map(|row| (0..=cols - k).map(move |col| (row, col)));
            corners.map(|(row, col)| raster.window(row..row + k, col..col + k)).collect::<HashSet<_>>().len() as u64
        });
        let (distinct, measured): (Vec<_>, _) = (distinct.collect(), raster.delta());
        let ratios = (1..).zip(&distinct).map(|(k, &count)| count as f64 / f64::from(k * k));
        assert_eq!((measured.delta, &measured.distinct), (ratios.fold(0.0, f64::max), &distinct));
    }
}

/// Its groups are too large to be sorted with their keys.
#[test]
fn a_lone_dot_is_seen_from_every_place_in_a_square() {
    let dot = Raster::new(401, 401, CellType::Bit, |row, col| u32::from((row, col) == (200, 200)));
    let expected = (1..=401_u64).map(|k| if k <= 200 { k * k + 1 } else { (402 - k).pow(2) });
    assert!(expected.eq(dot.delta().distinct));
}

fn hash(number: u64) -> u32 {
    fastrand::Rng::with_seed(number).u32(..)
}

fn repetitive_families(side: u64) -> [Raster; 3] {
    let fibonacci = |n: u64| {
        ((n + 2) as f64 * 1.618_033_988_749_895) as u64
            - ((n + 1) as f64 * 1.618_033_988_749_895) as u64
    };
    [
        Raster::new(side, side, CellType::U32, |row, col| hash(row % 3 * 5 + col % 5)),
        Raster::new(side, side, CellType::U32, |row, col| {
            hash(2 * fibonacci(row) + fibonacci(col))
        }),
        Raster::new(side, side, CellType::U32, |row, col| {
            hash(u64::from(row.count_ones() + col.count_ones()) % 2)
        }),
    ]
}

/// The paper's proof, with its constants: of the first-occurrence superblocks of side 2s, those
/// inside each lie in s^2 distinct squares of side 3s, and those along an edge in s of them.
#[test]
fn marked_blocks_stay_within_the_papers_bound() {
    for raster in [512, 500].into_iter().flat_map(repetitive_families) {
        let (delta, (grid, _)) = (raster.delta().delta, raster.store(&Bench::new()));
        let bound = 4.0 * (4.0 + 9.0 * delta + 4.0 * (9.0 * delta * raster.rows as f64).sqrt());
        let levels = grid.levels().unwrap();
        assert!(levels.iter().all(|level| level.marked as f64 <= bound), "{levels:?} {bound}");
        assert!(bound < (raster.rows / 4).pow(2) as f64 / 3.0, "the bound would hold for any tree");
        assert!(grid.window(.., ..).unwrap() == raster.cells);
    }
}

#[test]
fn an_attractor_marks_nine_blocks_for_each_cell_and_a_false_one_is_refused() {
    let (bench, raster) = (
        Bench::new(),
        Raster::new(300, 280, CellType::U32, |row, col| hash(row % 2 * 3 + col % 3)),
    );
    let build = |cells: &[(u64, u64)]| {
        let path = bench.path();
        let mut builder = raster.builder(&path, &bench.options);
        builder.set_attractor(cells.iter().copied())?;
        builder.finish().map(|_| Grid::from_file(bench.open(&path)).unwrap())
    };
    let period: Vec<_> = (0..6).map(|at| (150 + at / 3, 140 + at % 3)).collect();
    let grid = build(&period).unwrap();
    raster.assert_is(&grid);
    let levels = grid.levels().unwrap();
    assert!(
        levels.iter().all(|level| level.marked <= 16)
            && levels.iter().any(|level| level.pointers > 0)
    );
    assert!(build(&period[1..]).unwrap_err().to_string().contains("not an attractor"));
    assert!(matches!(build(&[(300, 0)]), Err(Error::OutOfBounds { .. })));

    // Every value is covered, but not the blocks far from the corner.
    let noise = Raster::new(64, 64, CellType::Bit, |row, col| hash(row * 64 + col));
    let mut builder = noise.builder(&bench.path(), &bench.options);
    builder.set_attractor((0..20).map(|col| (0, col))).unwrap();
    assert!(builder.finish().unwrap_err().to_string().contains("32 x 32 square"));
}

#[test]
fn noise_is_hardly_larger_than_raw() {
    for cell_type in [CellType::Bit, CellType::U8, CellType::Rgb8] {
        let side = if cell_type == CellType::Bit { 2001 } else { 701 };
        let (_, file) = Raster::new(side, side, cell_type, |row, col| hash(row * side + col))
            .store(&Bench::new());
        let ratio = 8.0 * file.size() as f64 / (side * side * u64::from(cell_type.bits())) as f64;
        assert!(ratio <= 1.05, "{cell_type}: {ratio}");
    }
}

#[test]
fn a_cold_cell_reads_pages_in_the_logarithm_of_the_side() {
    for side in [128_u64, 1024] {
        let bench = Bench::with(Options::new().page_size(512), 0);
        let (_, file) =
            Raster::new(side, side, CellType::U8, |row, col| hash(row % 397 * 611 + col % 611))
                .store(&bench);
        for at in (0..side).step_by(7) {
            let cache = Cache::new(1 << 20);
            Grid::from_file(PagedFile::open(file.name(), &cache).unwrap())
                .unwrap()
                .get(at, side - 1 - at)
                .unwrap();
            assert!(cache.stats().pages_read <= 2 * u64::from(side.ilog2()));
        }
    }
}

#[test]
fn copies_in_the_largest_matrix_cost_what_their_ones_do() {
    let (bench, mut rng) = (Bench::new(), fastrand::Rng::with_seed(3));
    let patch: Vec<_> = (0..3000).map(|_| (rng.u64(..700), rng.u64(..700))).collect();
    let copies = (0..20).flat_map(|copy| {
        patch.iter().map(move |one| (one.0 + copy * 9_999_991, one.1 + copy * 7_777_777))
    });
    let [matrix, tree] = [0; 2].map(|_| bench.path());
    let mut builder = MatrixBuilder::new(&matrix, &bench.options).unwrap();
    builder.extend(copies.chain([(u32::MAX.into(), u32::MAX.into())])).unwrap();
    builder.finish().unwrap();
    let (source, matrix) = (bench.open(&matrix), Matrix::open(&matrix).unwrap());
    matrix.to_grid(&tree, &bench.options).unwrap();
    let file = bench.open(&tree);
    assert!(2 * file.size() < source.size(), "{file:?} {source:?}");
    assert!(
        collect(Grid::from_file(file).unwrap().ones(.., ..).unwrap())
            == collect(matrix.ones(.., ..).unwrap())
    );
}

#[test]
fn wrong_cells_and_windows_are_refused() {
    let bench = Bench::new();
    let builder = || GridBuilder::new(bench.path(), (2, 2), CellType::U8, &bench.options).unwrap();
    assert!(matches!(builder().extend([0; 5]), Err(Error::Shape { .. })));
    assert!(matches!(builder().finish(), Err(Error::Shape { .. })));
    assert!(builder().extend([256]).unwrap_err().to_string().contains("256"));
    assert!(builder().set_window(100).is_err());
    assert_eq!(bench.files(), 0);
    let (grid, _) = Raster::new(2, 2, CellType::U8, |_, _| 1).store(&bench);
    assert!(matches!(grid.window(0..3, ..), Err(Error::OutOfBounds { .. })));
}

#[test]
fn pointers_that_form_a_cycle_or_leave_the_grid_are_damage() {
    let bench = Bench::new();
    let (_, file) = Raster::new(16, 16, CellType::U8, |_, _| 1).store(&bench);
    // The whole tree is a branch whose top two quadrants are pointers, 8 right and then `back`.
    for (back, problem) in [(15, "cycle"), (16, "leaves the grid")] {
        let mut bytes = std::fs::read(file.name()).unwrap();
        let branch = [0b11, 14, 0, 0, 0, 0b0101, 0, 16, 0, back, 0, 0];
        let start = 64 + usize::from(bytes[40]) - 5;
        bytes[start..][..branch.len()].copy_from_slice(&branch);
        bytes[40] += 7;
        common::reseal::reseal(&mut bytes, 4096);
        let file = PagedFile::from_bytes("forged", bytes, &bench.cache).unwrap();
        assert_eq!(boskage::verify(&file).unwrap().len(), 1);
        let error = Grid::from_file(file).unwrap().get(0, 8).unwrap_err();
        assert!(error.is_damage() && error.to_string().contains(problem), "{error}");
    }
}
