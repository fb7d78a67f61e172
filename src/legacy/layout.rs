//! The paper's binary tree, which only the prints show. It depends on the order of arrival alone.
//!
//! Nothing rebalances it, so sorted input makes it very deep, and nothing here may recurse.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::error::{Result, try_copy};
use crate::tree::Tree;

pub(super) struct Node {
    pub depth: usize,
    pub kind: Kind,
}

pub(super) enum Kind {
    /// Indices of points, in order of arrival.
    Leaf(Vec<u32>),
    /// The high child follows the low one in the list of nodes.
    Branch { threshold: f64, low: usize },
}

pub(super) struct Layout {
    pub split_len: usize,
    /// The number of points that the tree was filled with at the start.
    bulk_len: usize,
    placed: usize,
    nodes: Vec<Node>,
    /// Sends a point that lies on a threshold to either side.
    coin: ChaCha8Rng,
    /// The node that the last point reached, and its cell. Starting there when possible keeps
    /// sorted input from taking quadratic time.
    finger: usize,
    cell: Vec<[f64; 2]>,
}

const WHOLE_LINE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Layout {
    pub fn new(split_len: usize, bulk_len: usize) -> Self {
        Self {
            split_len,
            bulk_len,
            placed: 0,
            nodes: Vec::new(),
            coin: ChaCha8Rng::seed_from_u64(0),
            finger: 0,
            cell: Vec::new(),
        }
    }

    /// Places the points that have arrived since the last call.
    pub fn catch_up(&mut self, tree: &Tree) -> Result<()> {
        let outcome = self.place_new_points(tree);
        if outcome.is_err() {
            *self = Self::new(self.split_len, self.bulk_len);
        }
        outcome
    }

    fn place_new_points(&mut self, tree: &Tree) -> Result<()> {
        if self.nodes.is_empty() {
            self.fill(tree)?;
        }
        for index in self.placed..tree.len() {
            let leaf = self.descend(tree.point(index));
            if let Kind::Leaf(members) = &mut self.nodes[leaf].kind {
                members.try_reserve(1)?;
                members.push(index as u32);
            }
            self.split_if_full(tree, leaf)?;
        }
        self.placed = tree.len();
        Ok(())
    }

    fn fill(&mut self, tree: &Tree) -> Result<()> {
        self.cell = vec![WHOLE_LINE; tree.dim()];
        let mut members = Vec::new();
        members.try_reserve_exact(self.bulk_len)?;
        members.extend(0..self.bulk_len as u32);
        let kind = Kind::Leaf(members);
        self.nodes.push(Node { depth: 0, kind });
        let mut next = 0;
        while next < self.nodes.len() {
            self.split_if_full(tree, next)?;
            next += 1;
        }
        self.placed = self.bulk_len;
        Ok(())
    }

    /// The leaf for a new point.
    fn descend(&mut self, point: &[f64]) -> usize {
        let is_inside = |(x, [low, high]): (&f64, &[f64; 2])| low < x && x < high;
        if !point.iter().zip(&self.cell).all(is_inside) {
            self.finger = 0;
            self.cell.fill(WHOLE_LINE);
        }
        while let Kind::Branch { threshold, low } = self.nodes[self.finger].kind {
            let axis = self.nodes[self.finger].depth % point.len();
            let is_high = point[axis] > threshold || point[axis] == threshold && self.coin.random();
            self.cell[axis][usize::from(!is_high)] = threshold;
            self.finger = low + usize::from(is_high);
        }
        self.finger
    }

    fn split_if_full(&mut self, tree: &Tree, leaf: usize) -> Result<()> {
        let depth = self.nodes[leaf].depth;
        let members = match &self.nodes[leaf].kind {
            // One point cannot be split, whatever the caller asked for.
            Kind::Leaf(members) if members.len() >= self.split_len.max(2) => members,
            _ => return Ok(()),
        };
        let coordinate = |index| tree.point(index as usize)[depth % tree.dim()];
        let (threshold, halves) = split_at_median(members, coordinate)?;
        let low = self.nodes.len();
        self.nodes.try_reserve(2)?;
        self.nodes.extend(halves.map(|members| Node {
            depth: depth + 1,
            kind: Kind::Leaf(members),
        }));
        self.nodes[leaf].kind = Kind::Branch { threshold, low };
        Ok(())
    }

    /// The nodes, each before its children and low before high. `sides` says which children of a
    /// branch to visit, given its depth and threshold.
    pub fn walk(&self, sides: impl Fn(usize, f64) -> [bool; 2]) -> impl Iterator<Item = &Node> {
        let mut waiting = vec![0];
        std::iter::from_fn(move || {
            let node = &self.nodes[waiting.pop()?];
            if let Kind::Branch { threshold, low } = node.kind {
                let [wants_low, wants_high] = sides(node.depth, threshold);
                waiting.extend(wants_high.then_some(low + 1));
                waiting.extend(wants_low.then_some(low));
            }
            Some(node)
        })
    }

    /// The leaf that holds a point, and the point's position in it.
    pub fn locate(&self, tree: &Tree, index: usize) -> Option<(&Node, usize)> {
        let sides = |depth, threshold| {
            let x: f64 = tree.point(index)[depth % tree.dim()];
            [x <= threshold, x >= threshold]
        };
        self.walk(sides).find_map(|node| match &node.kind {
            Kind::Leaf(members) => Some((node, members.binary_search(&(index as u32)).ok()?)),
            Kind::Branch { .. } => None,
        })
    }
}

/// The median and the two halves, each in order of arrival. The low half gets the odd point, and
/// the earliest of those that lie on the median.
fn split_at_median(
    members: &[u32],
    coordinate: impl Fn(u32) -> f64,
) -> Result<(f64, [Vec<u32>; 2])> {
    // Adding zero turns −0 into 0, which it equals.
    let key = |&index: &u32| coordinate(index) + 0.0;
    let mut sorted = try_copy(members)?;
    sorted.sort_unstable_by(|a, b| key(a).total_cmp(&key(b)).then(a.cmp(b)));
    let (last_low, middle) = ((members.len() - 1) / 2, members.len() / 2);
    let median = coordinate(sorted[last_low]).midpoint(coordinate(sorted[middle]));
    let (low, high) = sorted.split_at_mut(last_low + 1);
    low.sort_unstable();
    high.sort_unstable();
    Ok((median, [try_copy(low)?, try_copy(high)?]))
}
