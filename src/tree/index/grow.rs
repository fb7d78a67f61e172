//! Insertion, which grows the tree as a B-tree grows.
//!
//! A full leaf is cut in two, and takes a second slot in its parent. A full branch is parted at its
//! top cut in the same way, unless that cut has become lopsided: then the subtree is built afresh.
//! This bounds the depth and the mean cost in any order of arrival.

use std::mem::take;

use super::branch::Branch;
use super::build;
use super::byte_leaf::{self, ByteLeaf, Probe};
use super::float_leaf::{self, by_dim};
use super::frame::Frame;
use super::lanes::{Lanes, WIDTH, ranges, set_bits};
use super::memory::{Allocated, Scratch};
use super::node::{Node, Region};
use super::vector::{Task, Vectors, vectorized};
use crate::tree::store::Store;

/// A cut is lopsided when one side has more than this many times the points of the other.
const LOPSIDED: usize = 4;

/// A point of the store on its way into the index.
pub(super) struct Arrival<'a> {
    pub store: &'a Store,
    pub point: &'a [f64],
    pub id: u32,
    pub seeks_original: bool,
}

/// What became of an arrival in a subtree.
#[derive(Clone, Copy)]
enum Outcome {
    /// Added within the subtree's box.
    Inside,
    /// Added, and perhaps outside the subtree's box.
    Outside,
    /// Left out, since it equals this point.
    CopyOf(u32),
    /// Not added. The subtree's top node must be parted in two.
    Full,
    /// Not added. The leaf must be built again on a wider grid.
    OffGrid,
}

/// In place of a constant dimension, for one that is known only at run time.
const ANY_DIM: usize = 0;

impl Task for (&Arrival<'_>, &mut Region) {
    type Output = Allocated<Option<u32>>;

    #[inline(always)]
    fn run<V: Vectors>(self, v: V) -> Self::Output {
        let (arrival, region) = self;
        by_dim!(
            arrival.point.len(),
            DIM => vectorized!(v, arrival.join::<V, DIM>(v, region, &mut [Lanes::default()])),
            _ => vectorized!(v, {
                let mut scratch = Scratch::<Lanes, 8>::new();
                let code = scratch.take(arrival.point.len().div_ceil(WIDTH))?;
                arrival.join::<V, ANY_DIM>(v, region, code)
            })
        )
    }
}

impl Arrival<'_> {
    #[inline(always)]
    fn dim<const DIM: usize>(&self) -> usize {
        if DIM == ANY_DIM {
            self.point.len()
        } else {
            DIM
        }
    }

    /// Adds the point to a region, or gives the id of an equal one. `code` is working space.
    #[inline(always)]
    fn join<V: Vectors, const DIM: usize>(
        &self,
        v: V,
        region: &mut Region,
        code: &mut [Lanes],
    ) -> Allocated<Option<u32>> {
        let code_square = region
            .frame
            .encode(v, &self.point[..self.dim::<DIM>()], code);
        // A frame that passes most points on is no longer centred among them.
        let mut is_sound = Frame::reaches(code_square) && 2 * region.passed_on <= region.len;
        while is_sound {
            let mut descent = Descent {
                v,
                arrival: self,
                frame: &region.frame,
                code,
                passed_on: &mut region.passed_on,
            };
            match descent.enter::<DIM>(&mut region.node)? {
                Outcome::Inside | Outcome::Outside => {
                    region.len += 1;
                    return Ok(None);
                }
                Outcome::CopyOf(original) => return Ok(Some(original)),
                Outcome::Full if is_balanced_branch(&region.node) => {
                    let mut root = Branch::new(self.point.len())?;
                    descent.part(take(&mut region.node), &mut root, 0)?;
                    region.node = Node::Branch(root);
                }
                Outcome::Full | Outcome::OffGrid => is_sound = false,
            }
        }
        let ids = dismantle(take(&mut region.node), Some(self.id))?;
        *region = build::region(v, self.store, &ids)?;
        Ok(None)
    }

    #[inline]
    fn equals(&self, id: u32) -> bool {
        self.store.point(id as usize) == self.point
    }
}

/// An arrival within one frame.
struct Descent<'a, V> {
    v: V,
    arrival: &'a Arrival<'a>,
    frame: &'a Frame,
    code: &'a [Lanes],
    passed_on: &'a mut usize,
}

