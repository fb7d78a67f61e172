//! Times kdmc's tree beside nanoflann and kiddo, checks that all give the same answers, and prints
//! the tables of docs/search.md. Arguments choose among `queries`, `growth` and `scan`.

mod foreign;
mod kiddo_trees;
mod measure;
mod points;
mod scan;

use foreign::{Kdmc, Nanoflann};
use measure::{Queries, allocated_bytes, least, microseconds, race};
use points::{Arrival, normals};

const MAX_K: usize = 10;
const SPREADS: [(&str, f64); 2] = [("typical", 1.0), ("wide", 2.0)];
const ARRIVALS: [Arrival; 2] = [Arrival::Independent, Arrival::Chain];

trait Searcher {
    /// Writes the indices of the nearest points, nearest first.
    fn nearest(&mut self, query: &[f64], ids: &mut [u32]);
}

trait Growing: Searcher {
    fn insert(&mut self, point: &[f64]);
}

#[derive(Clone, Copy)]
struct Size {
    dim: usize,
    len: usize,
    /// About 40 ms of a peer's time.
    queries: usize,
}

const fn size(dim: usize, len: usize, queries: usize) -> Size {
    Size { dim, len, queries }
}

const SIZES: [Size; 4] = [
    size(3, 1_000_000, 10_000),
    size(5, 40_000, 6000),
    size(10, 120_000, 120),
    size(20, 50_000, 30),
];

/// The leaf sizes to try for nanoflann and for kiddo.
type LeafSizes = [Vec<usize>; 2];

fn header(title: &str, columns: &[&str]) {
    let rule = "---|".repeat(columns.len());
    println!("\n{title}\n\n| {} |\n|{rule}", columns.join(" | "));
}

/// Three significant digits.
fn short(x: f64) -> String {
    let decimals = (2.0 - x.log10().floor()).clamp(0.0, 2.0) as usize;
    format!("{x:.decimals$}")
}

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
            let cells = [times[0], nanoflann, kiddo].map(short).join(" / ");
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

fn query_table() {
    header(
        "Microseconds a query: kdmc grown / nanoflann static / kiddo static",
        &[
            "dim", "points", "arrival", "queries", "k = 5", "lead", "k = 10", "lead",
        ],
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
    let (insertion, mixed, expected) = grow(Box::new(Kdmc::new(dim)), size, &points);
    let best_of = |leaf_sizes: &[usize], new: &dyn Fn(usize) -> Box<dyn Growing>| {
        let times = leaf_sizes.iter().map(|&leaf_size| {
            let (insertion, mixed, answers) = grow(new(leaf_size), size, &points);
            assert!(answers == expected, "the answers differ under a mixed load");
            (insertion, mixed)
        });
        let (insertions, mixed): (Vec<f64>, Vec<f64>) = times.unzip();
        (least(&insertions), least(&mixed))
    };
    let new_nanoflann = |leaf_size| Box::new(Nanoflann::new(dim, &[], leaf_size)) as _;
    let nanoflann = best_of(&Nanoflann::LEAF_SIZES, &new_nanoflann);
    let new_kiddo = |leaf_size| kiddo_trees::new_mutable(dim, leaf_size);
    let kiddo = best_of(&kiddo_trees::LEAF_SIZES, &new_kiddo);
    println!(
        "| {dim} | {len} | {} | {} | {:.1} | {} | {:.1} | {:.1} |",
        arrival.name(),
        [insertion, nanoflann.0, kiddo.0].map(short).join(" / "),
        insertion / kiddo.0,
        [mixed, nanoflann.1, kiddo.1].map(short).join(" / "),
        nanoflann.1.min(kiddo.1) / mixed,
        memory_ratio(dim, &points)
    );
}

fn growth_table() {
    header(
        "Microseconds in growing trees: kdmc / nanoflann dynamic / kiddo mutable",
        &[
            "dim",
            "points",
            "arrival",
            "one insertion",
            "over kiddo's",
            "one insertion and ten queries",
            "lead",
            "memory over raw",
        ],
    );
    for size in SIZES {
        for arrival in ARRIVALS {
            growth_row(size, arrival);
        }
    }
}

fn scan_table() {
    header(
        "Microseconds a query, k = 5: kdmc grown / linear scan in f32",
        &["dim", "points", "queries", "time", "lead"],
    );
    let dim = scan::DIM;
    for len in [2000, 20_000, 200_000] {
        let points = Arrival::Independent.points(dim, len);
        let mut searchers: [Box<dyn Searcher>; 2] = [
            Box::new(Kdmc::grown(dim, &points)),
            Box::new(scan::Scan::new(&points)),
        ];
        let check_close = |query: &[f64], expected: &[u32], found: &[u32]| {
            let square = |id: u32| -> f64 {
                let offsets = points[id as usize * dim..].iter().zip(query);
                offsets.map(|(x, y)| (x - y).powi(2)).sum()
            };
            for (&a, &b) in expected.iter().zip(found) {
                assert!((square(a) / square(b) - 1.0).abs() < 1e-5, "answers differ");
            }
        };
        for (kind, spread) in SPREADS {
            let queries = Queries {
                dim,
                per_round: 6_000_000 / len,
                spread,
                k: 5,
            };
            let times = race(&mut searchers, queries, check_close);
            let (cells, lead) = ([times[0], times[1]].map(short), times[1] / times[0]);
            println!(
                "| {dim} | {len} | {kind} | {} | {lead:.1} |",
                cells.join(" / ")
            );
        }
    }
}

fn main() {
    let mut parts: Vec<String> = std::env::args().skip(1).collect();
    if parts.is_empty() {
        parts = ["queries", "growth", "scan"].map(String::from).into();
    }
    for part in parts {
        match part.as_str() {
            "queries" => query_table(),
            "growth" => growth_table(),
            "scan" => scan_table(),
            other => panic!("`{other}` is not one of queries, growth and scan"),
        }
    }
}
