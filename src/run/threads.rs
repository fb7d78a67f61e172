//! Runs the chains on several threads, while the caller's thread writes files and reports progress.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::chain::Chain;
use super::files::Files;
use super::model::evaluate;
use super::plan::Allowance;
use super::session::{Clock, Next};
use super::state::{Setup, View};
use super::watch::Watch;
use super::{Model, Run, StopReason};
use crate::error::{Error, ErrorKind, Result, require};

/// Models are written for a main thread's stack, which is larger than Rust gives a new thread.
const STACK_BYTES: usize = 16 << 20;
/// Bounds on how long the caller's thread sleeps between chores, in seconds.
const SHORTEST_SLEEP: f64 = 0.005;
const LONGEST_SLEEP: f64 = 3600.0;

impl Run {
    /// Like [`sample`](Self::sample), with a model for each chain, on up to `threads` threads, or
    /// one for each core if that is 0. The draws do not depend on the number of threads.
    pub fn sample_parallel<M: Model + Send>(
        &mut self,
        threads: usize,
        models: &mut [M],
    ) -> Result<StopReason> {
        require!(
            models.len() == self.chains(),
            "`models` has {} entries; pass one for each of the {} chains",
            models.len(),
            self.chains()
        );
        let threads = match threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        let clock = self.begin()?.clock;
        let outcome = self.run_legs(threads.min(models.len()), models, &clock);
        self.finish(&clock, outcome)
    }

    fn run_legs<M: Model + Send>(
        &mut self,
        threads: usize,
        models: &mut [M],
        clock: &Clock,
    ) -> Result<StopReason> {
        loop {
            if let Some(reason) = clock.reason_to_stop(self.state.setup.limits.seconds) {
                return Ok(reason);
            }
            let allowances = match self.next_leg()? {
                Next::Work(allowances) => allowances,
                Next::Stop(reason) => return Ok(reason),
            };
            let slots: Vec<Slot> = self.state.chains.iter_mut().map(Slot::new).collect();
            let jobs = (slots.iter().zip(allowances).zip(models.iter_mut())).map(
                |((slot, allowance), model)| Job {
                    slot,
                    allowance,
                    model,
                },
            );
            let crew = Crew {
                setup: &self.state.setup,
                clock,
                slots: &slots,
                queue: Mutex::new(jobs.collect()),
                has_failed: AtomicBool::new(false),
            };
            crew.run_leg(threads, &mut self.files, &mut self.watch)?;
        }
    }
}

/// A chain that is locked except during model calls, so that a long call delays no checkpoint.
struct Slot<'a> {
    /// Without this turnstile a chain with a fast model could take its lock back for ever.
    turnstile: Mutex<()>,
    chain: Mutex<&'a mut Chain>,
}

impl<'a> Slot<'a> {
    fn new(chain: &'a mut Chain) -> Self {
        Self {
            turnstile: Mutex::new(()),
            chain: Mutex::new(chain),
        }
    }

    fn lock(&self) -> MutexGuard<'_, &'a mut Chain> {
        let _next_in_line = lock(&self.turnstile);
        lock(&self.chain)
    }
}

/// A panic on another thread is passed on when the threads are joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Job<'a, 'chain, M> {
    slot: &'a Slot<'chain>,
    allowance: Allowance,
    model: &'a mut M,
}

/// What the threads share during one leg.
struct Crew<'a, 'chain, M> {
    setup: &'a Setup,
    clock: &'a Clock,
    slots: &'a [Slot<'chain>],
    queue: Mutex<VecDeque<Job<'a, 'chain, M>>>,
    has_failed: AtomicBool,
}

impl<M: Model + Send> Crew<'_, '_, M> {
    fn run_leg(&self, threads: usize, files: &mut Files, watch: &mut Watch) -> Result<()> {
        thread::scope(|scope| {
            // However this thread leaves, the others must end, or joining them would hang.
            let _halt = HaltOnDrop(&self.has_failed);
            let (sender, errors) = mpsc::channel();
            for _ in 0..threads {
                let sender = sender.clone();
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                let spawned = builder.spawn_scoped(scope, move || self.work(&sender));
                spawned.map_err(|cause| {
                    let message = format!("cannot start a thread: {cause}; ask for fewer threads");
                    Error::new(ErrorKind::Memory, message)
                })?;
            }
            drop(sender);
            self.supervise(&errors, files, watch)
        })
    }

    /// Does the chores until every thread has ended or one has failed.
    fn supervise(
        &self,
        errors: &Receiver<Error>,
        files: &mut Files,
        watch: &mut Watch,
    ) -> Result<()> {
        loop {
            let mut wait = files.seconds_left().min(watch.seconds_left());
            if wait <= 0.0 {
                let locked: Vec<_> = self.slots.iter().map(Slot::lock).collect();
                let view = View {
                    setup: self.setup,
                    chains: locked.iter().map(|chain| &***chain).collect(),
                };
                files.update(&view)?;
                watch.update(&view, &view.positions(), self.clock);
                wait = files.seconds_left().min(watch.seconds_left());
            }
            let wait = Duration::from_secs_f64(wait.clamp(SHORTEST_SLEEP, LONGEST_SLEEP));
            match errors.recv_timeout(wait) {
                Ok(error) => return Err(error),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn work(&self, errors: &Sender<Error>) {
        let halt_on_panic = HaltOnDrop(&self.has_failed);
        let mut point = Vec::new();
        let mut job = lock(&self.queue).pop_front();
        while let Some(mut current) = job {
            let outcome = self.take_turn(&mut current, &mut point);
            let goes_on = outcome.unwrap_or_else(|error| {
                self.has_failed.store(true, Ordering::Relaxed);
                // Nobody listens once an earlier error has come.
                let _ = errors.send(current.slot.lock().blame(error));
                false
            });
            let mut queue = lock(&self.queue);
            queue.extend(goes_on.then_some(current));
            job = queue.pop_front();
        }
        std::mem::forget(halt_on_panic);
    }

    /// Makes a few model calls, and tells whether the chain has more to do in this leg.
    fn take_turn(&self, job: &mut Job<M>, point: &mut Vec<f64>) -> Result<bool> {
        while !self.must_halt() {
            let mut chain = job.slot.lock();
            let Some(event) = chain.ask(job.allowance)? else {
                break;
            };
            let call = chain.call();
            chain.point().clone_into(point);
            drop(chain);
            let Some(value) = evaluate(job.model, event, point, &call)? else {
                self.clock.stopper.stop();
                break;
            };
            let mut chain = job.slot.lock();
            chain.tell(value)?;
            if chain.ends_turn() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn must_halt(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
            || (self.clock.reason_to_stop(self.setup.limits.seconds)).is_some()
    }
}

struct HaltOnDrop<'a>(&'a AtomicBool);

impl Drop for HaltOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
