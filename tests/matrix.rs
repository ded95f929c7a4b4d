//! Matrices against dense ones.

mod common;

use std::collections::BTreeSet;
use std::path::Path;

use boskage::{Error, Matrix, MatrixBuilder, Options, PageRank};
use common::{Bench, collect, seeded};
use proptest::prelude::*;

#[derive(Clone, PartialEq)]
struct Dense {
    cols: usize,
    rows: Vec<Vec<bool>>,
}

impl Dense {
    fn from_fn(rows: usize, cols: usize, cell: impl Fn(usize, usize) -> bool) -> Self {
        Self {
            cols,
            rows: (0..rows).map(|row| (0..cols).map(|col| cell(row, col)).collect()).collect(),
        }
    }

    /// Layers of what real matrices have: scatter, noise, solid blocks, diagonals, repeated rows.
    fn random(rows: usize, cols: usize, seed: u64) -> Self {
        let (mut rng, mut dense) =
            (fastrand::Rng::with_seed(seed), Self::from_fn(rows, cols, |_, _| false));
        for _ in 0..rng.u8(..5) * u8::from(rows * cols > 0) {
            let mut part = |side: usize| {
                if rng.bool() { 0..side } else { rng.usize(..side)..rng.usize(..=side) }
            };
            let (some_rows, some_cols) = (part(rows), part(cols));
            let (style, step, chance) =
                (rng.u8(..6), rng.usize(1..70), 0.5_f32.powi(rng.i32(1..14)));
            let pattern: Vec<_> = (0..cols).map(|_| rng.f32() < chance).collect();
            for (row, col) in some_rows.flat_map(|row| some_cols.clone().map(move |col| (row, col)))
            {
                dense.rows[row][col] |= match style {
                    0 | 1 => rng.f32() < chance,
                    2 => true,
                    3 => (row + step * cols - col).is_multiple_of(step * 8),
                    4 => pattern[col] && row % step < 20,
                    _ => (row / 16 + col / 32) % 3 == 0,
                };
            }
        }
        dense
    }

    fn ones(&self) -> Vec<(u64, u64)> {
        let rows = (0..).zip(&self.rows);
        rows.flat_map(|(row, cells)| {
            (0..).zip(cells).filter(|cell| *cell.1).map(move |(col, _)| (row, col))
        })
        .collect()
    }

    fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows.len(), |row, col| self.rows[col][row])
    }

    fn zip(&self, other: &Self, cell: impl Fn(bool, bool) -> bool) -> Self {
        Self::from_fn(self.rows.len(), self.cols, |row, col| {
            cell(self.rows[row][col], other.rows[row][col])
        })
    }

    fn times(&self, other: &Self) -> Self {
        let pack = |cells: &Vec<bool>| {
            Vec::from_iter(
                cells.chunks(64).map(|c| c.iter().fold(0_u64, |w, &b| w << 1 | u64::from(b))),
            )
        };
        let (rows, cols) = (
            Vec::from_iter(self.rows.iter().map(pack)),
            Vec::from_iter(other.transposed().rows.iter().map(pack)),
        );
        Self::from_fn(rows.len(), cols.len(), |row, col| {
            rows[row].iter().zip(&cols[col]).any(|(a, b)| a & b != 0)
        })
    }

    fn distances(&self, source: usize) -> Vec<Option<u32>> {
        let (mut distances, mut queue) =
            (vec![None; self.cols], std::collections::VecDeque::from([(source, 0)]));
        distances[source] = Some(0);
        while let Some((node, distance)) = queue.pop_front() {
            for (next, found) in distances.iter_mut().enumerate() {
                if self.rows[node][next] && found.is_none() {
                    *found = Some(distance + 1);
                    queue.push_back((next, distance + 1));
                }
            }
        }
        distances
    }
}

/// Default options, or tiny pages with the least budget; and either with sharing or without.
fn bench(seed: u64) -> Bench {
    let options = Options::new().share(seed & 2 != 0);
    match seed & 1 {
        0 => Bench::with(options.threads(3), 64 << 20),
        _ => Bench::with(options.page_size(512).memory(128 << 10), 4000),
    }
}

fn build(
    bench: &Bench,
    path: &Path,
    shape: (u64, u64),
    ones: impl IntoIterator<Item = (u64, u64)>,
) {
    let mut builder = MatrixBuilder::new(path, &bench.options).unwrap();
    builder.set_shape(shape).unwrap();
    builder.extend(ones).unwrap();
    builder.finish().unwrap();
}

