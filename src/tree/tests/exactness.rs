//! Searches among ordinary and awkward points.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const KS: [usize; 8] = [0, 1, 5, 8, 9, 40, 64, 65];

/// Checks a grown and a built tree at these queries and at some of their own points. Their depth
/// must be like that of random points.
fn check(dim: usize, points: &[f64], queries: &[f64]) {
    let len = points.len() / dim;
    let own = points.chunks(dim).step_by(len.div_ceil(7)).flatten();
    let queries: Vec<f64> = own.chain(queries).copied().collect();
    let balanced_depth = (len as f64 / 32.0).log(8.0).ceil().max(1.0);
    for mut tree in [grown(dim, points), built(dim, points)] {
        assert_exact(&mut tree, &queries, &KS);
        let depths = tree.depths();
        assert!(depths.mean <= balanced_depth + 2.0, "{depths:?}");
        assert!(depths.max as f64 <= 3.0 * balanced_depth, "{depths:?}");
    }
}

fn mapped(items: &[f64], map: impl Fn(f64) -> f64) -> Vec<f64> {
    items.iter().copied().map(map).collect()
}

#[test]
fn random_points_in_every_kind_of_dimension() {
    for dim in (1..=12).chain([15, 16, 20, 33, 50, 64, 65, 200]) {
        let queries = normals(1, 10 * dim);
        let wide = mapped(&queries, |x| 3.0 * x);
        check(dim, &normals(2, 3000 * dim), &[queries, wide].concat());
    }
}

#[test]
fn every_size_while_growing() {
    let mut tree = Tree::new(3).unwrap();
    for (step, point) in normals(3, 3 * 700).chunks(3).enumerate() {
        assert_exact(&mut tree, &normals(step as u64, 3), &[0, 1, 7, 1000]);
        tree.insert(point, 0.0).unwrap();
    }
}

#[test]
fn k_of_a_thousand_and_beyond_the_points() {
    let mut tree = grown(4, &normals(4, 4 * 5000));
    assert_exact(&mut tree, &normals(5, 4 * 5), &[1000, 5000, usize::MAX]);
}

#[test]
fn copies_of_one_point() {
    let points = [0.3, -7.0, 2.0].repeat(100_000);
    check(3, &points, &normals(6, 9));
    assert_eq!(grown(3, &points).depths().leaves, 1);
    assert_eq!(built(3, &points).depths().leaves, 1);
}

#[test]
fn copies_among_other_points() {
    let mut points = normals(7, 2 * 20_000);
    for (row, point) in points.chunks_mut(2).enumerate() {
        match row % 4 {
            0 => point.fill(0.0),
            1 => point.fill(-0.0),
            2 => point.fill((row % 50) as f64 / 50.0),
            _ => {}
        }
    }
    check(2, &points, &normals(8, 40));
}

#[test]
fn points_that_share_a_coordinate() {
    let mut points = normals(9, 3 * 30_000);
    points.iter_mut().step_by(3).for_each(|x| *x = 1.5);
    check(3, &points, &normals(10, 30));
}

#[test]
fn lattices() {
    for (dim, side, spacing) in [(2, 150usize, 1.0), (3, 30, 0.1), (14, 2, 1.0)] {
        let coordinate = |cell: usize| (cell / dim / side.pow((cell % dim) as u32) % side) as f64;
        let points: Vec<f64> = (0..dim * side.pow(dim as u32)).map(coordinate).collect();
        let centres = mapped(&normals(11, 8 * dim), |x| (x.abs() * 2.0).round() / 2.0);
        let scaled = |items| mapped(items, |x| x * spacing);
        check(dim, &scaled(&points), &scaled(&centres));
    }
}

#[test]
fn a_million_points_in_sorted_order() {
    let points: Vec<f64> = (0..2_000_000).map(|cell| f64::from(cell / 2)).collect();
    let mut tree = grown(2, &points);
    assert_exact(
        &mut tree,
        &[-5.0, 0.0, 123_456.5, 123_456.5, 1e6, 1e6],
        &[5],
    );
    let depths = tree.depths();
    assert!(depths.mean <= 7.0 && depths.max <= 15, "{depths:?}");
}

