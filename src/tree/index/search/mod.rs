//! The search: depth first, nearest box first.
//!
//! In low dimensions `shortlist` picks the neighbours from their codes alone. Whatever it cannot
//! settle goes to `direct`, which measures each promising point exactly as it meets it.

mod direct;
mod shortlist;

use super::branch::Branch;
use super::lanes::{Lanes, WIDTH};
use super::memory::Allocated;
use super::node::{Node, Region};
use super::vector::{Task, Vectors, vectorized};
use crate::tree::copies::Copies;
use crate::tree::ranking::Ranking;

/// A search of one region. Points beyond `radius` may be left out.
pub(super) struct Request<'a, 'r> {
    pub region: &'a Region,
    pub copies: &'a Copies,
    pub radius: f64,
    pub ranking: &'a mut Ranking<'r>,
}

impl Task for Request<'_, '_> {
    type Output = Allocated<()>;

    #[inline(always)]
    fn run<V: Vectors>(mut self, v: V) -> Allocated<()> {
        if shortlist::settle(v, &mut self) {
            return Ok(());
        }
        vectorized!(v, direct::search(v, self))
    }
}

/// What a search does at the leaves.
trait Collector<'a, V: Vectors> {
    fn dim(&self) -> usize;
    fn code(&self) -> &[Lanes];
    /// No neighbour, nor a box around one, has a larger square than this.
    fn limit(&self) -> f32;
    /// Looks into a node that is not a branch.
    fn collect(&mut self, v: V, node: &'a Node);

    #[inline(always)]
    fn visit(&mut self, v: V, node: &'a Node) {
        match node {
            Node::Branch(branch) => vectorized!(v, self.descend(v, branch)),
            _ => self.collect(v, node),
        }
    }

    #[inline(always)]
    fn descend(&mut self, v: V, branch: &'a Branch) {
        branch.prefetch_children();
        // A ticket is a child's square with its slot in the last bits, so tickets sort as squares do.
        let mut tickets = v.tag_lanes(v.to_bits(branch.measure(v, self.dim(), self.code())));
        let child = |ticket: u32| &branch.children()[ticket as usize % WIDTH];
        let is_within = |ticket: u32, limit: f32| ticket <= limit.to_bits() | (WIDTH as u32 - 1);
        let mut next = v.take_least(&mut tickets);
        while is_within(next, self.limit()) {
            let nearest = child(next);
            next = v.take_least(&mut tickets);
            if is_within(next, self.limit()) {
                child(next).prefetch(self.dim());
            }
            self.visit(v, nearest);
        }
    }
}