fn sparse(bench: &Bench, shape: (u64, u64), ones: impl IntoIterator<Item = (u64, u64)>) -> Matrix {
    let path = bench.path();
    build(bench, &path, shape, ones);
    Matrix::from_file(bench.open(&path)).unwrap()
}

/// Stores `dense`, for some seeds as the view of its stored transpose.
fn store(bench: &Bench, dense: &Dense, seed: u64) -> Matrix {
    if seed & 4 != 0 {
        return store(bench, &dense.transposed(), 0).transposed();
    }
    sparse(bench, (dense.rows.len() as u64, dense.cols as u64), dense.ones())
}

/// Checks that `write` gives the very file that building the expected ones does.
#[track_caller]
fn check_ones(
    bench: &Bench,
    shape: (u64, u64),
    ones: Vec<(u64, u64)>,
    write: impl FnOnce(&Path, &Options) -> boskage::Result<u64>,
) {
    let (written, built) = (bench.path(), bench.path());
    assert_eq!(write(&written, &bench.options).unwrap(), ones.len() as u64);
    assert!(
        collect(Matrix::from_file(bench.open(&written)).unwrap().ones(.., ..).unwrap()) == ones
    );
    build(bench, &built, shape, ones);
    assert!(std::fs::read(written).unwrap() == std::fs::read(built).unwrap());
}

#[track_caller]
fn check(
    bench: &Bench,
    expected: &Dense,
    write: impl FnOnce(&Path, &Options) -> boskage::Result<u64>,
) {
    check_ones(bench, (expected.rows.len() as u64, expected.cols as u64), expected.ones(), write);
}

fn side() -> impl Strategy<Value = usize> {
    prop_oneof![1 => 0..3_usize, 2 => 1..70_usize, 1 => Just(256), 4 => 100..700_usize, 1 => 1000..1400_usize]
}

