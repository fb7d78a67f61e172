//! From an ensemble's working state to its record.

use super::config::Method;
use super::context::{Chain, Context};
use super::method::paper::PaperKernel;
use super::method::walk::Walk;
use super::record::{self, ChainRecord, Evaluated, Kernel, Move, OpenRequest, Record};
use super::request::Request;
use super::stage::Stage;
use crate::numeric::Whitening;

pub fn record<'a>(
    context: &Context,
    stage: &Stage,
    open: impl Iterator<Item = (&'a Request, Option<Move>)>,
    skipped: u64,
) -> Record {
    let (learner, findings) = (&context.learner, &context.findings);
    let mut chains: Vec<ChainRecord> = (0..context.chains.len())
        .map(|it| chain_record(context, stage, it))
        .collect();
    let mut next_ticket = context.calls() + skipped;
    for (request, decides) in open {
        let Request {
            ticket,
            event,
            chain,
            point,
            seed,
        } = request.clone();
        chains[chain].open.push(OpenRequest {
            ticket,
            event,
            point,
            seed,
            decides,
        });
        next_ticket = next_ticket.max(ticket + 1);
    }
    let (warmup, search) = match stage {
        Stage::Warmup(it) if it.is_learning() => (record::Warmup::Learning, None),
        Stage::Warmup(it) => (record::Warmup::Searching, Some(it.search_starts.clone())),
        _ => (
            record::Warmup::Over {
                settled: !findings.is_unsettled,
            },
            None,
        ),
    };
    let (search, paper) = (search.unwrap_or_default(), stage.paper_kernel(0));
    let walk = paper.map_or_else(|| walk(context), |kernel| kernel.walk.clone());
    Record {
        config: context.config.clone(),
        workers: context.workers,
        search_count: search.count,
        search_starts: search.given,
        next_ticket,
        evaluations: evaluations(context, stage),
        states: evaluated(
            context,
            learner
                .regions
                .iter()
                .flat_map(|it| it.history.later())
                .map(|it| it.to.split_at(it.to.len() - 1))
                .map(|(free, density)| (free, density[0])),
        ),
        shape: walk.shape,
        scale: walk.scale,
        warmup,
        findings: record::Findings {
            first_failure: findings.first_failure.as_ref().map(|it| it.1.clone()),
            undeclared_noise: findings.undeclared_noise,
            flat_parameters: findings.flat_parameters.clone(),
            noise_variance: findings.noise_variance,
            surrogate_checks: findings.checks.iter().copied().collect(),
        },
        kernel: kernel(context, paper),
        chains,
    }
}

fn chain_record(context: &Context, stage: &Stage, index: usize) -> ChainRecord {
    let Chain { counts, state } = &context.chains[index];
    ChainRecord {
        counts: *counts,
        point: state.point.clone(),
        log_density: state.is_live().then_some(state.log_density),
        derived: state.derived.clone(),
        draws_due: match stage {
            Stage::Warmup(_) => 0.0,
            Stage::Resuming(resumption) => resumption.draws_due[index],
            Stage::Sampling(sampling) => sampling.lanes[index]
                .tally
                .due(state)
                .min(record::MOST_DRAWS_DUE),
        },
        outbox: context.outbox.clone(),
        open: Vec::new(),
    }
}

/// The walk of the greatest mode, or before there is one a standard normal's.
fn walk(context: &Context) -> Walk {
    let standard = || Walk {
        shape: Whitening::standard(context.learner.charts.dim()),
        scale: context.config.nominal_scale(),
    };
    context
        .learner
        .regions
        .first()
        .map_or_else(standard, |region| region.part.walk.clone())
}

fn kernel(context: &Context, paper: Option<&PaperKernel>) -> Option<Kernel> {
    if let Some(kernel) = paper {
        return Some(Kernel::Average {
            average: Box::new(kernel.average.clone()),
            proposal_scale: kernel.proposal_scale,
            plain_probability: kernel.plain_probability,
        });
    }
    let points = Some(context.findings.frozen_points).filter(|&points| points > 0)?;
    let fitted = Box::new(
        context
            .learner
            .regions
            .first()?
            .part
            .trend()?
            .fitted
            .clone(),
    );
    Some(Kernel::Frozen { fitted, points })
}

/// Rows of the free chart, as the caller's points and values.
fn evaluated<'a>(context: &Context, rows: impl Iterator<Item = (&'a [f64], f64)>) -> Evaluated {
    let (chart, space, mut all) = (
        &context.learner.charts.free,
        context.config.space(),
        Evaluated::default(),
    );
    for (free, density) in rows {
        let point = chart
            .point(free)
            .filter(|point| space.first_outside(point).is_none());
        if let Some((point, (_, log_jacobian))) =
            point.as_ref().and_then(|it| Some((it, chart.locate(it)?)))
        {
            all.push(point, density - log_jacobian);
        }
    }
    all
}

fn evaluations(context: &Context, stage: &Stage) -> Evaluated {
    if let Some(kernel) = stage.paper_kernel(0) {
        return evaluated(context, kernel.queue.rows());
    }
    let (space, mut all) = (context.config.space(), Evaluated::default());
    let stored = context
        .learner
        .store
        .entries()
        .iter()
        .map(|entry| &entry.evaluation);
    let waiting = stage
        .untaken()
        .into_iter()
        .filter(|_| context.config.method() != Method::Metropolis);
    for evaluation in stored
        .chain(waiting)
        .filter(|it| space.first_outside(&it.point).is_none())
    {
        all.push(&evaluation.point, evaluation.log_density);
        if context.config.tuning.approximation {
            all.approximations
                .push(evaluation.approximation.unwrap_or(f64::NAN));
        }
    }
    all
}
