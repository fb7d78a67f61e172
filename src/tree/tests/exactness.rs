//! Searches among ordinary points, and among any mixture.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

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
fn the_largest_dimension() {
    let dim = Tree::MAX_DIM;
    let mut tree = grown(dim, &normals(6, 300 * dim));
    assert_exact(&mut tree, &normals(7, dim), &[3]);
}

#[test]
fn queries_far_from_every_point() {
    for dim in [2, 7, 8, 30] {
        let directions = normals(8, dim);
        let queries = (0..24).flat_map(|power| mapped(&directions, |x| x * 10f64.powi(power)));
        check(dim, &normals(9, 2000 * dim), &queries.collect::<Vec<_>>());
    }
}

/// On a sphere around the query, `f32` gets the order wrong, so only the margin keeps it exact.
#[test]
fn distances_that_differ_below_single_precision() {
    for dim in [2, 5, 8, 20, 50] {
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
        dim in 1..=12usize,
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

/// A radius of just the nearest distance leaves no slack to hide a margin that is too small.
#[test]
fn a_point_is_found_within_its_own_distance() {
    for dim in [1, 4, 8, 11, 40] {
        for seed in 0..60 {
            // The corners set a byte grid of unit steps. The third point rounds as far as any can,
            // away from the queries.
            let point = mapped(&normals(seed, dim), |x| (20.0 * x).round() + 0.499);
            let points = [vec![-88.0; dim], vec![88.0; dim], point.clone()].concat();
            let mut tree = built(dim, &points);
            for spread in [0.0, 0.3, 3.0, 30.0, 1e4, 1e9] {
                let offsets = mapped(&normals(seed + 100, dim), |z| spread * (1.0 + 0.01 * z));
                let query: Vec<f64> = point.iter().zip(offsets).map(|(x, y)| x + y).collect();
                let expected = brute_force(&tree, &query, 1)[0];
                for instructions in Instructions::available() {
                    tree.instructions = instructions;
                    let mut found = [Neighbor::default()];
                    assert_eq!(tree.search(&query, expected.distance, &mut found), Ok(1));
                    assert_eq!(found[0], expected);
                }
            }
        }
    }
}
