//! The exact order of neighbours: by `f64` distance, then by index.

use super::Neighbor;
use super::store::Store;

/// The best points offered so far, kept in the caller's own array.
pub(super) struct Ranking<'a> {
    pub store: &'a Store,
    pub query: &'a [f64],
    /// Once full, a heap with the worst point first.
    slots: &'a mut [Neighbor],
    filled: usize,
    is_heap: bool,
}

impl<'a> Ranking<'a> {
    /// There must be at least one slot.
    pub fn new(store: &'a Store, query: &'a [f64], slots: &'a mut [Neighbor]) -> Self {
        Self {
            store,
            query,
            slots,
            filled: 0,
            is_heap: false,
        }
    }

    pub fn k(&self) -> usize {
        self.slots.len()
    }

    /// No point further than this can enter.
    pub fn radius(&mut self) -> f64 {
        if self.filled < self.k() {
            return f64::INFINITY;
        }
        self.make_heap();
        self.slots[0].distance
    }

    /// Offers a point, and later copies of it in ascending order. Each point may be offered once.
    #[inline]
    pub fn offer(&mut self, id: u32, copies: &[u32]) {
        let distance = distance(self.store.point(id as usize), self.query);
        if self.admit(id, distance) {
            for &copy in copies {
                if !self.admit(copy, distance) {
                    break;
                }
            }
        }
    }

    #[inline]
    fn admit(&mut self, id: u32, distance: f64) -> bool {
        let entrant = Neighbor {
            index: id as usize,
            distance,
            ..Neighbor::default()
        };
        if let Some(slot) = self.slots.get_mut(self.filled) {
            *slot = entrant;
            self.filled += 1;
            return true;
        }
        self.make_heap();
        let is_better = rank(&entrant) < rank(&self.slots[0]);
        if is_better {
            self.sift_down(0, entrant);
        }
        is_better
    }

    /// Put off until needed, because most searches offer exactly `k` points.
    fn make_heap(&mut self) {
        if !self.is_heap {
            for parent in (0..self.k() / 2).rev() {
                self.sift_down(parent, self.slots[parent]);
            }
            self.is_heap = true;
        }
    }

    fn sift_down(&mut self, mut hole: usize, entrant: Neighbor) {
        let slots = &mut *self.slots;
        while 2 * hole + 1 < slots.len() {
            let left = 2 * hole + 1;
            let right = (left + 1).min(slots.len() - 1);
            let worse = left + usize::from(rank(&slots[right]) > rank(&slots[left]));
            if rank(&slots[worse]) < rank(&entrant) {
                break;
            }
            slots[hole] = slots[worse];
            hole = worse;
        }
        slots[hole] = entrant;
    }

    /// Sorts and completes the results, and returns their number.
    pub fn finish(self) -> usize {
        let found = &mut self.slots[..self.filled];
        found.sort_unstable_by_key(rank);
        for neighbor in found {
            neighbor.value = self.store.value(neighbor.index);
            neighbor.count = self.store.count(neighbor.index);
        }
        self.filled
    }
}

/// The bits of floats that are not negative sort as the floats do.
#[inline]
fn rank(neighbor: &Neighbor) -> u128 {
    u128::from(neighbor.distance.to_bits()) << 64 | neighbor.index as u128
}

/// Euclidean distance, summed in the order of the axes as a plain loop in C would.
#[inline]
fn distance(point: &[f64], query: &[f64]) -> f64 {
    let scaled_square = |scale: f64| {
        let differences = point.iter().zip(query).map(|(x, y)| (x - y) * scale);
        differences.fold(0.0, |sum, difference| sum + difference * difference)
    };
    let square = scaled_square(1.0);
    if (1e-280..f64::INFINITY).contains(&square) {
        return square.sqrt();
    }
    // Squares overflowed or may have vanished. A power of two changes no other rounding.
    let scale = 2f64.powi(if square < 1.0 { 600 } else { -600 });
    scaled_square(scale).sqrt() / scale
}