#[test]
fn far_from_the_origin_and_at_extreme_magnitudes() {
    for (centre, spread) in [(1e9, 1e-3), (0.0, 1e-100), (0.0, 1e100), (1e100, 1e86)] {
        let place = |seed, len| mapped(&normals(seed, len), |x| centre + spread * x);
        let queries = [place(13, 30), vec![0.0, 1.0, -1e120]].concat();
        check(3, &place(12, 3 * 5000), &queries);
    }
}

#[test]
fn clusters_of_very_different_sizes() {
    let clusters = [(0.0, 1e-100), (1e9, 1e-3), (0.0, 1e100), (-3.0, 1e-11)];
    for run in [1, 3000] {
        let place = |seed, len: usize, run: usize| -> Vec<f64> {
            let cells = normals(seed, 2 * len).into_iter().enumerate();
            let cells = cells.map(|(cell, x)| (clusters[cell / 2 / run % 4], x));
            cells.map(|((centre, size), x)| centre + size * x).collect()
        };
        check(2, &place(14, 12_000, run), &place(15, 40, 1));
    }
}

#[test]
fn squares_that_overflow_or_vanish() {
    let (points, query) = (normals(16, 2 * 2000), normals(17, 2));
    let expected = brute_force(&built(2, &points), &query, 10);
    for exponent in [-900, -600, 600, 1021] {
        let scale = 2f64.powi(exponent);
        let tree = grown(2, &mapped(&points, |x| x * scale));
        let mut found = nearest(&tree, &mapped(&query, |x| x * scale), 10);
        found.iter_mut().for_each(|found| found.distance /= scale);
        assert_eq!(found, expected, "2^{exponent}");
    }
}

#[test]
fn the_ends_of_the_number_line() {
    let tree = grown(1, &[f64::MAX, 5e-324, -f64::MAX, 0.0, 1e-323]);
    let order = |query| -> Vec<usize> {
        let found = nearest(&tree, &[query], 5);
        found.iter().map(|neighbor| neighbor.index).collect()
    };
    assert_eq!(order(0.0), [3, 1, 4, 0, 2]);
    assert_eq!(order(-f64::MAX), [2, 1, 3, 4, 0]);
}

/// On a sphere around the query, `f32` gets the order wrong, so only the margin keeps it exact.
#[test]
fn distances_that_differ_below_single_precision() {
    for dim in [2, 5, 20, 50] {
        for offset in [0.0, 30.0, 3000.0] {
            let mut points = normals(18, 4000 * dim);
            for point in points.chunks_mut(dim).take(1500) {
                let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
                let radius = 0.1 + 1e-10 * point[0];
                (point.iter_mut()).for_each(|x| *x = offset + *x * radius / length);
            }
            check(dim, &points, &vec![offset; dim]);
        }
    }
}

fn coordinate() -> impl Strategy<Value = f64> {
    prop_oneof![
        (-3..3).prop_map(f64::from),
        -1.0..1.0,
        (0.0..1e-3).prop_map(|x| 1e9 + x),
        (-1.0..1.0, -100..100).prop_map(|(x, power): (f64, i32)| x * 10f64.powi(power)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_mixture_of_coordinates(
        dim in 1..12usize,
        cells in prop::collection::vec(coordinate(), 0..4000),
        queries in prop::collection::vec(coordinate(), 72),
        bulk_share in 0.0..1.0,
        k in 0..80usize,
    ) {
        let bulk_len = ((cells.len() / dim) as f64 * bulk_share) as usize;
        let (bulk, later) = cells.split_at(bulk_len * dim);
        let mut tree = built(dim, bulk);
        for point in later.chunks_exact(dim) {
            tree.insert(point, 0.0).unwrap();
        }
        assert_exact(&mut tree, &queries[..6 * dim], &[1, k]);
    }
}
