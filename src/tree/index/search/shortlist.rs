//! A search on codes alone. It keeps the smallest few squares sorted in vectors, without a branch,
//! and fetches `f64` coordinates only at the end, seldom for more than `k` points.

use super::{Collector, Request};
use crate::tree::index::float_leaf::{self, FloatLeaf, Squares, by_dim};
use crate::tree::index::frame::Margin;
use crate::tree::index::lanes::{Lanes, WIDTH, set_bits};
use crate::tree::index::node::Node;
use crate::tree::index::vector::{Vectors, vectorized};

const MAX_VECTORS: usize = 8;
/// Places past the `k`th, which show whether points that may tie with it were dropped.
const SPARE: usize = 2;
/// The most leaves that can contribute.
const MAX_LEAVES: usize = 64;

/// The bits of a square, with the last ones replaced by the number of its leaf and its slot there.
type Key = u32;
const ADDRESS_BITS: Key = (MAX_LEAVES * float_leaf::CAPACITY - 1) as Key;

/// Meets the request and returns true, or offers nothing and may tighten its radius.
#[inline(always)]
pub(super) fn settle<V: Vectors>(v: V, request: &mut Request) -> bool {
    if request.ranking.k() + SPARE > MAX_VECTORS * WIDTH {
        return false;
    }
    let dim = request.ranking.query.len();
    by_dim!(dim, DIM => vectorized!(v, Shortlist::<DIM>::settle(v, request)), _ => false)
}

struct Shortlist<'a, const DIM: usize> {
    code: [Lanes; 1],
    margin: Margin,
    limit: f32,
    k: usize,
    keys: SortedKeys,
    leaves: [Option<&'a FloatLeaf>; MAX_LEAVES],
    leaf_count: usize,
    /// Whether an inner region, or a leaf too many, was left out.
    has_skipped: bool,
    /// Those of the leaf in hand.
    squares: Squares,
}

impl<const DIM: usize> Shortlist<'_, DIM> {
    #[inline(always)]
    fn settle<V: Vectors>(v: V, request: &mut Request) -> bool {
        let (frame, k) = (&request.region.frame, request.ranking.k());
        let mut code = [Lanes::default()];
        let margin = frame.encode_query(v, &request.ranking.query[..DIM], &mut code);
        let mut list = Shortlist::<DIM> {
            code,
            margin,
            limit: margin.limit(request.radius),
            k,
            keys: SortedKeys::new(k + SPARE),
            leaves: [None; MAX_LEAVES],
            leaf_count: 0,
            has_skipped: false,
            squares: Squares::default(),
        };
        list.visit(v, &request.region.node);
        request.radius = request.radius.min(margin.radius(list.keys.square(k - 1)));
        // Distances that overflow are all equal, whatever the codes say.
        let is_complete = !list.has_skipped && request.radius < f64::INFINITY;
        is_complete && offer(&list.keys, list.limit, &list.leaves, request)
    }
}

/// Offers the points within `limit`, unless some may have been dropped for lack of room.
#[inline(never)]
fn offer(
    keys: &SortedKeys,
    limit: f32,
    leaves: &[Option<&FloatLeaf>],
    request: &mut Request,
) -> bool {
    let mut ids = [0; MAX_VECTORS * WIDTH];
    for place in 0..keys.len() {
        let key = keys.get(place);
        if key > limit.to_bits() | ADDRESS_BITS {
            for &id in &ids[..place] {
                request.ranking.offer(id, request.copies.of(id));
            }
            return true;
        }
        let address = (key & ADDRESS_BITS) as usize;
        let leaf = leaves[address / float_leaf::CAPACITY].expect("a key names its leaf");
        ids[place] = leaf.id(address % float_leaf::CAPACITY);
        request.ranking.store.prefetch(ids[place]);
    }
    false
}

impl<'a, V: Vectors, const DIM: usize> Collector<'a, V> for Shortlist<'a, DIM> {
    #[inline(always)]
    fn dim(&self) -> usize {
        DIM
    }

    #[inline(always)]
    fn code(&self) -> &[Lanes] {
        &self.code
    }

    #[inline(always)]
    fn limit(&self) -> f32 {
        self.limit
    }

    #[inline(always)]
    fn collect(&mut self, v: V, node: &'a Node) {
        let (Node::Floats(leaf), ..MAX_LEAVES) = (node, self.leaf_count) else {
            self.has_skipped = true;
            return;
        };
        let slots = leaf.measure(v, DIM, &self.code[0], self.limit, &mut self.squares);
        if slots == 0 {
            return;
        }
        let first_address = self.leaf_count * float_leaf::CAPACITY;
        self.leaves[self.leaf_count] = Some(leaf);
        self.leaf_count += 1;
        let keys = set_bits(slots).map(|slot| {
            let bits = self.squares[slot / WIDTH].0[slot % WIDTH];
            bits & !ADDRESS_BITS | (first_address + slot) as Key
        });
        self.keys.add(v, keys);
        let limit = self.margin.rival_limit(self.keys.square(self.k - 1));
        self.limit = if limit < self.limit {
            limit
        } else {
            self.limit
        };
    }
}

/// The smallest keys so far. They are dealt round the vectors like cards, so that moving them all up
/// one place shifts the lanes of only one vector.
struct SortedKeys {
    vectors: [Lanes; MAX_VECTORS],
    /// 2, 4 or 8.
    used: usize,
}

impl SortedKeys {
    #[inline(always)]
    fn new(least_len: usize) -> Self {
        Self {
            vectors: [Lanes([Key::MAX; WIDTH]); MAX_VECTORS],
            used: least_len.div_ceil(WIDTH).next_power_of_two().max(2),
        }
    }

    fn len(&self) -> usize {
        self.used * WIDTH
    }

    #[inline(always)]
    fn get(&self, place: usize) -> Key {
        self.vectors[place & (self.used - 1)].0[place >> self.used.trailing_zeros()]
    }

    /// The largest square that a place can stand for, or infinity if it is vacant.
    #[inline(always)]
    fn square(&self, place: usize) -> f32 {
        f32::from_bits((self.get(place) | ADDRESS_BITS).min(f32::INFINITY.to_bits()))
    }

    #[inline(always)]
    fn add<V: Vectors>(&mut self, v: V, keys: impl Iterator<Item = Key>) {
        match self.used {
            2 => self.add_to::<V, 2>(v, keys),
            4 => self.add_to::<V, 4>(v, keys),
            _ => self.add_to::<V, MAX_VECTORS>(v, keys),
        }
    }

    #[inline(always)]
    fn add_to<V: Vectors, const USED: usize>(&mut self, v: V, keys: impl Iterator<Item = Key>) {
        let mut sorted = [v.splat_word(0); USED];
        for (words, lanes) in sorted.iter_mut().zip(&self.vectors) {
            *words = v.words(lanes);
        }
        for key in keys {
            // Each place keeps its key, or takes the larger of the new one and the one before.
            let (key, mut before) = (v.splat_word(key), v.shift(sorted[USED - 1]));
            for own in &mut sorted {
                (*own, before) = (v.min_words(*own, v.max_words(before, key)), *own);
            }
        }
        for (lanes, words) in self.vectors.iter_mut().zip(sorted) {
            *lanes = v.store(words);
        }
    }
}
