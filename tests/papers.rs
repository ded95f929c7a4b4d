//! The papers' structures against the stored ones, and against the papers' figures.
#![cfg(feature = "papers")]

mod common;

use boskage::heap::{Encoding, HeapTree};
use boskage::layouts::{K2Tree, Layout};
use boskage::{Error, Matrix, MatrixBuilder, Options};
use common::{Bench, collect, seeded, values};
use proptest::prelude::*;

const ENCODINGS: [Encoding; 4] = [Encoding::Lvl, Encoding::Dac, Encoding::Hyb(2), Encoding::Opt];

fn store(bench: &Bench, shape: (u64, u64), ones: impl IntoIterator<Item = (u64, u64)>) -> Matrix {
    let path = bench.path();
    let mut builder = MatrixBuilder::new(&path, &bench.options).unwrap();
    builder.set_shape(shape).unwrap();
    builder.extend(ones).unwrap();
    builder.finish().unwrap();
    Matrix::open(path).unwrap()
}

/// Scattered ones, a solid square, and a pattern that repeats with small changes.
fn mixture(bench: &Bench, (rows, cols): (u64, u64), seed: u64) -> Matrix {
    let (mut rng, mut ones) = (fastrand::Rng::with_seed(seed), Vec::new());
    let (scattered, solid, period) = (rng.u64(..900), rng.u64(..70), rng.u64(3..12));
    ones.extend((0..scattered * (seed & 1)).map(|_| (rng.u64(..=rows), rng.u64(..=cols))));
    ones.extend((0..solid * solid * (seed >> 1 & 1)).map(|at| (at / solid, at % solid)));
    for at in (0..700 * (seed >> 2 & 1)).filter(|at| at % 64 % period < 3) {
        ones.extend([(at, at ^ rng.u64(..2)), (at, at / 64 * 64 + at % 64 * 5 % 64)]);
    }
    store(bench, (rows, cols), ones.into_iter().filter(|one| one.0 < rows && one.1 < cols))
}

fn ones(matrix: &Matrix) -> Vec<(u64, u64)> {
    collect(matrix.ones(.., ..).unwrap())
}

fn side() -> impl Strategy<Value = u64> {
    prop_oneof![1 => 0..6_u64, 1 => 1..70_u64, 3 => 200..700_u64, 1 => Just(1 << 32)]
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn heap_trees_agree_with_the_stored_set(values in values(true), arity in prop_oneof![2..5_usize, 2..300_usize], seed: u64) {
        let (set, mut rng) = (Bench::new().set(&values), fastrand::Rng::with_seed(seed));
        let near = |value: u64| value.wrapping_add(rng.u64(..3)).wrapping_sub(1);
        let mut probes: Vec<_> = values.iter().copied().step_by(7).map(near).chain([0, u64::MAX]).collect();
        probes.sort_unstable();
        let present = Vec::from_iter(probes.iter().copied().filter(|&value| set.contains(value).unwrap()));
        for encoding in ENCODINGS {
            let tree = HeapTree::new(&values, arity, encoding)?;
            assert!(tree.iter().eq(collect(set.iter())));
            for (position, &value) in (0..=set.len()).rev().step_by(7).zip(&probes) {
                assert_eq!(tree.select(position), set.select(position)?);
                assert_eq!(tree.search(value), set.search(value)?);
            }
            assert_eq!(tree.intersect(&probes)?, present);
            assert_eq!(tree.intersect_naive(&probes)?, present);
        }
    }

    #[test]
    fn layouts_agree_with_the_stored_matrix(sides in [side(), side(), side()], seeds: [u64; 3]) {
        let (bench, mut rng, [rows, inner, cols]) = (Bench::new(), fastrand::Rng::with_seed(seeds[0]), sides);
        let (options, path) = (&bench.options, bench.path());
        let [a, b] = [0, 1].map(|at| mixture(&bench, (rows, inner), seeds[at]));
        let c = mixture(&bench, (inner, cols), seeds[2]);
        let sum = a.add(&b, &path, options).and_then(|_| Matrix::open(&path))?;
        let product = a.multiply(&c).write(&path, options).and_then(|_| Matrix::open(&path))?;
        for &layout in Layout::ALL {
            let tree = K2Tree::new(&a, layout, options)?;
            assert_eq!((tree.shape(), tree.len()), (a.shape(), a.len()));
            for (row, col) in ones(&a).into_iter().step_by(37) {
                let other = rng.u64(..inner.min(col + 9));
                assert!(tree.get(row, col)? && tree.get(row, other)? == a.get(row, other)?);
                assert_eq!(tree.row(row)?, collect(a.row(row)?));
                assert_eq!(tree.col(other)?, collect(a.col(other)?));
            }
            let any = *rng.choice(Layout::ALL).unwrap();
            for (result, expected) in [
                (tree.add(&K2Tree::new(&b, any, options)?, options)?, &sum),
                (tree.multiply(&K2Tree::new(&c, any, options)?, options)?, &product),
                (tree, &a),
            ] {
                result.write(&path, options)?;
                let written = Matrix::open(&path)?;
                assert!((written.shape(), ones(&written)) == (expected.shape(), ones(expected)));
                assert_eq!(result, K2Tree::new(expected, any, options)?);
            }
        }
    }
}