fn part(rng: &mut fastrand::Rng, side: usize) -> std::ops::Range<u64> {
    let start = rng.u64(..=side as u64) * u64::from(rng.u8(..4) > 0);
    start..rng.u64(start..=side as u64)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn queries_match_the_dense_matrix(rows in side(), cols in side(), seed: u64) {
        let (bench, dense, mut rng) = (bench(seed), Dense::random(rows, cols, seed), fastrand::Rng::with_seed(seed));
        let (matrix, ones) = (store(&bench, &dense, seed), dense.ones());
        assert_eq!((matrix.shape(), matrix.len()), ((rows as u64, cols as u64), ones.len() as u64));
        assert!(collect(matrix.ones(.., ..)?) == ones);
        for _ in 0..8 * usize::from(rows * cols > 0) {
            let (row, col) = (rng.u64(..rows as u64), rng.u64(..cols as u64));
            assert_eq!(matrix.get(row, col)?, dense.rows[row as usize][col as usize]);
            assert!(collect(matrix.row(row)?).into_iter().eq(ones.iter().filter(|one| one.0 == row).map(|one| one.1)));
            assert!(collect(matrix.col(col)?).into_iter().eq(ones.iter().filter(|one| one.1 == col).map(|one| one.0)));
            let (rows, cols) = (part(&mut rng, rows), part(&mut rng, cols));
            let inside = ones.iter().filter(|one| rows.contains(&one.0) && cols.contains(&one.1));
            assert_eq!(matrix.count(rows.clone(), cols.clone())?, inside.clone().count() as u64);
            assert!(collect(matrix.ones(rows.clone(), cols.clone())?).iter().eq(inside));
        }

        let vector: Vec<_> = (0..cols).map(|_| f64::from(rng.i16(..))).collect();
        let density = matrix.density(rng.u16(1..300))?;
        let (mut degrees, mut sums, mut counts) = (vec![0; rows], vec![0.0; rows], vec![0; density.counts.len()]);
        for &(row, col) in &ones {
            degrees[row as usize] += 1;
            sums[row as usize] += vector[col as usize];
            counts[(row / density.block) as usize * density.width + (col / density.block) as usize] += 1;
        }
        assert_eq!(matrix.degrees(..)?, degrees);
        assert_eq!(matrix.multiply_vector(&vector, &bench.options)?, sums);
        assert_eq!(density.counts, counts);
    }

    #[test]
    fn operations_by_cell_match_the_dense_matrix(rows in side(), cols in side(), seeds: [u64; 2]) {
        let (bench, mut rng) = (bench(seeds[0]), fastrand::Rng::with_seed(seeds[1]));
        let [x, y] = seeds.map(|seed| Dense::random(rows, cols, seed));
        let (a, b) = (store(&bench, &x, seeds[0]), store(&bench, &y, seeds[1]));
        check(&bench, &x.zip(&y, |x, y| x | y), |path, options| a.add(&b, path, options));
        check(&bench, &x.zip(&y, |x, y| x & y), |path, options| a.and(&b, path, options));
        check(&bench, &x.zip(&y, |x, y| x & !y), |path, options| a.subtract(&b, path, options));
        check(&bench, &x.zip(&y, |x, y| x ^ y), |path, options| a.xor(&b, path, options));
        check(&bench, &x.transposed(), |path, options| a.transposed().write(path, options));

        let (rows, cols) = (part(&mut rng, rows), part(&mut rng, cols));
        let cell = |row: usize, col: usize| x.rows[rows.start as usize + row][cols.start as usize + col];
        let expected = Dense::from_fn(rows.clone().count(), cols.clone().count(), cell);
        check(&bench, &expected, |path, options| a.submatrix(rows.clone(), cols.clone(), path, options));
    }

    #[test]
    fn products_match_the_dense_matrix(rows in side(), inner in side(), cols in side(), seeds: [u64; 3]) {
        let (bench, some) = (bench(seeds[0]), part(&mut fastrand::Rng::with_seed(seeds[2]), rows));
        let (x, y, z) = (Dense::random(rows, inner, seeds[0]), Dense::random(inner, cols, seeds[1]), Dense::random(rows, cols, seeds[2]));
        let (a, b, mask) = (store(&bench, &x, seeds[0]), store(&bench, &y, seeds[1]), store(&bench, &z, seeds[2]));
        let product = x.times(&y);
        check(&bench, &product, |path, options| a.multiply(&b).write(path, options));
        check(&bench, &product.zip(&z, |p, z| p & z), |path, options| a.multiply(&b).mask(&mask).write(path, options));
        let band = Dense::from_fn(rows, cols, |row, col| some.contains(&(row as u64)) && product.rows[row][col]);
        check(&bench, &band, |path, options| a.multiply(&b).rows(some).write(path, options));

        let (count, whole) = (seeds[1] as usize % 9, a.multiply(&b));
        let bands = whole.bands(count)?;
        assert!(bands.len() <= count.max(1) && bands.into_iter().flatten().eq(0..rows as u64));
        let parts = Vec::from_iter(whole.bands(count)?.into_iter().map(|band| {
            let path = bench.path();
            whole.clone().rows(band).write(&path, &bench.options).unwrap();
            Matrix::open(path).unwrap()
        }));
        check(&bench, &product, |path, options| Matrix::merge(&parts, path, options));
    }

    #[test]
    fn closure_and_search_match_the_dense_matrix(nodes in 1..700_usize, seed: u64, forward_only: bool) {
        let (bench, mut dense) = (bench(seed), Dense::random(nodes, nodes, seed));
        if forward_only {
            dense = Dense::from_fn(nodes, nodes, |row, col| dense.rows[row][col] && (row < col || col % 97 == 0));
        }
        let (graph, mut closure) = (store(&bench, &dense, seed), dense.clone());
        while let longer = closure.zip(&closure.times(&closure), |a, b| a | b) && longer != closure {
            closure = longer;
        }
        check(&bench, &closure, |path, options| graph.closure(path, options));
        let reflexive = Dense::from_fn(nodes, nodes, |row, col| row == col || closure.rows[row][col]);
        check(&bench, &reflexive, |path, options| graph.reflexive_closure(path, options));
        for source in [0, seed as usize % nodes] {
            assert_eq!(graph.bfs(source as u64, &bench.options)?, dense.distances(source));
        }
    }

    #[test]
    fn the_largest_shape_works_like_any_other(seed: u64, spread in 12..=32_u32) {
        const SHAPE: (u64, u64) = (1 << 32, 1 << 32);
        let (bench, mut rng) = (bench(seed), fastrand::Rng::with_seed(seed));
        let nodes: Vec<_> = (0..400).map(|_| rng.u64(..1 << spread)).chain([0, SHAPE.0 - 1]).collect();
        let ones: BTreeSet<_> = (0..1500).map(|_| (nodes[rng.usize(..402)], nodes[rng.usize(..402)])).collect();
        let a = sparse(&bench, SHAPE, ones.iter().copied());
        let paths = ones.iter().flat_map(|&(i, k)| ones.range((k, 0)..(k + 1, 0)).map(move |&(_, j)| (i, j)));
        let sorted = |ones: BTreeSet<_>| Vec::from_iter(ones);
        check_ones(&bench, SHAPE, sorted(paths.collect()), |path, options| a.multiply(&a).write(path, options));
        let mirrored = ones.iter().flat_map(|&(i, j)| [(i, j), (j, i)]).collect();
        check_ones(&bench, SHAPE, sorted(mirrored), |path, options| a.add(&a.transposed(), path, options));
        let moved = ones.iter().filter(|one| one.0 >= 5 && one.1 >= 3).map(|one| (one.0 - 5, one.1 - 3)).collect();
        check_ones(&bench, (SHAPE.0 - 5, SHAPE.1 - 3), moved, |path, options| a.submatrix(5.., 3.., path, options));
    }
}

