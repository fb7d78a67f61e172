//! A search that ranks the promising points of each leaf exactly before it goes on.

use super::{Collector, Request};
use crate::tree::index::byte_leaf::{CAPACITY, Probe};
use crate::tree::index::float_leaf::Squares;
use crate::tree::index::frame::Margin;
use crate::tree::index::lanes::{Lanes, WIDTH, set_bits};
use crate::tree::index::memory::{Allocated, Scratch};
use crate::tree::index::node::{Node, Region};
use crate::tree::index::vector::{Task, Vectors};

#[inline(always)]
pub(super) fn search<V: Vectors>(v: V, request: Request) -> Allocated<()> {
    let (Region { frame, node, .. }, query) = (request.region, request.ranking.query);
    let (mut code, mut rounded) = (Scratch::<_, 8>::new(), Scratch::<_, 8>::new());
    let code = code.take(query.len().div_ceil(WIDTH))?;
    let mut search = Direct {
        margin: frame.encode_query(v, query, code),
        dim: query.len(),
        code,
        probe: Probe::new(query.len(), code, rounded.take(code.len())?),
        request,
        limit: 0.0,
        reach: 0.0,
        candidates: [0; CAPACITY],
        outcome: Ok(()),
    };
    search.tighten();
    search.visit(v, node);
    search.outcome
}

/// The bits of a square, then a slot. These sort as the squares do, with negative ones as 0.
type Candidate = u64;

fn candidate(square: f32, slot: usize) -> Candidate {
    u64::from((square.to_bits() as i32).max(0) as u32) << 32 | slot as u64
}

struct Direct<'q, 'a, 'r> {
    dim: usize,
    code: &'q [Lanes],
    margin: Margin,
    probe: Probe<'q>,
    request: Request<'a, 'r>,
    limit: f32,
    /// The root of the limit.
    reach: f32,
    /// Those of the leaf in hand.
    candidates: [Candidate; CAPACITY],
    outcome: Allocated<()>,
}

impl<V: Vectors> Collector<'_, V> for Direct<'_, '_, '_> {
    #[inline(always)]
    fn dim(&self) -> usize {
        self.dim
    }

    #[inline(always)]
    fn code(&self) -> &[Lanes] {
        self.code
    }

    #[inline(always)]
    fn limit(&self) -> f32 {
        self.limit
    }

    #[inline(always)]
    fn collect(&mut self, v: V, node: &Node) {
        let mut count = 0;
        let mut keep = |square, slot| {
            self.candidates[count] = candidate(square, slot);
            count += 1;
        };
        match node {
            Node::Bytes(leaf) => {
                let limit = self.probe.limit(leaf, self.reach);
                leaf.measure(v, &mut self.probe, limit, keep);
                let limit = |search: &Self| search.probe.limit(leaf, search.reach);
                if count > 0 {
                    self.rank(count, |slot| leaf.id(slot), limit);
                }
            }
            Node::Floats(leaf) => {
                let mut squares = Squares::default();
                let slots = leaf.measure(v, self.dim, &self.code[0], self.limit, &mut squares);
                for slot in set_bits(slots) {
                    keep(squares[slot / WIDTH].get(slot % WIDTH), slot);
                }
                if count > 0 {
                    self.rank(count, |slot| leaf.id(slot), |search| search.limit);
                }
            }
            Node::Region(region) => self.enter(v, &region[0]),
            Node::Vacant | Node::Branch(_) => {}
        }
    }
}

impl Direct<'_, '_, '_> {
    #[inline]
    fn tighten(&mut self) {
        let request = &mut self.request;
        request.radius = request.radius.min(request.ranking.radius());
        self.limit = self.margin.limit(request.radius);
        // The limit is capped only where every code is in reach.
        self.reach = self.limit.sqrt();
    }

    /// Ranks the `k` likeliest candidates, and then those that their distances leave in doubt.
    #[inline(never)]
    fn rank(&mut self, count: usize, id: impl Fn(usize) -> u32, limit: impl Fn(&Self) -> f32) {
        let likely = count.min(self.request.ranking.k());
        if likely < count {
            self.candidates[..count].select_nth_unstable(likely);
        }
        self.offer(likely, &id);
        if likely < count {
            let last = candidate(limit(self), CAPACITY);
            let mut doubtful = 0;
            for place in likely..count {
                self.candidates[doubtful] = self.candidates[place];
                doubtful += usize::from(self.candidates[place] < last);
            }
            self.offer(doubtful, &id);
        }
    }

    #[inline]
    fn offer(&mut self, count: usize, id: impl Fn(usize) -> u32) {
        let Request {
            ranking, copies, ..
        } = &mut self.request;
        let ids = (self.candidates[..count].iter()).map(|&entry| id(entry as u32 as usize));
        ids.clone().for_each(|id| ranking.store.prefetch(id));
        ids.for_each(|id| ranking.offer(id, copies.of(id)));
        self.tighten();
    }

    #[cold]
    #[inline(never)]
    fn enter<V: Vectors>(&mut self, v: V, region: &Region) {
        let request = Request {
            region,
            ranking: self.request.ranking,
            ..self.request
        };
        let outcome = request.run(v);
        if outcome.is_err() {
            self.outcome = outcome;
        }
        self.tighten();
    }
}