#[test]
fn a_heap_tree_may_have_any_number_of_values() {
    for (len, arity) in (0..90).flat_map(|len| [2, 3, 4, 9].map(|arity| (len, arity))) {
        let values = Vec::from_iter((0..len).map(|n| n * n));
        let tree = HeapTree::new(&values, arity, Encoding::Lvl).unwrap();
        assert!((0..=len).map_while(|position| tree.select(position)).eq(tree.iter()));
        assert!((0..len).all(|n| tree.search(n * n) == Some((n, n * n))) && tree.iter().eq(values));
    }
}

#[test]
fn the_optimal_encoding_is_the_smaller_where_gaps_are_skewed() {
    let gap = |n: u64| if n.is_multiple_of(97) { 1 << 30 } else { 1 };
    let values =
        Vec::from_iter((0..50_000).scan(0, |sum, n| Some(std::mem::replace(sum, *sum + gap(n)))));
    let [lvl, _, _, opt] = ENCODINGS.map(|it| HeapTree::new(&values, 2, it).unwrap().size());
    assert!(2 * opt < lvl, "{opt} and {lvl}");
}

#[test]
fn plain_depth_first_takes_the_papers_space_on_uniform_matrices() {
    let (bench, mut rng) = (Bench::new(), fastrand::Rng::with_seed(1));
    for (density, papers) in [(0.2, 4.59), (0.1, 6.32), (0.01, 12.61), (0.001, 19.25)] {
        let cells = (0..1_000_000).filter(|_| rng.f64() < density);
        let matrix = store(&bench, (1000, 1000), cells.map(|at| (at / 1000, at % 1000)));
        let tree = K2Tree::new(&matrix, Layout::PlainDepthFirst, &bench.options).unwrap();
        let bits = 8.0 * tree.size() as f64 / tree.len() as f64;
        println!("density {density}: {bits:.2} bits a one");
        assert!((bits / papers - 1.0).abs() < 0.03, "{bits} at {density}");
    }
}

#[test]
fn repeated_shapes_are_stored_once() {
    let bench = Bench::new();
    let diagonal = store(&bench, (1 << 16, 1 << 16), (0..1 << 16).map(|n| (n, n)));
    let [plain, compressed] = [Layout::Parentheses, Layout::CompressedParentheses]
        .map(|layout| K2Tree::new(&diagonal, layout, &bench.options).unwrap().size());
    assert!(3 * compressed < plain, "{compressed} and {plain}");
}

#[test]
fn what_cannot_be_done_is_an_error() {
    let (bench, options) = (Bench::new(), Options::new());
    assert!(matches!(HeapTree::new(&[2, 1], 2, Encoding::Lvl), Err(Error::Unsorted { .. })));
    assert!(matches!(HeapTree::new(&[1], 1, Encoding::Lvl), Err(Error::Invalid { .. })));
    let matrix = store(&bench, (2, 3), [(1, 2)]);
    let tree = K2Tree::new(&matrix, Layout::Kache, &options).unwrap();
    assert!(matches!(tree.row(2), Err(Error::OutOfBounds { .. })));
    assert!(matches!(tree.multiply(&tree, &options), Err(Error::Shape { .. })));
    assert!(matches!(
        K2Tree::new(&matrix, Layout::Kache, &options.memory(8)),
        Err(Error::Memory { .. })
    ));
}
