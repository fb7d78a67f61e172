//! The structure that rules points out.
//!
//! Points are rounded to `f32` codes in a `frame`, which also bounds the error of doing so. A branch
//! holds the tight boxes of up to eight children, and a leaf holds blocks of eight codes, both axis
//! by axis, so one pass of vector instructions measures eight distances.

mod build;
mod depths;
mod frame;
mod grow;
mod node;
mod search;
mod shortlist;
#[allow(unsafe_code)]
mod vector;

use super::copies::Copies;
use super::ranking::Ranking;
use super::store::Store;
use crate::error::Result;
use node::Region;

pub use depths::Depths;
pub(super) use vector::Instructions;

#[derive(Clone)]
pub(super) struct Index {
    root: Region,
    copies: Copies,
}

impl Index {
    /// Indexes a store that is not empty.
    pub fn build(store: &Store) -> Result<Self> {
        let (copies, distinct) = Copies::find(store)?;
        let root = build::region(store, distinct)?;
        Ok(Self { root, copies })
    }

    /// Takes in the store's latest point. After an error the index must be dropped.
    pub fn insert(&mut self, store: &Store, id: u32) -> Result<()> {
        match grow::insert(&mut self.root, store, id)? {
            grow::Outcome::CopyOf(original) => self.copies.add(original, id),
            grow::Outcome::Added { .. } => Ok(()),
        }
    }

    /// Offers to `ranking` every point within `radius` that could belong in it.
    pub fn search(
        &self,
        instructions: Instructions,
        radius: f64,
        ranking: &mut Ranking,
    ) -> Result<()> {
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
