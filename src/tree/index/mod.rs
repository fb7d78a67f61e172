//! The structure that rules points out.
//!
//! Points are rounded to `f32` codes in a `frame`, which also bounds the error of doing so. A branch
//! holds the tight boxes of up to eight children, axis by axis, so one pass of vector instructions
//! measures all eight. A leaf holds codes in the same way, or from eight dimensions on, bytes.

mod branch;
mod build;
mod byte_leaf;
mod cuts;
mod depths;
mod float_leaf;
mod frame;
mod grow;
mod lanes;
mod memory;
mod node;
mod search;
#[allow(unsafe_code)]
mod vector;

use super::copies::Copies;
use super::ranking::Ranking;
use super::store::Store;
use node::Region;
use vector::{Task, Vectors};

pub use depths::Depths;
pub(super) use memory::Allocated;
pub(super) use vector::{Instructions, prefetch};

#[derive(Clone)]
pub(super) struct Index {
    root: Region,
    copies: Copies,
}

impl Index {
    /// Indexes a store that is not empty.
    pub fn build(instructions: Instructions, store: &Store) -> Allocated<Self> {
        instructions.run(Building(store))
    }

    /// Takes in the store's latest point. After an error the index must be dropped.
    #[inline]
    pub fn insert(
        &mut self,
        instructions: Instructions,
        store: &Store,
        point: &[f64],
    ) -> Allocated<()> {
        let id = store.len() as u32 - 1;
        // Until a first copy turns up, looking for one at scattered moments is enough.
        let is_spot_check = id.wrapping_mul(0x9e37_79b9) < u32::MAX / 16;
        let arrival = grow::Arrival {
            store,
            point,
            id,
            seeks_original: is_spot_check || !self.copies.is_empty(),
        };
        match instructions.run((&arrival, &mut self.root))? {
            Some(original) => self.copies.add(original, id),
            None => Ok(()),
        }
    }

    /// Offers to `ranking` every point within `radius` that could belong in it.
    #[inline]
    pub fn search(
        &self,
        instructions: Instructions,
        radius: f64,
        ranking: &mut Ranking,
    ) -> Allocated<()> {
        instructions.run(search::Request {
            region: &self.root,
            copies: &self.copies,
            radius,
            ranking,
        })
    }

    pub fn depths(&self) -> Depths {
        Depths::of(&self.root.node)
    }
}

struct Building<'a>(&'a Store);

impl Task for Building<'_> {
    type Output = Allocated<Index>;

    fn run<V: Vectors>(self, v: V) -> Allocated<Index> {
        let (copies, distinct) = Copies::find(self.0)?;
        let root = build::region(v, self.0, &distinct)?;
        Ok(Index { root, copies })
    }
}
