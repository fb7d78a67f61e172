//! The tree against brute force, on every instruction set that the machine has.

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

fn grown(dim: usize, points: &[f64]) -> Tree {
    let mut tree = Tree::new(dim).unwrap();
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
        for instructions in [Instructions::Portable, Instructions::fastest()] {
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
