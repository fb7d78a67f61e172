//! Merging, refusals, batches and saving.

use super::*;
use crate::ErrorKind;

const INFINITY: f64 = f64::INFINITY;

#[test]
fn a_merge_needs_a_distance_strictly_below_the_radius() {
    let mut tree = grown(2, &[0.0, 0.0]);
    let mut offer = |point, radius| tree.insert_or_merge(point, 7.0, radius, MergeRule::KeepOld);
    assert_eq!(offer(&[3.0, 4.0], 5f64.next_up()), Ok((0, true)));
    assert_eq!(offer(&[3.0, 4.0], 5.0), Ok((1, false)));
    assert_eq!(offer(&[3.0, 4.0], 0.0), Ok((2, false)));
    assert_eq!(offer(&[9.0, 9.0], INFINITY), Ok((1, true)));
    assert_eq!((tree.value(0), tree.count(0)), (0.0, 1));
}

#[test]
fn merges_agree_with_brute_force() {
    let mut tree = Tree::new(2).unwrap();
    for point in normals(1, 2 * 3000).chunks(2) {
        let expected = match brute_force(&tree, point, 1).first() {
            Some(nearest) if nearest.distance < 0.05 => (nearest.index, true),
            _ => (tree.len(), false),
        };
        let outcome = tree.insert_or_merge(point, 0.0, 0.05, MergeRule::Average);
        assert_eq!(outcome, Ok(expected));
    }
    assert_eq!((0..tree.len()).map(|i| tree.count(i)).sum::<u64>(), 3000);
}

#[test]
fn averaging_gives_the_log_of_the_mean() {
    let cases = [
        (2f64.ln(), 3, 6f64.ln(), 3f64.ln()),
        (-1000.0, 1, 1000.0, 1000.0 - 2f64.ln()),
        (-INFINITY, 3, 0.0, -(4f64.ln())),
        (0.0, 1, -INFINITY, -(2f64.ln())),
        (-INFINITY, 1, -INFINITY, -INFINITY),
        (1.0, u64::MAX, 1.0, 1.0),
    ];
    for (old, count, new, expected) in cases {
        let mut tree = Tree::from_points(1, &[0.0], &[old], Some(&[count])).unwrap();
        (tree.insert_or_merge(&[0.1], new, 1.0, MergeRule::Average)).unwrap();
        let value = tree.value(0);
        assert!(value == expected || (value - expected).abs() < 1e-12);
        assert_eq!(tree.count(0), count.saturating_add(1));
        assert_eq!(tree.point(0), [0.0]);
    }
}

fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Argument);
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn bad_arguments_are_named_and_change_nothing() {
    let mut tree = grown(2, &[1.0, 2.0]);
    let mut found = nearest(&tree, &[0.0, 0.0], 1);
    let rule = MergeRule::Average;
    for bad in [f64::NAN, INFINITY, -INFINITY] {
        assert_refused(tree.insert(&[0.0, bad], 0.0), "`point[1]`");
        assert_refused(tree.insert_or_merge(&[bad, 0.0], 0.0, 9.0, rule), "`point");
        assert_refused(tree.nearest(&[bad, 0.0], 1, &mut found), "`query[0]`");
        let queries = [0.0, 0.0, 0.0, bad];
        assert_refused(tree.nearest_batch(&queries, 1, &mut found), "row 1");
        assert_refused(Tree::from_points(1, &[bad], &[0.0], None), "`points[0]`");
    }
    for bad in [f64::NAN, INFINITY] {
        assert_refused(tree.insert(&[0.0, 0.0], bad), "`value`");
        assert_refused(tree.insert_or_merge(&[1.0, 2.0], bad, 9.0, rule), "`value`");
        assert_refused(Tree::from_points(1, &[0.0], &[bad], None), "`values[0]`");
    }
    for bad in [f64::NAN, -1.0] {
        assert_refused(tree.insert_or_merge(&[0.0; 2], 0.0, bad, rule), "`radius`");
    }
    assert_refused(tree.insert(&[0.0], 0.0), "takes 2");
    assert_refused(Tree::new(0), "`dim` is 0");
    assert_refused(Tree::new(Tree::MAX_DIM + 1), "from 1 to 10000");
    assert_refused(Tree::from_points(2, &[0.0; 3], &[0.0], None), "whole rows");
    assert_refused(Tree::from_points(1, &[0.0; 2], &[0.0], None), "one value");
    let with_counts = |counts| Tree::from_points(1, &[0.0], &[0.0], Some(counts));
    assert_refused(with_counts(&[0]), "`counts[0]`");
    assert_refused(with_counts(&[]), "one count");
    assert_eq!(found, brute_force(&tree, &[0.0, 0.0], 9));
}

#[test]
fn a_batch_gives_the_single_answers() {
    let (tree, queries) = (grown(3, &normals(2, 3 * 200)), normals(3, 3 * 20));
    let mut found = Vec::new();
    for k in [0, 4, 500] {
        tree.nearest_batch(&queries, k, &mut found).unwrap();
        let singles = queries.chunks(3).flat_map(|query| nearest(&tree, query, k));
        assert_eq!(found, singles.collect::<Vec<_>>());
    }
}

#[test]
fn a_tree_that_lost_its_index_answers_and_recovers() {
    let mut tree = grown(2, &normals(4, 2 * 300));
    tree.index = None;
    assert_exact(&mut tree, &normals(5, 10), &[3]);
    tree.insert(&[0.0, 0.0], 0.0).unwrap();
    assert!(tree.depths().leaves > 1);
    assert_exact(&mut tree, &normals(5, 10), &[3]);
}

#[test]
fn saving_keeps_the_contents_and_loading_checks_them() {
    let mut tree = grown(2, &normals(6, 2 * 300));
    tree.insert(&[0.0, 0.0], -INFINITY).unwrap();
    tree.average_into(17, 1.0).unwrap();
    let mut bytes = Vec::new();
    ciborium::into_writer(&tree, &mut bytes).unwrap();
    let loaded: Tree = ciborium::from_reader(&bytes[..]).unwrap();
    assert_eq!(
        nearest(&loaded, &[0.1, 0.2], 999),
        nearest(&tree, &[0.1, 0.2], 999)
    );

    *bytes.last_mut().unwrap() = 0;
    let error = ciborium::from_reader::<Tree, _>(&bytes[..]).unwrap_err();
    assert!(error.to_string().contains("`counts[300]` is 0"), "{error}");
}

#[test]
fn the_mean_weighs_by_count_and_capped_inverse_distance() {
    let neighbor = |distance, value, count| Neighbor {
        index: 0,
        distance,
        value,
        count,
    };
    let neighbors = [neighbor(0.0, 1.0, 1), neighbor(0.5, 8.0, 3)];
    assert!((inverse_distance_mean(&neighbors, 4.0) - 5.2).abs() < 1e-14);
    assert_eq!(inverse_distance_mean(&neighbors, INFINITY), 1.0);
    assert!(inverse_distance_mean(&[], 4.0).is_nan());
}
