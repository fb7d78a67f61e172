//! A vectorised linear scan. It works in `f32` throughout, so it is not quite exact.

use crate::Searcher;

pub const DIM: usize = 50;
/// Enough for several independent vectors of any width.
const BLOCK: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block([[f32; BLOCK]; DIM]);

pub struct Scan(Vec<Block>);

impl Scan {
    pub fn new(points: &[f64]) -> Self {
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
