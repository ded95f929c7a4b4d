//! Points against a sorted `Vec`.

mod common;

use std::ops::Bound;

use boskage::{Cache, Options, PagedFile, Points, PointsBuilder};
use common::{Bench, collect, seeded};
use proptest::prelude::*;

fn store(bench: &Bench, points: &[(u64, u64)]) -> (Points, std::path::PathBuf) {
    let path = bench.path();
    let mut builder = PointsBuilder::new(&path, &bench.options).unwrap();
    builder.extend(points.iter().copied()).unwrap();
    assert_eq!(builder.finish().unwrap(), points.len() as u64);
    (Points::from_file(bench.open(&path)).unwrap(), path)
}

/// Stretches of lines, crosses, lattices, clouds and repeats, anywhere in the plane.
fn shapes() -> impl Strategy<Value = Vec<(u64, u64)>> {
    let len = prop_oneof![0..4_u64, 0..300_u64, 0..6000_u64];
    prop::collection::vec((0..6_u8, len, any::<u64>()), 0..4).prop_map(|stretches| {
        let each = |(style, len, seed)| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (shift, corner) =
                (rng.u32(..64), [0, rng.u64(..), u64::MAX - 3000][rng.usize(..3)]);
            (0..len).map(move |n: u64| {
                let (x, y) = match style {
                    0 => (n / 2, 3 * n),
                    1 => (n, if n.is_multiple_of(2) { n } else { len - n }),
                    2 => (n % 50, n / 50),
                    3 => (rng.u64(..) >> shift, rng.u64(..) >> shift),
                    4 => (rng.u64(..4), rng.u64(..)),
                    _ => (7, 7),
                };
                (corner.saturating_add(x), corner.saturating_add(y))
            })
        };
        stretches.into_iter().flat_map(each).collect()
    })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn rectangles_hold_what_a_scan_finds(mut model in shapes(), tiny: bool, seed: u64) {
        let bench = Bench::either(tiny);
        let (points, _) = store(&bench, &model);
        model.sort();
        prop_assert_eq!(&collect(points.range(.., ..)?), &model);
        prop_assert_eq!(points.bounds().map(|(x, _)| *x.end()), model.last().map(|point| point.0));
        let mut rng = fastrand::Rng::with_seed(seed);
        for _ in 0..20 {
            let [a, b] = [(); 2].map(|()| rng.choice(&model).copied().unwrap_or_default());
            let mut bound = |at| [Bound::Included(at), Bound::Excluded(at), Bound::Unbounded][rng.usize(..5) / 2];
            let (x, y) = ((bound(a.0.min(b.0)), bound(a.0.max(b.0))), (bound(a.1), bound(b.1)));
            let inside = |point: &(u64, u64)| std::ops::RangeBounds::contains(&x, &point.0) && std::ops::RangeBounds::contains(&y, &point.1);
            let expected: Vec<_> = model.iter().copied().filter(inside).collect();
            prop_assert_eq!(points.count(x, y)?, expected.len() as u64);
            prop_assert_eq!(collect(points.range(x, y)?), expected);
        }
    }
}

#[test]
fn a_listing_larger_than_its_memory_is_in_order_and_the_bytes_are_the_same_in_any_budget() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut model: Vec<_> =
        (0..300_000).flat_map(|_| [(5, 9), (rng.u64(..8), rng.u64(..1000))]).collect();
    let (roomy, tight) = (Bench::new(), Bench::with(Options::new().memory(100_000).threads(1), 0));
    let ((points, a), (_, b)) = (store(&roomy, &model), store(&tight, &model));
    model.sort();
    assert!(collect(points.range(.., ..).unwrap()) == model);
    assert!(std::fs::read(a).unwrap() == std::fs::read(b).unwrap());
}

#[test]
fn clustered_points_are_small_and_a_rectangle_reads_few_pages() {
    let mut rng = fastrand::Rng::with_seed(7);
    let centres: Vec<_> = (0..50).map(|_| [(); 2].map(|()| f64::from(rng.u32(..)))).collect();
    let model: Vec<_> = (0..1_000_000)
        .map(|n| {
            let radius = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * f64::from(1 << 22);
            let ((sin, cos), [x, y]) =
                ((std::f64::consts::TAU * rng.f64()).sin_cos(), centres[n % 50]);
            (u64::from((x + radius * cos) as u32), u64::from((y + radius * sin) as u32))
        })
        .collect();
    let bench = Bench::new();
    let (points, path) = store(&bench, &model);
    let (size, mut most_read) = (std::fs::metadata(&path).unwrap().len(), 0);
    for &(x, y) in &model[..100] {
        let around = |at: u64, reach| at.saturating_sub(reach)..at + reach;
        let mut reaches = std::iter::successors(Some(1 << 17), |reach| Some(reach * 11 / 10));
        let reach = reaches
            .find(|&reach| points.count(around(x, reach), around(y, reach)).unwrap() >= 100)
            .unwrap();
        let cache = Cache::new(1 << 24);
        let cold = Points::from_file(PagedFile::open(&path, &cache).unwrap()).unwrap();
        assert!(collect(cold.range(around(x, reach), around(y, reach)).unwrap()).len() >= 100);
        most_read = most_read.max(cache.stats().pages_read);
    }
    println!(
        "{:.2} bits a point; at most {most_read} of {} pages",
        size as f64 * 8e-6,
        size / 4096
    );
    assert!(8 * size <= 52 * points.len() && 20 * most_read < size / 4096);
}
