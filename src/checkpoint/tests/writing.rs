//! Writes the checkpoints of a release.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use super::models::Posterior;
use super::patient::Patient;
use super::released::{TREE_POINTS, root, tree_point};
use crate::run::tests::{config, density, new_run};
use crate::run::{Offer, Run};
use crate::sampler::{Config, Event, Method, Sampler};
use crate::tree::{MergeRule, Tree};

type Options = &'static [(&'static str, f64)];

/// The file, method, options, chains and calls of each saved run. All are of the model `gamma`.
const RUNS: [(&str, Method, Options, usize, u64); 10] = [
    ("auto_starting", Method::Auto, &[], 2, 20),
    ("auto_warming_up", Method::Auto, &[], 1, 120),
    ("auto", Method::Auto, &[], 2, 900),
    ("auto_noisy", Method::Auto, &[("noisy", 1.0)], 1, 450),
    (
        "auto_frozen",
        Method::Auto,
        &[("freeze_after_warmup", 1.0)],
        1,
        450,
    ),
    (
        "auto_approximation",
        Method::Auto,
        &[("approximation", 1.0)],
        1,
        450,
    ),
    ("paper", Method::Paper, &[], 1, 450),
    (
        "paper_own_proposals",
        Method::Paper,
        &[("own_delayed_proposal", 1.0)],
        1,
        450,
    ),
    ("metropolis", Method::Metropolis, &[], 1, 450),
    (
        "metropolis_own_proposals",
        Method::Metropolis,
        &[("own_plain_proposal", 1.0)],
        1,
        450,
    ),
];

/// Saves a run after this many calls, with a ticket open.
fn write_run(mut run: Run, calls: u64, path: &Path) {
    run.go_on(Posterior::of(path), calls, &mut Vec::new());
    run.set_max_calls(calls + 100);
    assert!(matches!(run.ask_ticket(), Ok(Offer::Ticket(_))));
    run.save(path).unwrap();
}

/// A run with all that 0.1.0 lacked.
fn circle_run() -> Run {
    let mut config = Config::new(2).unwrap();
    config.set_seed(3);
    config.set_bounds(&[-PI, -9.0], &[PI, 9.0]).unwrap();
    config.set_periodic(&[true, false]).unwrap();
    config.set_residuals(2).unwrap();
    config.set_derived(&["copy"]).unwrap();
    config.set_max_warmup_calls(400);
    let mut run = Run::new(&config, &[[0.5, 0.5], [-2.0, 1.0]]).unwrap();
    run.set_workers(4).unwrap();
    run.set_search_starts(3).unwrap();
    run.add_search_starts(&[[3.0, -4.0]]).unwrap();
    run.set_tag("data of June").unwrap();
    run
}

/// Loses a call after warm-up.
fn with_a_lost_call(mut run: Run, path: &Path) -> Run {
    run.go_on(Posterior::of(path), 850, &mut Vec::new());
    run.set_reject_lost_calls(true);
    run.set_max_calls(851);
    let Ok(Offer::Ticket(ticket)) = run.ask_ticket() else {
        panic!("nothing was asked for");
    };
    run.lose_ticket(ticket.id, Some("it crashed")).unwrap();
    assert!(matches!(run.ask_ticket(), Ok(Offer::Finished(_))));
    run.set_max_calls(900);
    run
}

#[test]
#[ignore = "`make release-checkpoints` runs this, once for each release"]
fn write_the_checkpoints_of_this_release() {
    let folder = root().join(env!("CARGO_PKG_VERSION"));
    fs::create_dir(&folder).expect("a release's checkpoints are written once only");
    let path = |name: &str| folder.join(format!("{name}.kdmc"));
    for (name, method, options, chains, calls) in RUNS {
        let mut config = config(method);
        (options.iter()).for_each(|(name, value)| config.set_option(name, *value).unwrap());
        write_run(new_run(&config, chains, 0), calls, &path(name));
    }
    write_run(circle_run(), 10, &path("circle_run_searching"));
    let lost = path("circle_run_lost_call");
    with_a_lost_call(circle_run(), &lost).save(&lost).unwrap();

    for method in [Method::Auto, Method::Paper] {
        let mut sampler = Sampler::new(&config(method), &[1.0, 1.0]).unwrap();
        sampler.go_on(Posterior::of(&folder), 100, &mut Vec::new());
        while sampler.ask().unwrap() != Event::NeedsDensity {}
        sampler
            .save(path(&format!("sampler_{}", method.name())))
            .unwrap();

        let mut surrogate = config(method).surrogate().unwrap();
        for point in (0..TREE_POINTS).map(tree_point) {
            surrogate.add(&point, density(&point)).unwrap();
        }
        assert!(surrogate.update_now().unwrap());
        surrogate
            .save(path(&format!("surrogate_{}", method.name())))
            .unwrap();
    }

    let mut tree = Tree::new(2).unwrap();
    for index in (0..TREE_POINTS).chain([3]) {
        let (point, value) = (tree_point(index), -(index as f64));
        (tree.insert_or_merge(&point, value, 0.01, MergeRule::Average)).unwrap();
    }
    tree.save(path("tree")).unwrap();
}
