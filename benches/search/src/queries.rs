//! A grown kdmc tree against the peers' static trees.

use crate::foreign::{Kdmc, Nanoflann};
use crate::measure::{Queries, least, race};
use crate::points::Arrival;
use crate::{MAX_K, SIZES, SPREADS, Searcher, Size, header, kiddo_trees, short};

/// The leaf sizes to try for nanoflann and for kiddo.
type LeafSizes = [Vec<usize>; 2];

fn check_same(query: &[f64], expected: &[u32], found: &[u32]) {
    assert_eq!(expected, found, "the answers differ at {query:?}");
}

/// Prints a row for each kind of query, and returns the leaf size that served each peer best.
fn query_rows(size: Size, arrival: Arrival, leaf_sizes: &LeafSizes) -> LeafSizes {
    let Size { dim, len, .. } = size;
    let points = arrival.points(dim, len);
    let mut searchers: Vec<Box<dyn Searcher>> = vec![Box::new(Kdmc::grown(dim, &points))];
    for &leaf_size in &leaf_sizes[0] {
        searchers.push(Box::new(Nanoflann::new(dim, &points, leaf_size)));
    }
    for &leaf_size in &leaf_sizes[1] {
        searchers.push(kiddo_trees::new_static(dim, &points, leaf_size));
    }
    let first_kiddo = 1 + leaf_sizes[0].len();
    let mut totals = vec![0.0; searchers.len()];
    for (kind, spread) in SPREADS {
        print!("| {dim} | {len} | {} | {kind} |", arrival.name());
        for k in [5, MAX_K] {
            let queries = Queries {
                dim,
                per_round: size.queries,
                spread,
                k,
            };
            let times = race(&mut searchers, queries, check_same);
            let (nanoflann, kiddo) = (least(&times[1..first_kiddo]), least(&times[first_kiddo..]));
            let lead = nanoflann.min(kiddo) / times[0];
            let cells = [times[0], nanoflann, kiddo].map(short).join(" | ");
            print!(" {cells} | {lead:.1} |");
            (totals.iter_mut().zip(times)).for_each(|(total, time)| *total += time);
        }
        println!();
    }
    [(0, 1), (1, first_kiddo)].map(|(peer, first)| {
        let entries = leaf_sizes[peer].iter().zip(&totals[first..]);
        vec![*entries.min_by(|a, b| a.1.total_cmp(b.1)).unwrap().0]
    })
}

pub fn table() {
    header(
        "Microseconds a query: kdmc grown, and the peers static",
        "dim | points | arrival | queries | kdmc, k = 5 | nanoflann | kiddo | lead | \
         kdmc, k = 10 | nanoflann | kiddo | lead",
    );
    let all = [Nanoflann::LEAF_SIZES, kiddo_trees::LEAF_SIZES].map(Vec::from);
    for size in SIZES {
        let best = query_rows(size, Arrival::Independent, &all);
        query_rows(size, Arrival::Chain, &best);
        let tenfold = Size {
            len: 10 * size.len,
            queries: size.queries / 3,
            ..size
        };
        query_rows(tenfold, Arrival::Independent, &best);
    }
}
