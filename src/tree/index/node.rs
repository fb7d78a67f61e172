//! The kinds of node.

use super::branch::Branch;
use super::byte_leaf::{self, ByteLeaf};
use super::float_leaf::{self, FloatLeaf};
use super::frame::Frame;
use super::memory::Boxed;

/// The most points in a leaf.
pub(super) fn leaf_capacity(dim: usize) -> usize {
    if dim <= float_leaf::MAX_DIM {
        float_leaf::CAPACITY
    } else {
        byte_leaf::CAPACITY
    }
}

#[derive(Clone, Default)]
pub(super) enum Node {
    #[default]
    Vacant,
    Floats(FloatLeaf),
    Bytes(ByteLeaf),
    Branch(Branch),
    /// A cluster too tight for the frame around it.
    Region(Boxed<Region>),
}

/// A subtree and the frame of its codes.
#[derive(Clone)]
pub(super) struct Region {
    pub frame: Frame,
    pub node: Node,
    pub len: usize,
    /// The points that have gone on into inner regions since this one was built.
    pub passed_on: usize,
}

impl Node {
    /// The number of points indexed.
    pub fn len(&self) -> usize {
        match self {
            Self::Vacant => 0,
            Self::Floats(leaf) => leaf.len(),
            Self::Bytes(leaf) => leaf.len(),
            Self::Branch(branch) => branch.children().iter().map(Self::len).sum(),
            Self::Region(region) => region[0].len,
        }
    }

    /// Visits each leaf, with its depth.
    pub fn for_each_leaf(&self, depth: usize, visit: &mut impl FnMut(&Self, usize)) {
        match self {
            Self::Vacant => {}
            Self::Floats(_) | Self::Bytes(_) => visit(self, depth),
            Self::Branch(branch) => {
                for child in branch.children() {
                    child.for_each_leaf(depth + 1, visit);
                }
            }
            Self::Region(region) => region[0].node.for_each_leaf(depth, visit),
        }
    }

    pub fn append_ids(&self, ids: &mut Vec<u32>) {
        self.for_each_leaf(0, &mut |leaf, _| match leaf {
            Self::Floats(leaf) => ids.extend((0..leaf.len()).map(|slot| leaf.id(slot))),
            Self::Bytes(leaf) => ids.extend((0..leaf.len()).map(|slot| leaf.id(slot))),
            _ => {}
        });
    }

    /// Hints that a search is about to read this node.
    #[inline(always)]
    pub fn prefetch(&self, dim: usize) {
        match self {
            Self::Floats(leaf) if dim <= float_leaf::MAX_DIM => leaf.prefetch(dim),
            Self::Bytes(leaf) if dim > float_leaf::MAX_DIM => leaf.prefetch(),
            Self::Branch(branch) => {
                branch.prefetch_boxes(dim);
                branch.prefetch_children();
            }
            _ => {}
        }
    }
}
