//! The balanced build: median cuts on the axis of largest variance, three levels to a branch.

use super::branch::Branch;
use super::byte_leaf::ByteLeaf;
use super::cuts::Cut;
use super::float_leaf::{self, FloatLeaf};
use super::frame::Frame;
use super::lanes::{Lanes, WIDTH, ranges};
use super::memory::{Allocated, boxed, filled};
use super::node::{Node, Region, leaf_capacity};
use super::vector::{Vectors, vectorized};
use crate::tree::store::Store;

/// Builds over points, at least one, in a frame of their own.
pub(super) fn region<V: Vectors>(v: V, store: &Store, ids: &[u32]) -> Allocated<Region> {
    let frame = Frame::around(store, ids)?;
    let (mut builder, mut entries) = Builder::new(v, store, &frame, ids)?;
    let node = if ids.len() <= leaf_capacity(store.dim()) {
        builder.enclose(&entries);
        builder.leaf(&entries)?
    } else {
        Node::Branch(builder.branch(&mut entries)?)
    };
    Ok(Region {
        frame,
        node,
        len: ids.len(),
        passed_on: 0,
    })
}

/// Builds over points that `frame` reaches, and shares them between `slot` and `parts - 1` new
/// slots of `branch`.
pub(super) fn refill<V: Vectors>(
    v: V,
    (store, frame): (&Store, &Frame),
    ids: &[u32],
    (branch, slot): (&mut Branch, usize),
    parts: usize,
) -> Allocated<()> {
    let (mut builder, mut entries) = Builder::new(v, store, frame, ids)?;
    let is_blurred = builder.is_blurred(&entries);
    builder.fill(
        branch,
        slot,
        if is_blurred { 1 } else { parts },
        &mut entries,
    )
}

/// A row of the builder in the low half, and in the high half its key for the cut in hand.
type Entry = u64;

struct Builder<'a, V> {
    v: V,
    store: &'a Store,
    ids: &'a [u32],
    dim: usize,
    /// A row for each id.
    codes: Box<[Lanes]>,
    /// The lowest and highest codes of the points last enclosed.
    bounds: Box<[[Lanes; 2]]>,
}

impl<'a, V: Vectors> Builder<'a, V> {
    fn new(
        v: V,
        store: &'a Store,
        frame: &Frame,
        ids: &'a [u32],
    ) -> Allocated<(Self, Box<[Entry]>)> {
        const LOOK_AHEAD: usize = 12;
        let (dim, row_len) = (store.dim(), store.dim().div_ceil(WIDTH));
        ids.iter()
            .take(LOOK_AHEAD)
            .for_each(|&id| store.prefetch(id));
        let mut codes = filled(Lanes::default(), ids.len().saturating_mul(row_len))?;
        let mut entries = filled(0, ids.len())?;
        vectorized!(v, {
            for (row, (code, &id)) in codes.chunks_exact_mut(row_len).zip(ids).enumerate() {
                if let Some(&later) = ids.get(row + LOOK_AHEAD) {
                    store.prefetch(later);
                }
                frame.encode(v, store.point(id as usize), code);
                entries[row] = row as Entry;
            }
        });
        let builder = Self {
            v,
            store,
            ids,
            dim,
            codes,
            bounds: filled([Lanes::default(); 2], row_len)?,
        };
        Ok((builder, entries))
    }

    #[inline]
    fn id(&self, entry: Entry) -> u32 {
        self.ids[entry as u32 as usize]
    }

    #[inline]
    fn code(&self, entry: Entry) -> &[Lanes] {
        &self.codes[entry as u32 as usize * self.bounds.len()..][..self.bounds.len()]
    }

    /// One of the vectors of a code.
    #[inline]
    fn lanes(&self, entry: Entry, number: usize) -> &Lanes {
        &self.codes[entry as u32 as usize * self.bounds.len() + number]
    }

    #[inline]
    fn coordinate(&self, entry: Entry, axis: usize) -> f32 {
        self.lanes(entry, axis / WIDTH).get(axis % WIDTH)
    }

    /// Whether these points fill a leaf, and are too close for the frame to tell apart.
    fn is_blurred(&self, entries: &[Entry]) -> bool {
        if entries.len() < leaf_capacity(self.dim) {
            return false;
        }
        let mut spread: f32 = 0.0;
        for entry in sample(entries, 8) {
            let gap = |axis| self.coordinate(entry, axis) - self.coordinate(entries[0], axis);
            spread = (0..self.dim).fold(spread, |spread, axis| spread.max(gap(axis).abs()));
        }
        !Frame::resolves(self.code(entries[0]), spread)
    }

