//! Awkward models and names, from the settings through to the summary and the files.

use std::fs;

use super::*;
use crate::warning::WarningKind;

#[test]
fn a_chain_that_cannot_move_never_reaches_a_target_ess() {
    for method in METHODS {
        let mut run = new_run(&config(method), 1, 1500);
        run.set_target_ess(1.0).unwrap();
        let start_only = |theta: &[f64]| f64::from(theta == STARTS[0]).ln();
        assert_eq!(run.sample(start_only), Ok(StopReason::Calls));
        let summary = run.summary().unwrap();
        assert!(summary.run.least_ess_bulk.is_nan() && summary.run.largest_rhat.is_nan());
        assert_eq!(summary.warnings[0].kind, WarningKind::StuckChain);
    }
}

#[test]
fn a_fixed_parameter_holds_up_no_target_ess_and_raises_no_warning() {
    let mut config = config(Method::Auto);
    (config.set_bounds(&[0.5, 0.0], &[0.5, f64::INFINITY])).unwrap();
    let mut run = new_run(&config, 1, 20_000);
    run.set_target_ess(2000.0).unwrap();
    assert_eq!(run.sample(density), Ok(StopReason::Ess));
    let summary = run.summary().unwrap();
    assert!(summary.parameters[0].fixed);
    assert_eq!(summary.warnings, []);
}

#[test]
fn awkward_names_stay_text_in_a_runs_files() {
    let (mut config, scratch) = (config(Method::Metropolis), Scratch::new("names"));
    (config.set_names(&["=a,\"b\"\n", "<script>"])).unwrap();
    let mut run = new_run(&config, 1, 600);
    run.set_csv(scratch.path("chain")).unwrap();
    // The warning about failed calls names the parameters too.
    (run.sample(|x: &[f64]| if x[0] > 5.0 { f64::NAN } else { density(x) })).unwrap();
    run.write_report(scratch.path("report")).unwrap();
    let read = |name| fs::read_to_string(scratch.path(name)).unwrap();

    let csv = read("chain_1.csv");
    let mut lines = csv.lines().filter(|line| !line.starts_with('#'));
    assert_eq!(lines.next(), Some("lp__,_=a__b_,<script>"));
    assert!(lines.all(|line| line.split(',').count() == 3));
    let report = read("report");
    assert!(report.contains("returned NaN") && report.contains("&lt;script&gt;"));
    assert!(!report.contains("<script"));
}
