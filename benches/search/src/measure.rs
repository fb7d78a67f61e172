//! Clocks, memory, and timing several searchers in turn on the same queries.

use crate::Searcher;
use crate::points::normals;

/// Each figure is the median of this many rounds, in which the contenders take turns.
pub const ROUNDS: u64 = 5;

/// The processor time that `work` takes, in microseconds.
pub fn microseconds(work: impl FnOnce()) -> f64 {
    let now = || {
        let mut time = libc::timespec::default();
        // SAFETY: the output is a live pointer.
        unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
        time.tv_sec as f64 * 1e6 + time.tv_nsec as f64 / 1e3
    };
    let start = now();
    work();
    now() - start
}

/// The bytes that the allocator has handed out, with its own overhead.
pub fn allocated_bytes() -> usize {
    // SAFETY: the call has no arguments and no conditions.
    let usage = unsafe { libc::mallinfo2() };
    usage.uordblks + usage.hblkhd
}

pub fn least(times: &[f64]) -> f64 {
    times.iter().copied().fold(f64::INFINITY, f64::min)
}

/// Of an odd number of times. Other work on the machine spoils some rounds, and this ignores them.
pub fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

#[derive(Clone, Copy)]
pub struct Queries {
    pub dim: usize,
    pub per_round: usize,
    pub spread: f64,
    pub k: usize,
}

/// Microseconds a query for each searcher. Each round has fresh queries, of which the first tenth
/// only warm the caches. `check` gets a query, the first searcher's answer and another's.
pub fn race(
    searchers: &mut [Box<dyn Searcher>],
    queries: Queries,
    check: impl Fn(&[f64], &[u32], &[u32]),
) -> Vec<f64> {
    let Queries { dim, k, .. } = queries;
    let warm_up = queries.per_round.div_ceil(10);
    let len = warm_up + queries.per_round;
    let mut times = vec![Vec::new(); searchers.len()];
    for round in 1..=ROUNDS {
        let cells = normals(round, len * dim, queries.spread);
        let mut expected = None;
        for (searcher, time) in searchers.iter_mut().zip(&mut times) {
            let mut answers = vec![u32::MAX; len * k];
            let mut pairs = cells.chunks(dim).zip(answers.chunks_mut(k));
            let mut ask = |(query, ids)| searcher.nearest(query, ids);
            pairs.by_ref().take(warm_up).for_each(&mut ask);
            time.push(microseconds(|| pairs.for_each(ask)) / queries.per_round as f64);
            let expected = expected.get_or_insert_with(|| answers.clone());
            for (row, query) in cells.chunks(dim).enumerate() {
                check(query, &expected[row * k..][..k], &answers[row * k..][..k]);
            }
        }
    }
    times.into_iter().map(median).collect()
}
