//! kdmc against a vectorised linear scan. The scan works in `f32` throughout, so it is not quite exact.

use crate::foreign::Kdmc;
use crate::measure::{Queries, race};
use crate::points::Arrival;
use crate::{SPREADS, Searcher, header, short};

const DIM: usize = 50;
/// Enough for several independent vectors of any width.
const BLOCK: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block([[f32; BLOCK]; DIM]);

struct Scan(Vec<Block>);

impl Scan {
    fn new(points: &[f64]) -> Self {
        let transpose = |rows: &[f64]| {
            let mut block = Block([[f32::INFINITY; BLOCK]; DIM]);
            for (cell, &x) in rows.iter().enumerate() {
                block.0[cell % DIM][cell / DIM] = x as f32;
            }
            block
        };
        Self(points.chunks(BLOCK * DIM).map(transpose).collect())
    }
}

impl Searcher for Scan {
    fn nearest(&mut self, query: &[f64], ids: &mut [u32]) {
        let query: [f32; DIM] = std::array::from_fn(|axis| query[axis] as f32);
        let k = ids.len();
        let mut best = vec![(f32::INFINITY, 0); k];
        for (number, block) in self.0.iter().enumerate() {
            let mut squares = [0f32; BLOCK];
            for (column, x) in block.0.iter().zip(query) {
                for (square, y) in squares.iter_mut().zip(column) {
                    *square = (y - x).mul_add(y - x, *square);
                }
            }
            let limit = best[k - 1].0;
            if !squares.iter().fold(false, |any, &s| any | (s < limit)) {
                continue;
            }
            for (lane, square) in squares.into_iter().enumerate() {
                if square < best[k - 1].0 {
                    best.pop();
                    let place = best.partition_point(|other| other.0 <= square);
                    best.insert(place, (square, (number * BLOCK + lane) as u32));
                }
            }
        }
        for (id, found) in ids.iter_mut().zip(best) {
            *id = found.1;
        }
    }
}

pub fn table() {
    header(
        "Microseconds a query, k = 5: kdmc grown, and a linear scan in f32",
        "dim | points | queries | kdmc | scan | lead",
    );
    let dim = DIM;
    for len in [2000, 20_000, 200_000] {
        let points = Arrival::Independent.points(dim, len);
        let mut searchers: [Box<dyn Searcher>; 2] = [
            Box::new(Kdmc::grown(dim, &points)),
            Box::new(Scan::new(&points)),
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
                cells.join(" | ")
            );
        }
    }
}
