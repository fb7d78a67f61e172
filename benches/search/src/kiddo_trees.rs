//! kiddo's recommended trees, with the dimension and leaf size fixed at compile time.

use std::num::NonZero;

use kiddo::leaf_strategies::{VecOfArenas, VecOfArrays};
use kiddo::{Eytzinger, KdTree, SquaredEuclidean};

use crate::{Growing, Searcher};

pub const LEAF_SIZES: [usize; 4] = [32, 64, 128, 256];

type Static<const D: usize, const B: usize> =
    KdTree<f64, u32, Eytzinger, VecOfArenas<f64, u32, D, B>, D, B>;
type Mutable<const D: usize, const B: usize> =
    KdTree<f64, u32, Eytzinger, VecOfArrays<f64, u32, D, B>, D, B>;

macro_rules! impl_searcher {
    ($tree:ident) => {
        impl<const D: usize, const B: usize> Searcher for $tree<D, B> {
            fn nearest(&mut self, query: &[f64], ids: &mut [u32]) {
                let k = NonZero::new(ids.len()).unwrap();
                let query = self.query(query.try_into().unwrap());
                let found = query.nearest_n::<SquaredEuclidean<f64>>(k).execute();
                for (id, neighbor) in ids.iter_mut().zip(found) {
                    *id = neighbor.item;
                }
            }
        }
    };
}
impl_searcher!(Static);
impl_searcher!(Mutable);

impl<const D: usize, const B: usize> Growing for Mutable<D, B> {
    fn insert(&mut self, point: &[f64]) {
        let id = self.size() as u32;
        self.add(point.try_into().unwrap(), id).unwrap();
    }
}

/// Calls a generic function with the constants that match a dimension and a leaf size.
macro_rules! dispatch {
    ($function:ident $arguments:tt, $dim:expr, $leaf_size:expr) => {
        match $dim {
            3 => dispatch!(@leaf $function $arguments, 3, $leaf_size),
            5 => dispatch!(@leaf $function $arguments, 5, $leaf_size),
            10 => dispatch!(@leaf $function $arguments, 10, $leaf_size),
            20 => dispatch!(@leaf $function $arguments, 20, $leaf_size),
            other => panic!("kiddo is not built for dimension {other}"),
        }
    };
    (@leaf $function:ident $arguments:tt, $dim:literal, $leaf_size:expr) => {
        match $leaf_size {
            32 => $function::<$dim, 32> $arguments,
            64 => $function::<$dim, 64> $arguments,
            128 => $function::<$dim, 128> $arguments,
            256 => $function::<$dim, 256> $arguments,
            other => panic!("kiddo is not built for leaves of {other}"),
        }
    };
}

pub fn new_static(dim: usize, points: &[f64], leaf_size: usize) -> Box<dyn Searcher> {
    fn new<const D: usize, const B: usize>(points: &[f64]) -> Box<dyn Searcher> {
        Box::new(Static::<D, B>::new_from_slice(points.as_chunks().0).unwrap())
    }
    dispatch!(new(points), dim, leaf_size)
}

pub fn new_mutable(dim: usize, leaf_size: usize) -> Box<dyn Growing> {
    fn new<const D: usize, const B: usize>() -> Box<dyn Growing> {
        Box::new(Mutable::<D, B>::default())
    }
    dispatch!(new(), dim, leaf_size)
}
