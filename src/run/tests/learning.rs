//! What a run makes of warm-up and the surrogate: the preview, the evidence and late discoveries.

use std::f64::consts::TAU;
use std::fs;

use super::*;
use crate::draws::{Domain, least_bulk_ess, least_tail_ess};
use crate::warning::WarningKind;

fn normal(x: &[f64]) -> f64 {
    -0.5 * (x[0].powi(2) + (x[1] - x[0]).powi(2))
}

fn default_run(chains: usize, seed: u64) -> Run {
    let mut config = Config::new(2).unwrap();
    config.set_seed(seed);
    Run::new(&config, &vec![[0.5, 0.5]; chains]).unwrap()
}

fn warmup_calls(chains: usize) -> u64 {
    let mut run = default_run(chains, 1);
    run.set_draws_per_chain(1);
    run.sample(normal).unwrap();
    run.state.counts().map(|counts| counts.warmup_calls).sum()
}

#[test]
fn a_run_that_ends_in_warm_up_shows_a_preview_and_its_true_need() {
    for chains in [1, 4, 16] {
        let (scratch, truth) = (Scratch::new("preview"), warmup_calls(chains));
        let mut run = default_run(chains, 1);
        run.set_max_calls(truth * 3 / 4);
        run.set_csv(scratch.path("chain")).unwrap();
        run.sample(normal).unwrap();
        let message = run.stop_message();
        let (_, rest) = message.split_once("a budget of about ").expect(&message);
        let needed: f64 = rest.split(' ').next().unwrap().parse().unwrap();
        assert!(
            (0.7..1.5).contains(&(needed / truth as f64)),
            "{needed} for {truth}"
        );

        let before = run.to_bytes().unwrap();
        let summary = run.summary().unwrap();
        assert!(
            summary
                .warnings
                .iter()
                .any(|it| it.kind == WarningKind::Approximate)
        );
        assert!((summary.parameters[0].sd - 1.0).abs() < 0.2, "{summary}");
        run.write_report(scratch.path("report")).unwrap();
        let read = |name| fs::read_to_string(scratch.path(name)).unwrap();
        assert!(read("report").contains("pproximate"));
        let preview = run.preview(101).unwrap();
        assert_eq!(preview.summary().unwrap().run.draws, 101.0);

        assert!(preview.is_approximate() && !run.draws().unwrap().is_approximate());
        assert_eq!(run.chain_draws(0).unwrap().count(), 0);
        assert_eq!(
            read("chain_1.csv")
                .lines()
                .filter(|it| !it.starts_with('#'))
                .count(),
            1
        );
        assert!(run.to_bytes().unwrap() == before && run.log_evidence().is_err());
    }
}

#[test]
fn the_summary_and_the_report_have_the_evidence_and_the_notes() {
    for sharing in [true, false] {
        let (mut run, scratch) = (default_run(2, 1), Scratch::new("evidence"));
        run.set_sharing(sharing).unwrap();
        run.add_search_starts(&[[3.0, 3.0], [-3.0, 1.0]]).unwrap();
        assert_eq!(run.sample(normal), Ok(StopReason::Ess));
        let (value, error) = run.log_evidence().unwrap();
        assert!((value - TAU.ln()).abs() < 4.5 * error, "{value} ± {error}");
        run.write_report(scratch.path("report")).unwrap();
        let report = fs::read_to_string(scratch.path("report")).unwrap();
        for text in [run.summary().unwrap().to_string(), report] {
            assert!(
                text.contains("vidence") && text.contains("starts"),
                "{text:.3000}"
            );
        }
    }
}

#[test]
fn a_run_does_not_stop_for_its_ess_while_it_looks_for_unseen_mass() {
    // The wide part appears only once there are draws, as if warm-up had missed it.
    let with_wide_part = |x: &[f64]| normal(x).max(normal(x) / 100.0 - 4.0);
    let caught_looking = |seed: u64| {
        let mut run = default_run(2, seed);
        run.set_draws_per_chain(20);
        run.sample(normal).unwrap();
        let is_looking = (30..1000).step_by(20).any(|draws| {
            run.set_draws_per_chain(draws);
            run.sample(with_wide_part).unwrap();
            !run.state.ensembles[0].has_seen_enough()
        });
        is_looking.then_some(run)
    };
    // Some runs learn the wide part by their moves alone, and have nothing to look for.
    let mut run = (1..=20).find_map(caught_looking).unwrap();
    run.set_draws_per_chain(u64::MAX);
    run.set_target_ess(5.0).unwrap();
    assert_eq!(run.sample(with_wide_part), Ok(StopReason::Ess));
    assert!(run.state.ensembles[0].has_seen_enough());
}

#[test]
fn a_target_ess_is_noticed_within_a_tenth() {
    for (chains, workers) in [(1, 1), (4, 4), (4, 32)] {
        let mut run = default_run(chains, 1);
        run.set_workers(workers).unwrap();
        run.set_target_ess(3000.0).unwrap();
        assert_eq!(run.sample(normal), Ok(StopReason::Ess));
        let earlier = run.state.shown_lengths()[0] * 10 / 11;
        let chains: Vec<_> = run.state.chains.iter().map(|it| &it.draws).collect();
        let domain = Domain::of(run.config());
        let bulk = least_bulk_ess(&chains, &domain, earlier).unwrap();
        let ess = bulk.min(least_tail_ess(&chains, &domain, earlier).unwrap());
        assert!(ess < 3000.0, "{ess} with {workers} workers");
    }
}

#[test]
fn draws_from_a_negligible_mode_leave_the_run_and_its_files() {
    // The peak appears only once there are draws, as if warm-up had missed it.
    let peaked = |x: &[f64]| normal(x).max(60.0 - 2000.0 * (x[0] - 1.0).powi(2) - x[1].powi(2));
    let runs = DRIVERS.map(|driver| {
        let (mut run, scratch) = (default_run(2, 1), Scratch::new("reopened"));
        run.set_csv(scratch.path("chain")).unwrap();
        run.set_checkpoint(scratch.path("run"), 3600.0).unwrap();
        run.set_draws_per_chain(100);
        driver.sample(&mut run, normal).unwrap();
        run.set_draws_per_chain(u64::MAX);
        run.set_target_ess(300.0).unwrap();
        assert_eq!(driver.sample(&mut run, peaked), Ok(StopReason::Ess));

        let run = Run::load(scratch.path("run")).unwrap();
        let csv = fs::read_to_string(scratch.path("chain_2.csv")).unwrap();
        let rows = csv.lines().filter(|line| !line.starts_with('#')).skip(1);
        let written: Vec<f64> = rows
            .map(|row| row.split(',').next().unwrap().parse().unwrap())
            .collect();
        assert!(
            run.chain_draws(1)
                .unwrap()
                .map(|draw| draw.1)
                .eq(written.iter().copied())
        );
        assert!(written.iter().all(|&value| value > 40.0));
        run
    });
    runs.iter().for_each(|run| assert_same_draws(run, &runs[0]));
}
