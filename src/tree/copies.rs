//! Repeats of one point. No box can tell them apart, so only the first goes into the index.

use std::collections::HashMap;

use super::index::Allocated;
use super::store::Store;

/// The later copies of each indexed point that has any, in ascending order.
#[derive(Clone, Default)]
pub(super) struct Copies(HashMap<u32, Vec<u32>>);

impl Copies {
    /// Sorts a whole store into its copies and the ids of its distinct points.
    pub fn find(store: &Store) -> Allocated<(Self, Vec<u32>)> {
        const VACANT: u32 = u32::MAX;
        let (mut copies, mut distinct, mut table) = (Self::default(), Vec::new(), Vec::new());
        distinct.try_reserve_exact(store.len())?;
        // Open addressing over bare ids: a `HashSet` of points would cost more than the build.
        let slots = (2 * store.len()).next_power_of_two();
        table.try_reserve_exact(slots)?;
        table.resize(slots, VACANT);
        for id in 0..store.len() as u32 {
            let point = store.point(id as usize);
            let mut slot = hash(point) & (slots - 1);
            while table[slot] != VACANT && store.point(table[slot] as usize) != point {
                slot = (slot + 1) & (slots - 1);
            }
            if table[slot] == VACANT {
                table[slot] = id;
                distinct.push(id);
            } else {
                copies.add(table[slot], id)?;
            }
        }
        Ok((copies, distinct))
    }

    pub fn add(&mut self, original: u32, copy: u32) -> Allocated<()> {
        self.0.try_reserve(1)?;
        let copies = self.0.entry(original).or_default();
        copies.try_reserve(1)?;
        copies.push(copy);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn of(&self, original: u32) -> &[u32] {
        if self.is_empty() {
            return &[];
        }
        self.0.get(&original).map_or(&[], Vec::as_slice)
    }
}

fn hash(point: &[f64]) -> usize {
    let mix = |state: u64| {
        let product = u128::from(state) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    // Adding zero turns −0 into 0, which it equals.
    let bits = point.iter().map(|x| (x + 0.0).to_bits());
    mix(bits.fold(1, |state, bits| mix(state ^ bits))) as usize
}
