//! The nodes and their layout in memory.

use super::frame::Frame;
use crate::error::Result;

/// The children of a branch, the points of a block, and the lanes of a vector.
pub(super) const WIDTH: usize = 8;

/// One coordinate of eight things as the bits of `f32`, or eight ids.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Lanes(pub [u32; WIDTH]);

impl Lanes {
    const INFINITY: Self = Self([f32::INFINITY.to_bits(); WIDTH]);
    const NEG_INFINITY: Self = Self([f32::NEG_INFINITY.to_bits(); WIDTH]);

    #[inline]
    pub fn get(&self, lane: usize) -> f32 {
        f32::from_bits(self.0[lane])
    }

    #[inline]
    fn set(&mut self, lane: usize, x: f32) {
        self.0[lane] = x.to_bits();
    }
}

/// A box whose allocation can fail without aborting, which `Box<T>` does not offer.
pub(super) type Boxed<T> = Box<[T; 1]>;

pub(super) fn boxed<T>(item: T) -> Result<Boxed<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(1)?;
    items.push(item);
    Ok(Boxed::try_from(items).unwrap_or_else(|_| unreachable!("there is one item")))
}

/// `start`, padded to `len`.
fn padded<T: Copy>(start: &[T], len: usize, padding: T) -> Result<Box<[T]>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len)?;
    items.extend_from_slice(start);
    items.resize(len, padding);
    Ok(items.into_boxed_slice())
}

#[derive(Clone)]
pub(super) enum Node {
    Leaf(Leaf),
    Branch(Branch),
    /// A cluster too tight for the frame around it.
    Region(Boxed<Region>),
}

impl Default for Node {
    fn default() -> Self {
        Self::Leaf(Leaf::default())
    }
}

impl Node {
    /// The number of points indexed.
    pub fn len(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.len as usize,
            Self::Branch(branch) => branch.fork[0].len as usize,
            Self::Region(region) => region[0].node.len(),
        }
    }

    /// Visits each leaf that has points, with its depth.
    pub fn for_each_leaf(&self, depth: usize, visit: &mut impl FnMut(&Leaf, usize)) {
        match self {
            Self::Leaf(leaf) if leaf.len == 0 => {}
            Self::Leaf(leaf) => visit(leaf, depth),
            Self::Branch(branch) => {
                for child in &branch.fork[0].children {
                    child.for_each_leaf(depth + 1, visit);
                }
            }
            Self::Region(region) => region[0].node.for_each_leaf(depth, visit),
        }
    }
}

/// A subtree and the frame of its codes.
#[derive(Clone)]
pub(super) struct Region {
    pub frame: Frame,
    pub node: Node,
}

#[derive(Clone, Default)]
pub(super) struct Leaf {
    /// Each block is `dim` coordinates and then the ids. A vacant slot lies at infinity.
    pub blocks: Box<[Lanes]>,
    len: u32,
}

impl Leaf {
    pub fn with_capacity(dim: usize, capacity: usize) -> Result<Self> {
        let blocks = padded(&[], capacity.div_ceil(WIDTH) * (dim + 1), Lanes::INFINITY)?;
        Ok(Self { blocks, len: 0 })
    }

    #[inline]
    pub fn push(&mut self, dim: usize, id: u32, code: impl Iterator<Item = f32>) -> Result<()> {
        let start = self.len as usize / WIDTH * (dim + 1);
        let lane = self.len as usize % WIDTH;
        if start == self.blocks.len() {
            self.blocks = padded(&self.blocks, start + dim + 1, Lanes::INFINITY)?;
        }
        let block = &mut self.blocks[start..=start + dim];
        for (lanes, x) in block.iter_mut().zip(code) {
            lanes.set(lane, x);
        }
        block[dim].0[lane] = id;
        self.len += 1;
        Ok(())
    }

    pub fn ids(&self, dim: usize) -> impl Iterator<Item = u32> {
        let slots = self
            .blocks
            .chunks(dim + 1)
            .flat_map(move |block| block[dim].0);
        slots.take(self.len as usize)
    }

    /// The first point with this code that `is_wanted`.
    #[inline]
    pub fn find(&self, code: &[f32], is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let dim = code.len();
        let may_hold = |block: &&[Lanes]| block[0].0.contains(&code[0].to_bits());
        (self.blocks.chunks_exact(dim + 1).filter(may_hold)).find_map(|block| {
            let has_code = |&lane: &usize| block.iter().zip(code).all(|(c, &x)| c.get(lane) == x);
            let ids = (0..WIDTH).filter(has_code).map(|lane| block[dim].0[lane]);
            { ids }.find(|&id| is_wanted(id))
        })
    }
}

/// The boxes are apart from the rest so that both can be fetched at once.
#[derive(Clone)]
pub(super) struct Branch {
    /// The children's lowest and highest codes on each axis. A vacant child's box is inside out.
    pub boxes: Box<[[Lanes; 2]]>,
    pub fork: Boxed<Fork>,
}

#[derive(Clone, Default)]
#[repr(C)]
pub(super) struct Fork {
    pub len: u32,
    /// The number of points when it was built.
    pub built_len: u32,
    /// Children `low..high` are parted by the cut at `(low + high) / 2`. Cuts only steer insertion.
    pub cuts: [Cut; WIDTH],
    pub fanout: usize,
    pub children: [Node; WIDTH],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cut {
    pub axis: u32,
    pub threshold: f32,
}

impl Fork {
    /// The child whose cell holds this code.
    #[inline]
    pub fn route(&self, code: &[f32]) -> usize {
        let (mut low, mut high) = (0, self.fanout);
        while high - low > 1 {
            let middle = (low + high) / 2;
            let cut = self.cuts[middle];
            let is_below = code[cut.axis as usize] < cut.threshold;
            (low, high) = std::hint::select_unpredictable(is_below, (low, middle), (middle, high));
        }
        low
    }
}

impl Branch {
    pub fn new(dim: usize, fork: Fork) -> Result<Self> {
        Ok(Self {
            boxes: padded(&[], dim, [Lanes::INFINITY, Lanes::NEG_INFINITY])?,
            fork: boxed(fork)?,
        })
    }

    /// Stretches a child's box over a range on each axis, and says whether it had to.
    #[inline]
    pub fn widen(&mut self, child: usize, ranges: impl Iterator<Item = (f32, f32)>) -> bool {
        let mut has_widened = false;
        for ([lows, highs], (low, high)) in self.boxes.iter_mut().zip(ranges) {
            let (old_low, old_high) = (lows.get(child), highs.get(child));
            has_widened |= (low < old_low) | (high > old_high);
            lows.set(child, if low < old_low { low } else { old_low });
            highs.set(child, if high > old_high { high } else { old_high });
        }
        has_widened
    }
}
