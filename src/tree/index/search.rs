//! The search: depth first, nearest box first.
//!
//! It runs on codes alone and gathers candidates. Only those still in reach at the end, seldom more
//! than `k`, have their `f64` coordinates fetched and ranked.

use super::frame::Margin;
use super::node::{Branch, Lanes, Leaf, Node, Region, WIDTH};
use super::shortlist::Shortlist;
use super::vector::{Task, Vectors};
use crate::error::Result;
use crate::tree::copies::Copies;
use crate::tree::ranking::Ranking;

const MAX_CANDIDATES: usize = 128;

/// A search of one region. Points beyond `radius` may be left out.
pub(super) struct Request<'a, 'r> {
    pub region: &'a Region,
    pub copies: &'a Copies,
    pub radius: f64,
    pub ranking: &'a mut Ranking<'r>,
}

impl Task for Request<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Vectors>(self, vectors: V) -> Result<()> {
        let Region { frame, node } = self.region;
        frame.with_code(
            self.ranking.query,
            #[inline(always)]
            |code| {
                let margin = frame.margin(code);
                let mut search = Search {
                    vectors,
                    code,
                    margin,
                    radius: self.radius,
                    limit: margin.limit(self.radius),
                    shortlist: Shortlist::new(vectors, self.ranking.k()),
                    candidates: [(0.0, 0); MAX_CANDIDATES],
                    candidate_count: 0,
                    copies: self.copies,
                    ranking: self.ranking,
                };
                search.visit(node)?;
                search.rank_candidates();
                Ok(())
            },
        )
    }
}

struct Search<'a, 'r, V: Vectors> {
    vectors: V,
    code: &'a [f32],
    margin: Margin,
    /// No neighbour is further than this.
    radius: f64,
    /// No neighbour, nor a box around one, has a larger square than this.
    limit: f32,
    shortlist: Shortlist<V>,
    /// The squares and ids of points that were within the limit when they were met.
    candidates: [(f32, u32); MAX_CANDIDATES],
    candidate_count: usize,
    copies: &'a Copies,
    ranking: &'a mut Ranking<'r>,
}

impl<V: Vectors> Search<'_, '_, V> {
    #[inline(always)]
    fn visit(&mut self, node: &Node) -> Result<()> {
        match node {
            Node::Leaf(leaf) => self.scan(leaf),
            Node::Branch(branch) => self.vectors.call(
                #[inline(always)]
                || self.descend(branch),
            )?,
            Node::Region(region) => self.enter(&region[0])?,
        }
        Ok(())
    }

    #[inline(always)]
    fn descend(&mut self, branch: &Branch) -> Result<()> {
        let v = self.vectors;
        let children = &branch.fork[0].children;
        v.prefetch(children);
        let mut squares = v.splat(0.0);
        for ([lows, highs], &x) in branch.boxes.iter().zip(self.code) {
            let x = v.splat(x);
            let gap = v.sub(v.min(v.max(x, v.load(lows)), v.load(highs)), x);
            squares = v.add_square(squares, gap);
        }
        let mut queue = v.queue(squares);
        while let Some(child) = v.pop_within(&mut queue, self.limit) {
            self.visit(&children[child])?;
        }
        Ok(())
    }

    #[inline(always)]
    fn scan(&mut self, leaf: &Leaf) {
        let v = self.vectors;
        let dim = self.code.len();
        let mut rest = &leaf.blocks[..];
        while let Some((block, later)) = rest.split_at_checked(dim + 1) {
            rest = later;
            let mut squares = v.splat(0.0);
            for (lanes, &x) in block.iter().zip(self.code) {
                squares = v.add_square(squares, v.sub(v.load(lanes), v.splat(x)));
            }
            let within = v.at_most(squares, self.limit);
            if within != 0 {
                self.gather(within, v.to_array(squares), &block[dim]);
            }
        }
    }

    /// Takes the lanes whose bits are set in `within` as candidates.
    #[inline(always)]
    fn gather(&mut self, mut within: u32, squares: [f32; WIDTH], ids: &Lanes) {
        while within != 0 {
            let lane = within.trailing_zeros() as usize % WIDTH;
            within &= within - 1;
            self.shortlist.add(squares[lane]);
            self.candidates[self.candidate_count] = (squares[lane], ids.0[lane]);
            self.candidate_count += 1;
        }
        self.tighten(self.margin.radius(self.shortlist.kth()));
        if self.candidate_count > MAX_CANDIDATES - WIDTH {
            self.make_room();
        }
    }

    #[inline(always)]
    fn tighten(&mut self, radius: f64) {
        self.radius = self.radius.min(radius);
        self.limit = self.margin.limit(self.radius);
    }

    #[inline(always)]
    fn drop_distant_candidates(&mut self) {
        let mut kept = 0;
        for place in 0..self.candidate_count {
            let candidate = self.candidates[place];
            self.candidates[kept] = candidate;
            kept += usize::from(candidate.0 <= self.limit);
        }
        self.candidate_count = kept;
    }

    #[cold]
    fn make_room(&mut self) {
        self.drop_distant_candidates();
        if self.candidate_count > MAX_CANDIDATES * 3 / 4 {
            self.rank_candidates();
            let radius = self.ranking.radius();
            self.tighten(radius);
        }
    }

    #[inline(always)]
    fn rank_candidates(&mut self) {
        self.drop_distant_candidates();
        for &(_, id) in &self.candidates[..self.candidate_count] {
            self.ranking.offer(id, self.copies.of(id));
        }
        self.candidate_count = 0;
    }

    #[cold]
    #[inline(never)]
    fn enter(&mut self, region: &Region) -> Result<()> {
        let request = Request {
            region,
            copies: self.copies,
            radius: self.radius,
            ranking: self.ranking,
        };
        let vectors = self.vectors;
        vectors.call(
            #[inline(always)]
            || request.run(vectors),
        )?;
        let radius = self.ranking.radius();
        self.tighten(radius);
        Ok(())
    }
}