#[test]
fn pagerank_matches_power_iteration_on_the_dense_matrix() {
    let (bench, nodes) = (Bench::new(), 300);
    let dense =
        Dense::from_fn(nodes, nodes, |row, col| row % 7 > 0 && (row * row + 3 * col) % 41 == 0);
    let mut expected = vec![1.0 / nodes as f64; nodes];
    for _ in 0..200 {
        let mut next = vec![0.2 / nodes as f64; nodes];
        for (cells, rank) in dense.rows.iter().zip(&expected) {
            let targets: Vec<_> =
                (0..nodes).filter(|&col| cells[col] || !cells.contains(&true)).collect();
            targets.iter().for_each(|&col| next[col] += 0.8 * rank / targets.len() as f64);
        }
        expected = next;
    }
    let ranks =
        PageRank::new().damping(0.8).run(&store(&bench, &dense, 0), &bench.options).unwrap();
    assert!(ranks.iter().zip(expected).all(|(rank, expected)| (rank - expected).abs() < 1e-8));
}

#[test]
fn bands_follow_the_work_and_not_the_rows() {
    let (bench, mut rng, side) = (Bench::new(), fastrand::Rng::with_seed(1), 40_000);
    let right = sparse(&bench, (side, side), (0..side).map(|row| (row, rng.u64(..side))));
    // The first tenth of the rows has half of the ones.
    let left = (0..40_000).map(|at| (rng.u64(..side / [1, 9][at % 2]), rng.u64(..side)));
    let left = sparse(&bench, (side, side), left);
    let bands = left.multiply(&right).bands(8).unwrap();
    let ones = Vec::from_iter(bands.into_iter().map(|rows| left.count(rows, ..).unwrap()));
    assert!(ones.iter().all(|ones| (4500..5500).contains(ones)), "{ones:?}");
}

#[test]
fn blocks_of_ones_are_never_spelled_out() {
    const SIDE: u64 = 100_000;
    let (bench, everything) = (Bench::new(), SIDE * SIDE);
    let column = sparse(&bench, (SIDE, 1), (0..SIDE).map(|row| (row, 0)));
    let (full, result) = (bench.path(), bench.path());
    assert_eq!(
        column.multiply(&column.transposed()).write(&full, &bench.options).unwrap(),
        everything
    );
    assert!(full.metadata().unwrap().len() < 1_000_000);

    let full = Matrix::from_file(bench.open(&full)).unwrap();
    let diagonal = sparse(&bench, (SIDE, SIDE), (0..SIDE).map(|n| (n, n)));
    assert_eq!(full.count(3..90_001, 77..).unwrap(), 89_998 * (SIDE - 77));
    assert_eq!(full.multiply(&full).write(&result, &bench.options).unwrap(), everything);
    assert_eq!(full.multiply(&full).mask(&diagonal).write(&result, &bench.options).unwrap(), SIDE);
    assert_eq!(full.xor(&diagonal, &result, &bench.options).unwrap(), everything - SIDE);
    assert_eq!(full.submatrix(1.., 2.., &result, &bench.options).unwrap(), (SIDE - 1) * (SIDE - 2));
}

