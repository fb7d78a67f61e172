//! The tree against brute force, on every instruction set that the machine has.

mod awkward;
mod contents;
mod exactness;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;

fn normals(seed: u64, len: usize) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..len).map(|_| rng.sample(StandardNormal)).collect()
}

fn mapped(items: &[f64], map: impl Fn(f64) -> f64) -> Vec<f64> {
    items.iter().copied().map(map).collect()
}

fn grown(dim: usize, points: &[f64]) -> Tree {
    grown_with(Instructions::fastest(), dim, points)
}

fn grown_with(instructions: Instructions, dim: usize, points: &[f64]) -> Tree {
    let mut tree = Tree::new(dim).unwrap();
    tree.instructions = instructions;
    for (index, point) in points.chunks(dim).enumerate() {
        assert_eq!(tree.insert(point, index as f64), Ok(index));
    }
    tree
}

fn built(dim: usize, points: &[f64]) -> Tree {
    let values: Vec<f64> = (0..points.len() / dim).map(|index| index as f64).collect();
    Tree::from_points(dim, points, &values, None).unwrap()
}

fn nearest(tree: &Tree, query: &[f64], k: usize) -> Vec<Neighbor> {
    let mut found = Vec::new();
    tree.nearest(query, k, &mut found).unwrap();
    found
}

/// Shares no code with the search. Good for magnitudes from 1e-130 to 1e150.
fn brute_force(tree: &Tree, query: &[f64], k: usize) -> Vec<Neighbor> {
    let neighbor = |index| {
        let squares = (tree.point(index).iter().zip(query)).map(|(x, y)| (x - y) * (x - y));
        Neighbor {
            index,
            distance: squares.sum::<f64>().sqrt(),
            value: tree.value(index),
            count: tree.count(index),
        }
    };
    let order = |a: &Neighbor, b: &Neighbor| {
        a.distance
            .total_cmp(&b.distance)
            .then(a.index.cmp(&b.index))
    };
    let mut all: Vec<Neighbor> = (0..tree.len()).map(neighbor).collect();
    if k < all.len() {
        all.select_nth_unstable_by(k, order);
        all.truncate(k);
    }
    all.sort_by(order);
    all
}

fn assert_exact(tree: &mut Tree, queries: &[f64], ks: &[usize]) {
    for query in queries.chunks(tree.dim()) {
        let expected = brute_force(tree, query, *ks.iter().max().unwrap());
        for instructions in Instructions::available() {
            tree.instructions = instructions;
            for &k in ks {
                assert_eq!(
                    nearest(tree, query, k),
                    expected[..k.min(tree.len())],
                    "{instructions:?}, k = {k}, query {query:?}"
                );
            }
        }
    }
}

/// Checks grown and built trees at these queries and at some of their own points. Their depth must
/// be like that of random points.
fn check(dim: usize, points: &[f64], queries: &[f64]) {
    // Each side of every size of shortlist.
    const KS: [usize; 9] = [0, 1, 5, 14, 15, 30, 31, 62, 63];
    let len = points.len() / dim;
    let own = points.chunks(dim).step_by(len.div_ceil(7)).flatten();
    let queries: Vec<f64> = own.chain(queries).copied().collect();
    let balanced_depth = (len as f64 / 32.0).log(8.0).ceil().max(1.0);
    let portable = grown_with(Instructions::Portable, dim, points);
    for mut tree in [grown(dim, points), portable, built(dim, points)] {
        assert_exact(&mut tree, &queries, &KS);
        let depths = tree.depths();
        assert!(depths.mean <= balanced_depth + 2.0, "{depths:?}");
        assert!(depths.max as f64 <= 3.0 * balanced_depth, "{depths:?}");
    }
}
