//! Chains that are asked and told together, by ticket.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{Allowance, Config, Counts, Event, Output, Reply, Request, Sampler, Stats};
use crate::error::{Error, Result, require};
use crate::warning::{Warning, WarningKind};

/// Points, each with its log density.
type Points = Vec<(Vec<f64>, f64)>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Ensemble {
    members: Vec<Member>,
    output: VecDeque<Output>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Member {
    sampler: Sampler,
    open: Option<Request>,
    answered: u64,
    derived: Vec<f64>,
    /// Recent points with their derived quantities.
    recent: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Sampler {
    pub(crate) fn tell_reply(&mut self, reply: Reply) -> Result<()> {
        self.tell(reply.log_density)
    }

    /// The derived quantities of the latest draw.
    pub fn derived(&self) -> &[f64] {
        &[]
    }
}

impl Ensemble {
    pub fn new(config: &Config, starts: &[Vec<f64>]) -> Result<Self> {
        let mut members = Vec::new();
        for (index, start) in starts.iter().enumerate() {
            let mut config = config.clone();
            config.set_stream(config.stream().wrapping_add(index as u64));
            members.extend(Self::from_sampler(Sampler::new(&config, start)?).members);
        }
        let output = VecDeque::new();
        Ok(Self { members, output })
    }

    pub fn from_sampler(sampler: Sampler) -> Self {
        let member = Member {
            sampler,
            open: None,
            answered: 0,
            derived: Vec::new(),
            recent: VecDeque::new(),
        };
        Self {
            members: vec![member],
            output: VecDeque::new(),
        }
    }

    pub fn chains(&self) -> usize {
        self.members.len()
    }

    pub fn set_workers(&mut self, _: usize) {}

    pub fn set_search_starts(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    pub fn add_search_starts(&mut self, _: &[Vec<f64>]) -> Result<()> {
        Ok(())
    }

    pub fn ask(&mut self, allowance: Allowance) -> Result<Option<Request>> {
        let count = self.chains() as u64;
        let mut order: Vec<usize> = (0..self.chains()).collect();
        order.sort_by_key(|&chain| self.counts(chain).calls);
        for chain in order {
            let quota =
                allowance.calls / count + u64::from((chain as u64) < allowance.calls % count);
            let member = &mut self.members[chain];
            while member.open.is_none() && member.sampler.counts().draws < allowance.draws {
                let event = member.sampler.ask()?;
                let sampler = &member.sampler;
                match event {
                    Event::Draw | Event::WarmupStep => {
                        let Some((point, log_density)) = sampler.state() else {
                            continue;
                        };
                        if let Some(known) = member.recent.iter().rev().find(|it| it.0 == point) {
                            member.derived.clone_from(&known.1);
                        }
                        self.output
                            .extend((event == Event::Draw).then(|| Output::Draw {
                                chain,
                                point: point.to_vec(),
                                log_density,
                                derived: member.derived.clone(),
                                repeats: 1,
                            }));
                    }
                    Event::NeedsDensity if sampler.counts().calls >= quota => break,
                    _ => {
                        member.open = Some(Request {
                            ticket: member.answered.wrapping_mul(count) + chain as u64,
                            event,
                            chain,
                            point: sampler.point().to_vec(),
                            seed: sampler.call_seed(),
                        });
                        return Ok(member.open.clone());
                    }
                }
            }
        }
        Ok(None)
    }

    pub fn open(&self) -> Vec<Request> {
        let open = self.members.iter().filter_map(|it| it.open.clone());
        let mut open: Vec<Request> = open.collect();
        open.sort_by_key(|request| request.ticket);
        open
    }

    fn answer(&mut self, ticket: u64, tell: impl FnOnce(&mut Member) -> Result<()>) -> Result<()> {
        let chain = ticket % self.chains() as u64;
        let member = &mut self.members[chain as usize];
        require!(
            member.open.as_ref().is_some_and(|it| it.ticket == ticket),
            "ticket {ticket} is not open"
        );
        tell(member)?;
        (member.open, member.answered) = (None, member.answered.wrapping_add(1));
        Ok(())
    }

    pub fn tell(&mut self, ticket: u64, reply: Reply) -> Result<()> {
        self.answer(ticket, |member| {
            let point = member.sampler.point().to_vec();
            member.sampler.tell(reply.log_density)?;
            if !reply.derived.is_empty() {
                if member.recent.len() == 64 {
                    member.recent.pop_front();
                }
                member.recent.push_back((point, reply.derived));
            }
            Ok(())
        })
    }

    pub fn tell_proposal(&mut self, ticket: u64, point: &[f64], log_ratio: f64) -> Result<()> {
        self.answer(ticket, |it| it.sampler.tell_proposal(point, log_ratio))
    }

    pub fn take_output(&mut self) -> Option<Output> {
        self.output.pop_front()
    }

    pub fn counts(&self, chain: usize) -> Counts {
        *self.members[chain].sampler.counts()
    }

    pub fn stats(&self, chain: usize) -> Stats {
        self.members[chain].sampler.stats()
    }

    pub fn warnings(&self, chain: usize) -> Vec<Warning> {
        self.members[chain].sampler.warnings()
    }

    pub fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    pub fn phase(&self, chain: usize) -> &'static str {
        self.members[chain].sampler.phase()
    }

    pub fn is_warming_up(&self, chain: usize) -> bool {
        self.members[chain].sampler.is_warming_up()
    }

    pub fn expected_warmup_calls(&self) -> u64 {
        let each = (0..self.chains()).map(|chain| self.stats(chain).expected_warmup_calls);
        each.fold(0, u64::saturating_add)
    }

    pub fn state(&self, chain: usize) -> Option<(&[f64], f64)> {
        self.members[chain].sampler.state()
    }

    pub fn is_noisy(&self) -> bool {
        let mut warnings = (0..self.chains()).flat_map(|chain| self.warnings(chain));
        self.members[0].sampler.config().is_noisy()
            || warnings.any(|warning| warning.kind == WarningKind::UndeclaredNoise)
    }

    pub fn has_seen_enough(&self) -> bool {
        true
    }

    pub fn sampler(&self, chain: usize) -> Sampler {
        self.members[chain].sampler.clone()
    }

    pub fn log_evidence(&self) -> Result<(f64, f64)> {
        Err(Error::argument("this method gives no evidence"))
    }

    pub fn preview(&self, _: usize) -> Result<Vec<Points>> {
        Err(Error::argument("this method gives no preview"))
    }

    pub fn validate(&self) -> Result<()> {
        let dim = |member: &Member| member.sampler.config().dim();
        require!(
            self.output.is_empty()
                && self
                    .members
                    .iter()
                    .all(|it| dim(it) == dim(&self.members[0])),
            "its chains do not belong together"
        );
        self.members.iter().try_for_each(|it| it.sampler.validate())
    }
}