#[test]
fn sharing_stores_a_repeated_block_once_and_a_cell_reads_few_pages() {
    let mut rng = fastrand::Rng::with_seed(12);
    let block: Vec<_> = (0..30_000).map(|_| (rng.u64(..4096), rng.u64(..4096))).collect();
    let copies = || {
        (0..32).flat_map(|at| {
            block.iter().map(move |(row, col)| (4096 * at + row, 4096 * (at % 5) + col))
        })
    };
    let [plain, shared] = [false, true].map(|share| {
        let bench = Bench::with(Options::new().share(share), 1 << 20);
        let matrix = sparse(&bench, (1 << 17, 1 << 17), copies());
        assert!(matrix.get(4096 * 31 + block[0].0, 4096 + block[0].1).unwrap());
        assert!(bench.cache.stats().pages_read <= if share { 6 } else { 4 });
        bench.folder().join("0.bsk").metadata().unwrap().len()
    });
    assert!(shared * 20 < plain, "{shared} and {plain}");
}

#[test]
fn bad_calls_give_their_figures_and_leave_nothing() {
    let bench = Bench::new();
    let wide = sparse(&bench, (3, 5000), (0..5000).map(|col| (col % 3, col * col % 5000)));
    let square = sparse(&bench, (9000, 9000), [(1, 2)]);
    let (path, options) = (bench.path(), &bench.options);
    let with = |memory| options.clone().memory(memory);
    for (result, message) in [
        (wide.add(&wide.transposed(), &path, options), "shapes 3 x 5000 and 5000 x 3 do not fit"),
        (
            wide.multiply(&wide).write(&path, options),
            "shapes 3 x 5000 and 3 x 5000 do not fit a product",
        ),
        (
            square.multiply(&square).mask(&wide).write(&path, options),
            "3 x 5000 and 9000 x 9000 do not fit a mask",
        ),
        (
            square.multiply(&square).rows(5..9001).write(&path, options),
            "row 9000 is outside the shape 9000 x 9000",
        ),
        (wide.closure(&path, options), "needs a square matrix, not 3 x 5000"),
        (wide.submatrix(.., 5001.., &path, options), "column 5001 is outside the shape 3 x 5000"),
        (wide.get(3, 0).map(u64::from), "row 3 is outside"),
        (wide.get(0, u64::MAX).map(u64::from), "is outside"),
        (
            square.multiply(&square).write(&path, &with(1000)),
            "needs 65536 bytes of working memory, and the budget leaves 1000",
        ),
        (square.closure(&path, &with(100_000)), "needs 1152000 bytes"),
        (
            wide.transposed().multiply(&wide).write(&path, &with(1 << 20).max_output(9000)),
            "limit of 9000 bytes",
        ),
        (
            wide.transposed()
                .multiply(&wide)
                .write(&path, &with(1 << 20).max_output(9000).share(true)),
            "limit of 9000",
        ),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let mut builder = MatrixBuilder::new(&path, options).unwrap();
    assert!(matches!(builder.push(1 << 32, 0), Err(Error::Limit { .. })));
    builder.push(7, 7).unwrap();
    assert!(matches!(builder.set_shape((8, 7)), Err(Error::OutOfBounds { index: 7, .. })));
    drop(builder);
    assert_eq!(bench.files(), 2);
}

#[test]
fn a_scattered_product_reads_its_operands_a_few_times_whatever_the_budget() {
    let (bench, mut rng, side) = (Bench::new(), fastrand::Rng::with_seed(4), 200_000);
    let (roomy, tight, input) = (bench.path(), bench.path(), bench.path());
    let a = sparse(&bench, (side, side), (0..side).map(|_| (rng.u64(..side), rng.u64(..side))));
    a.multiply(&a).write(&roomy, &bench.options).unwrap();
    a.write(&input, &bench.options).unwrap();

    let cache = boskage::Cache::new(64 << 10);
    let a = Matrix::from_file(boskage::PagedFile::open(&input, &cache).unwrap()).unwrap();
    a.multiply(&a).write(&tight, &bench.options.clone().memory(400 << 10).threads(1)).unwrap();
    assert!(std::fs::read(roomy).unwrap() == std::fs::read(tight).unwrap());
    let passes = cache.stats().pages_read / (input.metadata().unwrap().len() / 4096);
    // Reading the right operand again for each band of rows would take thousands.
    assert!(passes < 50, "{passes}");
}
