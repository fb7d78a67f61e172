//! Depth statistics.

use super::node::Node;

/// How deep the leaves of a tree lie. The root has depth 0, and a branch has up to eight children.
///
/// These describe the layout, which may change between versions and on saving and loading.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Depths {
    /// The number of leaves.
    pub leaves: usize,
    /// The depth of the shallowest leaf.
    pub min: usize,
    /// The depth of the deepest leaf.
    pub max: usize,
    /// The mean depth of a leaf.
    pub mean: f64,
}

impl Depths {
    pub(super) fn of(root: &Node) -> Self {
        let mut depths = Self {
            min: usize::MAX,
            ..Self::default()
        };
        let mut total = 0;
        root.for_each_leaf(0, &mut |_, depth| {
            depths.leaves += 1;
            depths.min = depths.min.min(depth);
            depths.max = depths.max.max(depth);
            total += depth;
        });
        depths.mean = total as f64 / depths.leaves as f64;
        depths
    }
}
