//! Helpers for the tests of whole runs.

mod awkward;
mod derived;
mod exports;
mod failures;
mod learning;
mod limits;
mod resume;
mod sameness;
mod tickets;

use std::path::PathBuf;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    Call, Evaluation, Interruption, Model, Offer, Run, StopReason, Stopper, Worker, answer_request,
};
use crate::error::Result;
use crate::sampler::{Config, Method};

pub const METHODS: [Method; 3] = [Method::Auto, Method::Paper, Method::Metropolis];
const STARTS: [[f64; 2]; 3] = [[0.5, 0.5], [4.0, 3.0], [-3.0, 0.1]];

type Reply = std::result::Result<f64, Interruption>;

/// Makes a model of a closure that sees the call and may interrupt.
#[derive(Clone)]
pub struct Detailed<F>(pub F);

impl<F: FnMut(&[f64], &Call) -> Reply> Model for Detailed<F> {
    fn log_density(&mut self, theta: &[f64], call: &Call) -> Reply {
        (self.0)(theta, call)
    }
}

/// A gamma(3) second parameter, and a first that is normal about it.
pub fn density(x: &[f64]) -> f64 {
    -0.5 * (x[0] - x[1]).powi(2) + 2.0 * x[1].ln() - x[1]
}

/// The density, with noise from the call's seed if the settings say so.
pub fn model_for(config: &Config) -> impl Model + Clone + Send + use<> {
    let is_noisy = config.is_noisy();
    Detailed(move |theta: &[f64], call: &Call| {
        let uniform = (call.seed % 1000) as f64 / 1000.0;
        let noise = if is_noisy { (0.5 + uniform).ln() } else { 0.0 };
        Ok(density(theta) + noise)
    })
}

/// Settings with a short warm-up and cheap steps.
pub fn config(method: Method) -> Config {
    let mut config = Config::new(2).unwrap();
    config.set_seed(7);
    config.set_method(method);
    let (lower, upper) = ([f64::NEG_INFINITY, 0.0], [f64::INFINITY; 2]);
    config.set_bounds(&lower, &upper).unwrap();
    config.set_max_warmup_calls(400);
    config
}

/// Every method, exact and noisy.
pub fn every_config() -> impl Iterator<Item = Config> {
    METHODS.into_iter().flat_map(|method| {
        [false, true].map(|noisy| {
            let mut config = config(method);
            config.set_noisy(noisy);
            config
        })
    })
}

pub fn new_run(config: &Config, chains: usize, calls: u64) -> Run {
    let mut run = Run::new(config, &STARTS[..chains]).unwrap();
    run.set_max_calls(calls);
    run
}

/// The ways to drive a run.
#[derive(Clone, Copy, Debug)]
pub enum Driver {
    Inline,
    Threads(usize),
    Workers,
    /// A thread for each of this many workers.
    Pool(usize),
    /// Tickets, answered in an order that this seed shuffles.
    Tickets(u64),
}

pub const DRIVERS: [Driver; 5] = [
    Driver::Inline,
    Driver::Threads(2),
    Driver::Workers,
    Driver::Pool(3),
    Driver::Tickets(1),
];

impl Driver {
    pub fn sample(self, run: &mut Run, model: impl Model + Clone + Send) -> Result<StopReason> {
        match self {
            Self::Inline => run.sample(model),
            Self::Threads(count) => run.sample_parallel(count, &mut vec![model; run.chains()]),
            Self::Pool(count) => run.sample_workers(&mut vec![model; count]),
            Self::Tickets(seed) => answer_shuffled(run, seed, model),
            Self::Workers => {
                let mut workers = hire(run)?;
                while work_once(run, &mut workers, model.clone())? {}
                Ok(run.stop_reason().unwrap())
            }
        }
    }
}

/// Asks and answers at random moments, and answers a random one of the open tickets.
fn answer_shuffled(run: &mut Run, seed: u64, mut model: impl Model) -> Result<StopReason> {
    let (mut rng, mut open) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
    run.withdraw_tickets();
    loop {
        if open.is_empty() || rng.random_bool(0.7) {
            match run.ask_ticket()? {
                Offer::Ticket(ticket) => {
                    open.push(ticket.id);
                    assert!(open.len() <= run.workers());
                    continue;
                }
                Offer::Waiting => {}
                Offer::Finished(reason) => {
                    assert_eq!(open, []);
                    return Ok(reason);
                }
            }
        }
        let request = run.pack_ticket(open.swap_remove(rng.random_range(0..open.len())))?;
        run.tell_reply(&answer_request(
            &request,
            0,
            &Stopper::default(),
            &mut model,
        )?)?;
    }
}

pub fn hire(run: &mut Run) -> Result<Vec<Worker>> {
    let chains = 0..run.chains();
    let hire_one = |chain| Worker::new(&run.lend(chain)?, Stopper::default());
    chains.map(hire_one).collect()
}

/// Carries one set of orders out and back, and tells whether there were any.
pub fn work_once(run: &mut Run, workers: &mut [Worker], mut model: impl Model) -> Result<bool> {
    let Some(orders) = run.orders()? else {
        return Ok(false);
    };
    // Reports may come in any order.
    for worker in workers.iter_mut().rev() {
        worker.begin(&orders)?;
        worker.sample(&mut model)?;
        run.collect(&worker.report()?)?;
    }
    Ok(true)
}

#[track_caller]
pub fn assert_same_draws(run: &Run, expected: &Run) {
    assert_eq!(run.calls(), expected.calls());
    let pairs = run.state.chains.iter().zip(&expected.state.chains);
    for (index, (chain, other)) in pairs.enumerate() {
        assert!(!other.draws.is_empty(), "there is nothing to compare");
        assert!(
            chain.draws == other.draws,
            "chain {index} of {:?}",
            run.config()
        );
    }
}

/// An empty folder that is deleted afterwards.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new(name: &str) -> Self {
        let folder = std::env::temp_dir().join(format!("kdmc-{}-{name}", std::process::id()));
        std::fs::create_dir(&folder).unwrap();
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn file_count(&self) -> usize {
        std::fs::read_dir(&self.0).unwrap().count()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}
