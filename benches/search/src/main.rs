//! Times kdmc's tree beside nanoflann and kiddo, checks that all give the same answers, and prints
//! the tables of docs/benchmarks/tree.md. Arguments choose among `queries`, `growth` and `scan`.

mod foreign;
mod growth;
mod kiddo_trees;
mod measure;
mod points;
mod queries;
mod scan;

const MAX_K: usize = 10;
const SPREADS: [(&str, f64); 2] = [("typical", 1.0), ("wide", 2.0)];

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
    /// About 30 ms of a peer's time.
    queries: usize,
}

const fn size(dim: usize, len: usize, queries: usize) -> Size {
    Size { dim, len, queries }
}

const SIZES: [Size; 4] = [
    size(3, 1_000_000, 8000),
    size(5, 40_000, 6000),
    size(10, 120_000, 120),
    size(20, 50_000, 30),
];

fn header(title: &str, columns: &str) {
    let rule = "---|".repeat(columns.split('|').count());
    println!("\n{title}\n\n| {columns} |\n|{rule}");
}

/// Three significant digits.
fn short(x: f64) -> String {
    let decimals = (2.0 - x.log10().floor()).clamp(0.0, 2.0) as usize;
    format!("{x:.decimals$}")
}

fn main() {
    let mut parts: Vec<String> = std::env::args().skip(1).collect();
    if parts.is_empty() {
        parts = ["queries", "growth", "scan"].map(String::from).into();
    }
    for part in parts {
        match part.as_str() {
            "queries" => queries::table(),
            "growth" => growth::table(),
            "scan" => scan::table(),
            other => panic!("`{other}` is not one of queries, growth and scan"),
        }
    }
}
