//! Leads chains that run in other processes.
//!
//! Most reports carry only a position and new evaluations. Now and then the workers send their
//! whole chains, which replace the run's all at once. So the run always holds a consistent state,
//! and goes on from it if a worker is lost.

use std::time::Instant;

use super::chain::Chain;
use super::messages::{Orders, Report};
use super::plan::{Plan, Position, plan};
use super::session::{Clock, Session};
use super::timer::Timer;
use super::{Run, StopReason};
use crate::checkpoint;
use crate::error::{Error, Result, require};

/// Workers report at least this often, so that a stop or an error on one soon reaches the others.
const LEG_SECONDS: f64 = 0.5;
/// A slow model gets this many calls instead, as each leg ends with a wait for the last call.
const LEG_CALLS: f64 = 20.0;
const LEAST_SECONDS_BETWEEN_GATHERS: f64 = 2.0;

pub struct Team {
    serial: u64,
    ordered_at: Instant,
    is_gathering: bool,
    /// The chains that have yet to answer the latest orders.
    awaited: Vec<bool>,
    positions: Vec<Position>,
    gathered: Vec<Chain>,
    /// Whether the workers have moved on from the run's own chains.
    is_ahead: bool,
    gather_timer: Timer,
    ending: Option<Result<StopReason>>,
}

impl Team {
    fn new(positions: Vec<Position>) -> Self {
        let now = Instant::now();
        Self {
            serial: 0,
            ordered_at: now,
            is_gathering: false,
            awaited: vec![false; positions.len()],
            positions,
            gathered: Vec::new(),
            is_ahead: false,
            gather_timer: Timer::paced(now, LEAST_SECONDS_BETWEEN_GATHERS),
            ending: None,
        }
    }

    /// The first error prevails over everything else.
    fn end(&mut self, outcome: Result<StopReason>) {
        let is_settled = match &self.ending {
            Some(ending) => ending.is_err() || outcome.is_ok(),
            None => false,
        };
        if !is_settled {
            self.ending = Some(outcome);
        }
    }

    fn issue(&mut self, orders: &Orders) -> Result<Vec<u8>> {
        let bytes = checkpoint::to_bytes(orders)?;
        self.serial = orders.serial;
        self.ordered_at = Instant::now();
        self.is_gathering = orders.leg.is_none();
        self.is_ahead = true;
        self.awaited.fill(true);
        Ok(bytes)
    }
}

fn no_team() -> Error {
    Error::argument("the run has no workers; lend every chain to a worker first")
}

fn team_of(session: &mut Option<Session>) -> Result<&mut Team> {
    let team = session.as_mut().and_then(|session| session.team.as_mut());
    team.ok_or_else(no_team)
}

impl Run {
    /// A copy of a chain for a `Worker`. Lending starts a session, unless one has just been
    /// started for another chain, and gives up any earlier workers.
    pub(crate) fn lend(&mut self, chain: usize) -> Result<Vec<u8>> {
        self.chain(chain)?;
        if !team_of(&mut self.session).is_ok_and(|team| team.serial == 0) {
            let session = self.begin()?;
            let team = Some(Team::new(self.state.view().positions()));
            self.session = Some(Session { team, ..session });
        }
        checkpoint::to_bytes(self.chain(chain)?)
    }

    /// The next orders for all workers, or `None` when the run has stopped and has its chains back.
    pub(crate) fn orders(&mut self) -> Result<Option<Vec<u8>>> {
        let awaited = &team_of(&mut self.session)?.awaited;
        if let Some(chain) = awaited.iter().position(|&awaited| awaited) {
            return Err(Error::argument(format!(
                "chain {chain} has not reported; collect a report from every worker first"
            )));
        }
        let mut session = self.session.take().ok_or_else(no_team)?;
        let team = session.team.as_mut().ok_or_else(no_team)?;
        let outcome = loop {
            match self.decide(team, &session.clock) {
                Ok(Some(orders)) => match team.issue(&orders) {
                    Ok(bytes) => {
                        self.session = Some(session);
                        return Ok(Some(bytes));
                    }
                    Err(error) => break Err(error),
                },
                Ok(None) => {}
                Err(error) => team.end(Err(error)),
            }
            if let Some(ending) = team.ending.take_if(|_| !team.is_ahead) {
                break ending;
            }
        };
        self.finish(&session.clock, outcome).map(|_| None)
    }

