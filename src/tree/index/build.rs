//! The balanced build: median cuts on the axis of largest variance, three levels to a branch.

use std::ops::Range;

use super::frame::Frame;
use super::node::{Branch, Cut, Fork, Leaf, Node, Region, WIDTH, boxed};
use crate::error::Result;
use crate::tree::store::Store;

/// The points in a new leaf. Boxes rule out less as the dimension rises, so leaves get longer.
pub(super) fn leaf_size(dim: usize) -> usize {
    match dim {
        0..=7 => 32,
        8..=13 => 48,
        _ => 128,
    }
}

/// Builds over points, at least one, in a frame of their own.
pub(super) fn region(store: &Store, ids: Vec<u32>) -> Result<Region> {
    let frame = Frame::around(store, &ids)?;
    let mut entries = entries(ids)?;
    let node = Builder::new(store, &frame)?.node_in_frame(&mut entries)?;
    Ok(Region { frame, node })
}

/// Builds over points that `frame` reaches.
pub(super) fn node(store: &Store, frame: &Frame, ids: Vec<u32>) -> Result<Node> {
    Builder::new(store, frame)?.node(&mut entries(ids)?)
}

/// An id in the low half, and in the high half its key for the cut in hand.
type Entry = u64;

fn entries(ids: Vec<u32>) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    entries.try_reserve_exact(ids.len())?;
    entries.extend(ids.into_iter().map(Entry::from));
    Ok(entries)
}

struct Builder<'a> {
    store: &'a Store,
    frame: &'a Frame,
    /// Room for a sum and a sum of squares on each axis.
    moments: Vec<f64>,
}

impl<'a> Builder<'a> {
    fn new(store: &'a Store, frame: &'a Frame) -> Result<Self> {
        let mut moments = Vec::new();
        moments.try_reserve_exact(2 * store.dim())?;
        moments.resize(2 * store.dim(), 0.0);
        Ok(Self {
            store,
            frame,
            moments,
        })
    }

    fn point(&self, entry: Entry) -> &'a [f64] {
        self.store.point(entry as u32 as usize)
    }

    fn node(&mut self, entries: &mut [Entry]) -> Result<Node> {
        if entries.len() <= leaf_size(self.store.dim()) || self.is_resolved(entries) {
            return self.node_in_frame(entries);
        }
        let mut ids = Vec::new();
        ids.try_reserve_exact(entries.len())?;
        ids.extend(entries.iter().map(|&entry| entry as u32));
        Ok(Node::Region(boxed(region(self.store, ids)?)?))
    }

    /// Whether the frame tells apart some of a sample of these points.
    fn is_resolved(&self, entries: &[Entry]) -> bool {
        let first = self.point(entries[0]);
        sample(entries, 8).any(|entry| {
            let offsets = self.point(entry).iter().zip(first);
            let spread = offsets.map(|(x, y)| (x - y).abs()).fold(0.0, f64::max);
            self.frame.resolves(first, spread)
        })
    }

    fn node_in_frame(&mut self, entries: &mut [Entry]) -> Result<Node> {
        let dim = self.store.dim();
        let leaves = entries.len().div_ceil(leaf_size(dim));
        if leaves == 1 {
            let mut leaf = Leaf::with_capacity(dim, entries.len())?;
            for &entry in &*entries {
                leaf.push(dim, entry as u32, self.frame.encode(self.point(entry)))?;
            }
            return Ok(Node::Leaf(leaf));
        }
        // The top takes the odd fanout, which leaves the many branches below it nearly full.
        let leaves_per_child = WIDTH.pow((leaves - 1).ilog(WIDTH));
        let fork = Fork {
            len: entries.len() as u32,
            built_len: entries.len() as u32,
            fanout: leaves.div_ceil(leaves_per_child),
            ..Fork::default()
        };
        let children = 0..fork.fanout;
        let mut branch = Branch::new(dim, fork)?;
        self.divide(&mut branch, children, entries)?;
        Ok(Node::Branch(branch))
    }

    /// Shares points evenly, in whole blocks, among some children of a branch.
    fn divide(
        &mut self,
        branch: &mut Branch,
        children: Range<usize>,
        entries: &mut [Entry],
    ) -> Result<()> {
        if children.len() == 1 {
            let child = self.node(entries)?;
            self.enclose(branch, children.start, &child, entries);
            branch.fork[0].children[children.start] = child;
            return Ok(());
        }
        let middle = (children.start + children.end) / 2;
        let blocks = entries.len().div_ceil(WIDTH);
        let low_len = blocks * (middle - children.start) / children.len() * WIDTH;
        branch.fork[0].cuts[middle] = self.cut(entries, low_len);
        let (low, high) = entries.split_at_mut(low_len);
        self.divide(branch, children.start..middle, low)?;
        self.divide(branch, middle..children.end, high)
    }

    /// Moves the `low_len` points that are lowest on the widest axis to the front.
    fn cut(&mut self, entries: &mut [Entry], low_len: usize) -> Cut {
        let axis = self.widest_axis(entries);
        for entry in &mut *entries {
            let code = self.frame.encode_axis(self.point(*entry)[axis], axis);
            *entry = Entry::from(sort_key(code)) << 32 | Entry::from(*entry as u32);
        }
        let (_, &mut first_high, _) = entries.select_nth_unstable(low_len);
        Cut {
            axis: axis as u32,
            threshold: self.frame.encode_axis(self.point(first_high)[axis], axis),
        }
    }

    fn widest_axis(&mut self, entries: &[Entry]) -> usize {
        let store = self.store;
        let first = self.point(entries[0]);
        let scale = self.frame.scale();
        self.moments.fill(0.0);
        let (sums, squares) = self.moments.split_at_mut(store.dim());
        let mut count = 0.0;
        for entry in sample(entries, (entries.len() / 8).clamp(32, 256)) {
            let offsets = store.point(entry as u32 as usize).iter().zip(first);
            for ((sum, square), (x, y)) in sums.iter_mut().zip(&mut *squares).zip(offsets) {
                let offset = (x - y) * scale;
                *sum += offset;
                *square += offset * offset;
            }
            count += 1.0;
        }
        let scatter = |&axis: &usize| squares[axis] * count - sums[axis] * sums[axis];
        let widest = (0..store.dim()).max_by(|a, b| scatter(a).total_cmp(&scatter(b)));
        widest.unwrap_or(0)
    }

    /// Sets the box of a new child.
    fn enclose(&self, branch: &mut Branch, slot: usize, child: &Node, entries: &[Entry]) {
        if let Node::Branch(child) = child {
            let ranges = child.boxes.iter().map(|[lows, highs]| {
                let low = (0..WIDTH).map(|lane| lows.get(lane));
                let high = (0..WIDTH).map(|lane| highs.get(lane));
                (
                    low.fold(f32::INFINITY, f32::min),
                    high.fold(f32::NEG_INFINITY, f32::max),
                )
            });
            branch.widen(slot, ranges);
            return;
        }
        for &entry in entries {
            branch.widen(slot, self.frame.encode(self.point(entry)).map(|x| (x, x)));
        }
    }
}

/// At least `size` entries if there are that many, evenly spaced.
fn sample(entries: &[Entry], size: usize) -> impl Iterator<Item = Entry> {
    let step = (entries.len() / size).max(1);
    entries.iter().copied().step_by(step)
}

/// An integer that sorts as the float does.
fn sort_key(x: f32) -> u32 {
    let bits = x.to_bits();
    bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)
}
