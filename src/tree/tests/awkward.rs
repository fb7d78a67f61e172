//! Points that defeat simpler trees, in both kinds of leaf.

use super::*;

const DIMS: [usize; 2] = [3, 9];

#[test]
fn copies_of_one_point() {
    for dim in DIMS {
        let points = normals(1, dim).repeat(100_000);
        check(dim, &points, &normals(2, 2 * dim));
        assert_eq!(grown(dim, &points).depths().leaves, 1);
        assert_eq!(built(dim, &points).depths().leaves, 1);
    }
}

#[test]
fn copies_among_other_points() {
    for dim in DIMS {
        let mut points = normals(3, dim * 20_000);
        for (row, point) in points.chunks_mut(dim).enumerate() {
            match row % 4 {
                0 => point.fill(0.0),
                1 => point.fill(-0.0),
                2 => point.fill((row % 50) as f64 / 50.0),
                _ => {}
            }
        }
        check(dim, &points, &normals(4, 10 * dim));
    }
}

#[test]
fn points_that_share_a_coordinate() {
    for dim in DIMS {
        let mut points = normals(5, dim * 30_000);
        points.iter_mut().step_by(dim).for_each(|x| *x = 1.5);
        check(dim, &points, &normals(6, 10 * dim));
    }
}

#[test]
fn lattices() {
    for (dim, side, spacing) in [(2, 150usize, 1.0), (3, 30, 0.1), (14, 2, 1.0)] {
        let coordinate = |cell: usize| (cell / dim / side.pow((cell % dim) as u32) % side) as f64;
        let points: Vec<f64> = (0..dim * side.pow(dim as u32)).map(coordinate).collect();
        let centres = mapped(&normals(7, 8 * dim), |x| (x.abs() * 2.0).round() / 2.0);
        let scaled = |items| mapped(items, |x| x * spacing);
        check(dim, &scaled(&points), &scaled(&centres));
    }
}

#[test]
fn a_million_points_in_sorted_order() {
    let points: Vec<f64> = (0..2_000_000).map(|cell| f64::from(cell / 2)).collect();
    let mut tree = grown(2, &points);
    let queries = [-5.0, 0.0, 123_456.5, 123_456.5, 1e6, 1e6];
    assert_exact(&mut tree, &queries, &[5]);
    let depths = tree.depths();
    assert!(depths.mean <= 7.0 && depths.max <= 15, "{depths:?}");
}

#[test]
fn points_that_drift_spread_or_close_in() {
    const LEN: usize = 30_000;
    let paths: [fn(f64, f64) -> f64; 4] = [
        |time, noise| noise - 1000.0 * time,
        |time, noise| noise * 1e100f64.powf(time),
        |time, noise| noise * 1e-100f64.powf(time),
        |time, noise| 7.0 + noise * 1e-15f64.powf(time),
    ];
    for dim in DIMS {
        for path in paths {
            let cells = normals(8, dim * LEN).into_iter().enumerate();
            let place = |(cell, noise)| path((cell / dim) as f64 / LEN as f64, noise);
            check(dim, &cells.map(place).collect::<Vec<_>>(), &normals(9, dim));
        }
    }
}

#[test]
fn heavy_tails() {
    for dim in DIMS {
        let points = mapped(&normals(10, dim * 10_000), |x| x.powi(-3));
        check(dim, &points, &normals(11, 10 * dim));
    }
}

#[test]
fn far_from_the_origin_and_at_extreme_magnitudes() {
    for dim in DIMS {
        for (centre, spread) in [(1e9, 1e-3), (0.0, 1e-100), (0.0, 1e100), (1e100, 1e86)] {
            let place = |seed, len| mapped(&normals(seed, len), |x| centre + spread * x);
            let queries = [place(12, 10 * dim), vec![1.0; dim], vec![-1e120; dim]].concat();
            check(dim, &place(13, dim * 5000), &queries);
        }
    }
}

#[test]
fn clusters_of_very_different_sizes() {
    let clusters = [(0.0, 1e-100), (1e9, 1e-3), (0.0, 1e100), (-3.0, 1e-11)];
    for dim in DIMS {
        let place = |seed, len: usize, run: usize| -> Vec<f64> {
            let cells = normals(seed, dim * len).into_iter().enumerate();
            let cells = cells.map(|(cell, x)| (clusters[cell / dim / run % 4], x));
            cells.map(|((centre, size), x)| centre + size * x).collect()
        };
        for run in [1, 3000] {
            check(dim, &place(14, 12_000, run), &place(15, 20, 1));
        }
    }
}

#[test]
fn squares_that_overflow_or_vanish() {
    for dim in DIMS {
        let (points, query) = (normals(16, dim * 2000), normals(17, dim));
        let expected = brute_force(&built(dim, &points), &query, 10);
        for exponent in [-900, -600, 600, 1021] {
            let scale = 2f64.powi(exponent);
            let tree = grown(dim, &mapped(&points, |x| x * scale));
            let mut found = nearest(&tree, &mapped(&query, |x| x * scale), 10);
            found.iter_mut().for_each(|found| found.distance /= scale);
            assert_eq!(found, expected, "2^{exponent}");
        }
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