    /// Gives orders, or else changes what the next decision will be.
    fn decide(&mut self, team: &mut Team, clock: &Clock) -> Result<Option<Orders>> {
        self.take_in_gathered(team)?;
        let limits = self.state.limits();
        if team.ending.is_none() {
            self.watch
                .update(&self.state.view(), &team.positions, clock);
            team.ending = clock.reason_to_stop(limits.seconds).map(Ok);
        }
        let gather = Orders {
            serial: team.serial + 1,
            leg: None,
            seconds: 0.0,
        };
        if team.ending.is_some() {
            return Ok(team.is_ahead.then_some(gather));
        }
        if team.is_ahead && (team.gather_timer.is_due() || self.files.seconds_to_save() <= 0.0) {
            return Ok(Some(gather));
        }
        // While a chain has no draws the ESS is unknown, which the run's own chains show as well.
        let all_have_draws = team.positions.iter().all(|chain| chain.kept_draws > 0);
        match plan(&limits, self.state.setup.ess_due, &team.positions) {
            Plan::Stop(reason) => team.end(Ok(reason)),
            Plan::MeasureEss if team.is_ahead && all_have_draws => return Ok(Some(gather)),
            Plan::MeasureEss if self.reaches_target_ess(&team.positions)? => {
                team.end(Ok(StopReason::Ess));
            }
            Plan::MeasureEss => {}
            Plan::Work(leg) => {
                return Ok(Some(Orders {
                    leg: Some(leg),
                    seconds: self.leg_seconds(team, clock),
                    ..gather
                }));
            }
        }
        Ok(None)
    }

    fn take_in_gathered(&mut self, team: &mut Team) -> Result<()> {
        if !std::mem::take(&mut team.is_gathering) {
            return Ok(());
        }
        team.gathered.sort_by_key(Chain::index);
        self.state.chains = std::mem::take(&mut team.gathered);
        team.is_ahead = false;
        team.gather_timer = Timer::paced(team.ordered_at, LEAST_SECONDS_BETWEEN_GATHERS);
        match team.ending {
            Some(_) => Ok(()),
            None => self.files.update(&self.state.view()),
        }
    }

    fn leg_seconds(&self, team: &Team, clock: &Clock) -> f64 {
        let calls_each = clock.recent_calls(&team.positions) as f64 / self.chains() as f64;
        let seconds_per_call = clock.seconds() / calls_each.max(1.0);
        let time_left = self.state.limits().seconds.unwrap_or(f64::INFINITY) - clock.seconds();
        let seconds = LEG_SECONDS.max(LEG_CALLS * seconds_per_call);
        seconds.min(time_left).min(self.files.seconds_to_save())
    }

    /// Takes one worker's answer to the latest orders.
    pub(crate) fn collect(&mut self, report: &[u8]) -> Result<()> {
        let team = team_of(&mut self.session)?;
        let report: Report = checkpoint::from_bytes(report)?;
        let index = report.index;
        require!(
            report.serial == team.serial
                && team.awaited.get(index) == Some(&true)
                && report.chain.is_some() == team.is_gathering,
            "no report was awaited from chain {index} for orders {}; collect each report once, \
             before the next orders",
            report.serial
        );
        if let Some(chain) = report.chain {
            chain.check_place(&self.state.setup.config, index, team.awaited.len())?;
            team.gathered.push(chain);
        }
        team.awaited[index] = false;
        team.positions[index] = report.position;
        if let Some(failure) = report.failure {
            team.end(Err(failure.into()));
        }
        if report.stop_requested {
            team.end(Ok(StopReason::Request));
        }
        Ok(())
    }
}
