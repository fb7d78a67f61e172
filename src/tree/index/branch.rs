//! A branch: up to eight children, their tight boxes, and the cuts between them.

use std::mem::take;

use super::cuts::{Cut, Cuts};
use super::lanes::{Lanes, WIDTH, set_bits};
use super::memory::{Allocated, Boxed, boxed, filled};
use super::node::Node;
use super::vector::{Vectors, prefetch};

/// The boxes are apart from the rest so that both can be fetched at once.
#[derive(Clone)]
pub(super) struct Branch {
    /// The children's lowest and highest codes on each axis. A vacant child's box is inside out.
    boxes: Box<[[Lanes; 2]]>,
    fork: Boxed<Fork>,
}

#[derive(Clone)]
#[repr(C, align(64))]
struct Fork {
    cuts: Cuts,
    children: [Node; WIDTH],
}

const CHILDREN_LINES: usize = size_of::<[Node; WIDTH]>().div_ceil(64);

impl Branch {
    /// A branch with one slot, which `place` must fill.
    pub fn new(dim: usize) -> Allocated<Self> {
        let fork = Fork {
            cuts: Cuts::new(),
            children: Default::default(),
        };
        Ok(Self {
            boxes: filled([Lanes::INFINITY, Lanes::NEG_INFINITY], dim)?,
            fork: boxed(fork)?,
        })
    }

    #[inline]
    pub fn cuts(&self) -> &Cuts {
        &self.fork[0].cuts
    }

    #[inline]
    pub fn children(&self) -> &[Node; WIDTH] {
        &self.fork[0].children
    }

    #[inline]
    pub fn child_mut(&mut self, slot: usize) -> &mut Node {
        &mut self.fork[0].children[slot]
    }

    pub fn is_full(&self) -> bool {
        self.cuts().fanout() == WIDTH
    }

    /// See [`Cuts::divide`].
    pub fn divide(&mut self, slot: usize, cut: Cut) -> usize {
        self.fork[0].cuts.divide(slot, cut)
    }

    /// Puts a child in a slot, with the range of its codes on each axis.
    #[inline]
    pub fn place(&mut self, slot: usize, child: Node, ranges: impl Iterator<Item = (f32, f32)>) {
        *self.child_mut(slot) = child;
        for ([lows, highs], (low, high)) in self.boxes.iter_mut().zip(ranges) {
            lows.set(slot, low);
            highs.set(slot, high);
        }
    }

    /// Puts a branch in a slot. One with a single child would only add depth, so the child goes in.
    pub fn adopt(&mut self, slot: usize, mut child: Self) {
        for ([lows, highs], [child_lows, child_highs]) in self.boxes.iter_mut().zip(&child.boxes) {
            let low = (0..WIDTH).map(|lane| child_lows.get(lane));
            let high = (0..WIDTH).map(|lane| child_highs.get(lane));
            lows.set(slot, low.fold(f32::INFINITY, f32::min));
            highs.set(slot, high.fold(f32::NEG_INFINITY, f32::max));
        }
        *self.child_mut(slot) = match child.cuts().fanout() {
            1 => take(child.child_mut(0)),
            _ => Node::Branch(child),
        };
    }

    /// The number of points on each side of the top cut.
    pub fn weights(&self) -> [usize; 2] {
        let weight = |slot: usize| self.children()[slot].len();
        (self.cuts().sides(0)).map(|side| set_bits(side.into()).map(weight).sum())
    }

    /// Parts a branch with two children or more at its top cut.
    pub fn halve(mut self) -> Allocated<(Cut, [Self; 2])> {
        let [low, high] = self.cuts().sides(0);
        let halves = [self.extract(low)?, self.extract(high)?];
        Ok((self.cuts().get(0), halves))
    }

    /// Moves the children on one side of a cut into a branch of their own.
    fn extract(&mut self, side: u8) -> Allocated<Self> {
        let mut half = Self::new(self.boxes.len())?;
        let (cuts, old_slots) = self.cuts().among(side);
        half.fork[0].cuts = cuts;
        for (slot, old) in old_slots.enumerate() {
            let child = take(self.child_mut(old));
            let ranges = (self.boxes.iter()).map(|[lows, highs]| (lows.get(old), highs.get(old)));
            half.place(slot, child, ranges);
        }
        Ok(half)
    }

    /// Stretches a child's box over a code, and says whether it had to.
    #[inline(always)]
    pub fn widen(&mut self, slot: usize, dim: usize, code: &[Lanes]) -> bool {
        let mut has_widened = false;
        for (boxes, lanes) in self.boxes[..dim].chunks_mut(WIDTH).zip(code) {
            for ([lows, highs], bits) in boxes.iter_mut().zip(&lanes.0) {
                let (x, low, high) = (f32::from_bits(*bits), lows.get(slot), highs.get(slot));
                if x < low || x > high {
                    lows.set(slot, x.min(low));
                    highs.set(slot, x.max(high));
                    has_widened = true;
                }
            }
        }
        has_widened
    }

    /// The square from a query to each child's box. That of a vacant child is infinite.
    #[inline(always)]
    pub fn measure<V: Vectors>(&self, v: V, dim: usize, code: &[Lanes]) -> V::Floats {
        let mut squares = v.splat(0.0);
        for (boxes, lanes) in self.boxes[..dim].chunks(WIDTH).zip(code) {
            for ([lows, highs], &bits) in boxes.iter().zip(&lanes.0) {
                let x = v.splat(f32::from_bits(bits));
                let gap = v.sub(v.min(v.max(x, v.load(lows)), v.load(highs)), x);
                squares = v.mul_add(gap, gap, squares);
            }
        }
        squares
    }

    #[inline(always)]
    pub fn prefetch_boxes(&self, dim: usize) {
        prefetch(&self.boxes, dim.min(WIDTH) + 1);
    }

    #[inline(always)]
    pub fn prefetch_children(&self) {
        prefetch(self.children(), CHILDREN_LINES);
    }
}
