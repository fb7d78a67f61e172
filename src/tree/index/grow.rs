//! Insertion. A point widens the boxes above its leaf, and a subtree that has grown by a fixed
//! factor is built afresh. That bounds the depth and the mean cost in any order of arrival.

use super::build;
use super::frame::Frame;
use super::node::{Node, Region};
use crate::error::Result;
use crate::tree::store::Store;

/// A region is rebuilt at this multiple of its built size.
const REGION_GROWTH: usize = 2;
/// The same for the nodes inside. It is larger, so even growth never reaches it.
const NODE_GROWTH: usize = 3;

pub(super) enum Outcome {
    /// `may_stick_out` is false once a box is found that already held the point.
    Added { may_stick_out: bool },
    /// The point equals this one, and was left out.
    CopyOf(u32),
}

const ADDED: Outcome = Outcome::Added {
    may_stick_out: true,
};

pub(super) fn insert(region: &mut Region, store: &Store, id: u32) -> Result<Outcome> {
    let Region { frame, node } = region;
    let outcome = frame.with_code(store.point(id as usize), |code| {
        if !Frame::reaches(code) || is_full(node, store.dim(), REGION_GROWTH) {
            return Ok(None);
        }
        let arrival = Arrival {
            store,
            frame,
            id,
            code,
        };
        arrival.enter(node).map(Some)
    })?;
    if let Some(outcome) = outcome {
        return Ok(outcome);
    }
    *region = build::region(store, dismantle(node, store.dim(), id)?)?;
    Ok(ADDED)
}

struct Arrival<'a> {
    store: &'a Store,
    frame: &'a Frame,
    id: u32,
    code: &'a [f32],
}

impl Arrival<'_> {
    fn enter(&self, node: &mut Node) -> Result<Outcome> {
        let (store, dim) = (self.store, self.code.len());
        if is_full(node, dim, NODE_GROWTH) || is_lopsided(node) {
            *node = build::node(store, self.frame, dismantle(node, dim, self.id)?)?;
            return Ok(ADDED);
        }
        match node {
            Node::Leaf(leaf) => {
                let is_equal = |id| store.point(id as usize) == store.point(self.id as usize);
                if let Some(original) = leaf.find(self.code, is_equal) {
                    return Ok(Outcome::CopyOf(original));
                }
                leaf.push(dim, self.id, self.code.iter().copied())?;
                Ok(ADDED)
            }
            Node::Branch(branch) => {
                let child = branch.fork[0].route(self.code);
                let mut outcome = self.enter(&mut branch.fork[0].children[child])?;
                if let Outcome::Added { may_stick_out } = &mut outcome {
                    branch.fork[0].len += 1;
                    let ranges = self.code.iter().map(|&x| (x, x));
                    *may_stick_out = *may_stick_out && branch.widen(child, ranges);
                }
                Ok(outcome)
            }
            // The boxes inside are in another frame, and say nothing of those outside.
            Node::Region(region) => Ok(match insert(&mut region[0], store, self.id)? {
                Outcome::Added { .. } => ADDED,
                copy => copy,
            }),
        }
    }
}

fn is_full(node: &Node, dim: usize, growth: usize) -> bool {
    match node {
        Node::Leaf(_) => node.len() >= growth * build::leaf_size(dim),
        Node::Branch(branch) => node.len() >= growth * branch.fork[0].built_len as usize,
        Node::Region(_) => false,
    }
}

/// Whether a branch has grown by half, and one child holds most of it. Checked now and then.
fn is_lopsided(node: &Node) -> bool {
    let Node::Branch(branch) = node else {
        return false;
    };
    let fork = &branch.fork[0];
    let len = fork.len as usize;
    len.is_multiple_of(32)
        && 2 * len >= 3 * fork.built_len as usize
        && fork.children.iter().any(|child| 5 * child.len() > 3 * len)
}

/// Empties a node, so that its memory serves the rebuild, and returns its ids with one more.
fn dismantle(node: &mut Node, dim: usize, new_id: u32) -> Result<Vec<u32>> {
    let mut ids = Vec::new();
    ids.try_reserve_exact(node.len() + 1)?;
    std::mem::take(node).for_each_leaf(0, &mut |leaf, _| ids.extend(leaf.ids(dim)));
    ids.push(new_id);
    Ok(ids)
}