    fn branch(&mut self, entries: &mut [Entry]) -> Allocated<Branch> {
        let leaves = entries.len().div_ceil(leaf_capacity(self.dim) * 3 / 4);
        // The top takes the odd fanout, which leaves the many branches below it nearly full.
        let leaves_per_child = WIDTH.pow((leaves - 1).ilog(WIDTH));
        let mut branch = Branch::new(self.dim)?;
        self.fill(&mut branch, 0, leaves.div_ceil(leaves_per_child), entries)?;
        Ok(branch)
    }

    /// Shares points evenly between a slot and `parts - 1` new ones.
    fn fill(
        &mut self,
        branch: &mut Branch,
        slot: usize,
        parts: usize,
        entries: &mut [Entry],
    ) -> Allocated<()> {
        if parts == 1 {
            return self.place(branch, slot, entries);
        }
        // Whole vectors of points, so that few lanes are wasted.
        let low_len = entries.len().div_ceil(WIDTH) * (parts / 2) / parts * WIDTH;
        let new_slot = branch.divide(slot, self.cut(entries, low_len));
        let (low, high) = entries.split_at_mut(low_len);
        self.fill(branch, slot, parts / 2, low)?;
        self.fill(branch, new_slot, parts - parts / 2, high)
    }

    fn place(&mut self, branch: &mut Branch, slot: usize, entries: &mut [Entry]) -> Allocated<()> {
        let is_blurred = self.is_blurred(entries);
        if !is_blurred && entries.len() > leaf_capacity(self.dim) {
            branch.adopt(slot, self.branch(entries)?);
            return Ok(());
        }
        self.enclose(entries);
        let child = if is_blurred {
            let mut ids = filled(0, entries.len())?;
            (ids.iter_mut().zip(entries)).for_each(|(id, entry)| *id = self.id(*entry));
            Node::Region(boxed(region(self.v, self.store, &ids)?)?)
        } else {
            self.leaf(entries)?
        };
        branch.place(slot, child, ranges(&self.bounds));
        Ok(())
    }

    /// The points must be those last enclosed.
    fn leaf(&self, entries: &[Entry]) -> Allocated<Node> {
        if self.dim <= float_leaf::MAX_DIM {
            let mut leaf = FloatLeaf::new(self.dim)?;
            for &entry in entries {
                leaf.push(self.dim, self.id(entry), self.lanes(entry, 0));
            }
            return Ok(Node::Floats(leaf));
        }
        let (v, mut leaf) = (self.v, ByteLeaf::new(self.dim, &self.bounds)?);
        vectorized!(v, {
            for &entry in entries {
                let is_on_grid = leaf.try_push(v, self.id(entry), self.code(entry));
                assert!(is_on_grid, "a new grid covers its points");
            }
        });
        Ok(Node::Bytes(leaf))
    }

    fn enclose(&mut self, entries: &[Entry]) {
        let v = self.v;
        vectorized!(v, {
            for number in 0..self.bounds.len() {
                let (mut lows, mut highs) = (v.splat(f32::INFINITY), v.splat(f32::NEG_INFINITY));
                for &entry in entries {
                    let x = v.load(self.lanes(entry, number));
                    (lows, highs) = (v.min(lows, x), v.max(highs, x));
                }
                self.bounds[number] = [v.store_floats(lows), v.store_floats(highs)];
            }
        });
    }

    /// Moves the `low_len` points that are lowest on the widest axis to the front.
    fn cut(&self, entries: &mut [Entry], low_len: usize) -> Cut {
        let axis = vectorized!(self.v, self.widest_axis(entries));
        for entry in &mut *entries {
            let key = sort_key(self.coordinate(*entry, axis));
            *entry = Entry::from(key) << 32 | Entry::from(*entry as u32);
        }
        let (_, &mut first_high, _) = entries.select_nth_unstable(low_len);
        let threshold = self.coordinate(first_high, axis);
        Cut { axis, threshold }
    }

    #[inline(always)]
    fn widest_axis(&self, entries: &[Entry]) -> usize {
        let (v, mut widest, mut largest) = (self.v, 0, 0.0);
        for number in 0..self.bounds.len() {
            let origin = v.load(self.lanes(entries[0], number));
            let (mut sums, mut squares, mut count) = (v.splat(0.0), v.splat(0.0), 0.0);
            for entry in sample(entries, 128) {
                let offsets = v.sub(v.load(self.lanes(entry, number)), origin);
                (sums, squares) = (v.add(sums, offsets), v.mul_add(offsets, offsets, squares));
                count += 1.0;
            }
            let scatters = v.store_floats(v.sub(v.mul(squares, v.splat(count)), v.mul(sums, sums)));
            for lane in 0..WIDTH {
                if scatters.get(lane) > largest {
                    (widest, largest) = (number * WIDTH + lane, scatters.get(lane));
                }
            }
        }
        widest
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