impl<V: Vectors> Descent<'_, V> {
    #[inline(always)]
    fn enter<const DIM: usize>(&mut self, node: &mut Node) -> Allocated<Outcome> {
        let (v, id, code) = (self.v, self.arrival.id, self.code);
        if let Node::Branch(branch) = node {
            return vectorized!(v, self.enter_branch::<DIM>(branch));
        }
        if self.arrival.seeks_original
            && let Some(original) = self.original_in(node)?
        {
            return Ok(Outcome::CopyOf(original));
        }
        Ok(match node {
            Node::Floats(leaf) if DIM != ANY_DIM && leaf.len() < float_leaf::CAPACITY => {
                leaf.push(DIM, id, &code[0]);
                Outcome::Outside
            }
            Node::Bytes(leaf) if DIM == ANY_DIM && leaf.len() < byte_leaf::CAPACITY => {
                if leaf.try_push(v, id, code) {
                    Outcome::Outside
                } else {
                    Outcome::OffGrid
                }
            }
            Node::Region(region) => self.pass_on(&mut region[0])?,
            _ => Outcome::Full,
        })
    }

    #[inline(always)]
    fn enter_branch<const DIM: usize>(&mut self, branch: &mut Branch) -> Allocated<Outcome> {
        branch.prefetch_children();
        let dim = self.arrival.dim::<DIM>();
        let code = &self.code[..dim.div_ceil(WIDTH)];
        loop {
            let slot = branch.cuts().route(self.v, code);
            match self.enter::<DIM>(branch.child_mut(slot))? {
                Outcome::Outside if !branch.widen(slot, dim, code) => return Ok(Outcome::Inside),
                Outcome::Full if !branch.is_full() => {
                    self.part(take(branch.child_mut(slot)), branch, slot)?;
                }
                Outcome::OffGrid => {
                    self.regrid(branch, slot)?;
                    return Ok(Outcome::Outside);
                }
                outcome => return Ok(outcome),
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn pass_on(&mut self, region: &mut Region) -> Allocated<Outcome> {
        let original = (self.arrival, region).run(self.v)?;
        *self.passed_on += usize::from(original.is_none());
        Ok(original.map_or(Outcome::Outside, Outcome::CopyOf))
    }

    #[inline(never)]
    fn original_in(&self, node: &Node) -> Allocated<Option<u32>> {
        let v = self.v;
        match node {
            Node::Floats(leaf) => {
                let slots = set_bits(vectorized!(v, leaf.slots_like(v, &self.code[0])));
                Ok((slots.map(|slot| leaf.id(slot))).find(|&id| self.arrival.equals(id)))
            }
            Node::Bytes(leaf) => vectorized!(v, self.original_among_bytes(leaf)),
            _ => Ok(None),
        }
    }

    #[inline(always)]
    fn original_among_bytes(&self, leaf: &ByteLeaf) -> Allocated<Option<u32>> {
        let mut scratch = Scratch::<_, 8>::new();
        let rounded = scratch.take(self.code.len())?;
        let mut probe = Probe::new(self.arrival.store.dim(), self.code, rounded);
        let (limit, mut original) = (probe.limit(leaf, 0.0), None);
        leaf.measure(self.v, &mut probe, limit, |_, slot| {
            if original.is_none() && self.arrival.equals(leaf.id(slot)) {
                original = Some(leaf.id(slot));
            }
        });
        Ok(original)
    }

    /// Shares the points of a full node between a slot of `parent` and a new one.
    #[inline(never)]
    fn part(&self, mut node: Node, parent: &mut Branch, slot: usize) -> Allocated<()> {
        let v = self.v;
        if let Node::Floats(low) = &mut node
            && let Some((cut, high)) = vectorized!(v, low.split(v))?
        {
            let [low_bounds, high_bounds] = vectorized!(v, [low.bounds(v), high.bounds(v)]);
            let new_slot = parent.divide(slot, cut);
            parent.place(slot, node, ranges(&[low_bounds]));
            parent.place(new_slot, Node::Floats(high), ranges(&[high_bounds]));
            return Ok(());
        }
        let is_balanced = is_balanced_branch(&node);
        match node {
            Node::Branch(branch) if is_balanced => {
                let (cut, [low, high]) = branch.halve()?;
                let new_slot = parent.divide(slot, cut);
                parent.adopt(slot, low);
                parent.adopt(new_slot, high);
                Ok(())
            }
            _ => {
                let source = (self.arrival.store, self.frame);
                build::refill(v, source, &dismantle(node, None)?, (parent, slot), 2)
            }
        }
    }

    /// Builds a leaf again, with the arrival.
    #[inline(never)]
    fn regrid(&self, parent: &mut Branch, slot: usize) -> Allocated<()> {
        let ids = dismantle(take(parent.child_mut(slot)), Some(self.arrival.id))?;
        build::refill(
            self.v,
            (self.arrival.store, self.frame),
            &ids,
            (parent, slot),
            1,
        )
    }
}

fn is_balanced_branch(node: &Node) -> bool {
    let Node::Branch(branch) = node else {
        return false;
    };
    let [low, high] = branch.weights();
    low.max(high) <= LOPSIDED * low.min(high)
}

/// Frees a node, so that its memory serves the rebuild, and returns its ids and any new one.
#[inline(never)]
fn dismantle(node: Node, new_id: Option<u32>) -> Allocated<Vec<u32>> {
    let mut ids = Vec::new();
    ids.try_reserve_exact(node.len() + 1)?;
    node.append_ids(&mut ids);
    ids.extend(new_id);
    Ok(ids)
}
