//! Insertion, a mixed load and memory, against the peers' dynamic trees.

use crate::foreign::{Kdmc, Nanoflann};
use crate::measure::{ROUNDS, allocated_bytes, least, median, microseconds};
use crate::points::{Arrival, normals};
use crate::{Growing, SIZES, Size, header, kiddo_trees, short};

/// Grows a tree, the last points with ten queries after each. Returns the microseconds of a mean
/// insertion and of one such step, and the answers.
fn grow(mut tree: Box<dyn Growing>, size: Size, points: &[f64]) -> (f64, f64, Vec<u32>) {
    let (dim, steps, k) = (size.dim, size.queries / 10, 5);
    let (early, late) = points.split_at((size.len - steps) * dim);
    let growth = microseconds(|| early.chunks(dim).for_each(|point| tree.insert(point)));
    let queries = normals(1, 10 * steps * dim, 1.0);
    let mut answers = vec![u32::MAX; 10 * steps * k];
    let mut pairs = queries.chunks(dim).zip(answers.chunks_mut(k));
    let mixed = microseconds(|| {
        for point in late.chunks(dim) {
            tree.insert(point);
            (pairs.by_ref().take(10)).for_each(|(query, ids)| tree.nearest(query, ids));
        }
    });
    let insertion = growth / (size.len - steps) as f64;
    (insertion, mixed / steps as f64, answers)
}

/// The most memory held at 50 moments of the second half of growth, over the raw bytes.
fn memory_ratio(dim: usize, points: &[f64]) -> f64 {
    let len = points.len() / dim;
    let before = allocated_bytes();
    let mut tree = Kdmc::new(dim);
    let mut ratio: f64 = 0.0;
    for (held, point) in (1..).zip(points.chunks(dim)) {
        tree.insert(point);
        if 2 * held >= len && held % (len / 100) == 0 {
            let raw = held * (dim + 1) * size_of::<f64>();
            ratio = ratio.max((allocated_bytes() - before) as f64 / raw as f64);
        }
    }
    ratio
}

fn growth_row(size: Size, arrival: Arrival) {
    let Size { dim, len, .. } = size;
    let points = arrival.points(dim, len);
    let first_kiddo = 1 + Nanoflann::LEAF_SIZES.len();
    let contenders = first_kiddo + kiddo_trees::LEAF_SIZES.len();
    let new = |contender: usize| -> Box<dyn Growing> {
        match contender {
            0 => Box::new(Kdmc::new(dim)),
            _ if contender < first_kiddo => Box::new(Nanoflann::new(
                dim,
                &[],
                Nanoflann::LEAF_SIZES[contender - 1],
            )),
            _ => kiddo_trees::new_mutable(dim, kiddo_trees::LEAF_SIZES[contender - first_kiddo]),
        }
    };
    let (mut insertions, mut steps) = (vec![Vec::new(); contenders], vec![Vec::new(); contenders]);
    let mut expected = None;
    for contender in (0..ROUNDS).flat_map(|_| 0..contenders) {
        let (insertion, step, answers) = grow(new(contender), size, &points);
        let expected = expected.get_or_insert_with(|| answers.clone());
        assert!(
            answers == *expected,
            "the answers differ under a mixed load"
        );
        insertions[contender].push(insertion);
        steps[contender].push(step);
    }
    // Each peer's best leaf size is chosen for each column apart.
    let [insertion, step] = [insertions, steps].map(|rounds| {
        let times: Vec<f64> = rounds.into_iter().map(median).collect();
        [
            times[0],
            least(&times[1..first_kiddo]),
            least(&times[first_kiddo..]),
        ]
    });
    println!(
        "| {dim} | {len} | {} | {} | {:.1} | {} | {:.1} | {:.1} |",
        arrival.name(),
        insertion.map(short).join(" | "),
        insertion[0] / insertion[2],
        step.map(short).join(" | "),
        least(&step[1..]) / step[0],
        memory_ratio(dim, &points)
    );
}

pub fn table() {
    header(
        "Microseconds in growing trees, for an insertion and for one with ten queries",
        "dim | points | arrival | kdmc, insertion | nanoflann | kiddo | over kiddo's | \
         kdmc, with queries | nanoflann | kiddo | lead | memory over raw",
    );
    for size in SIZES {
        for arrival in [Arrival::Independent, Arrival::Chain] {
            growth_row(size, arrival);
        }
    }
}
