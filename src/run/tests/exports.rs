//! What a run hands over is what its summary describes.

use std::fs;

use super::*;
use crate::draws::{Draws, Summary};

fn least_ess(summary: &Summary) -> f64 {
    summary.run.least_ess_bulk.min(summary.run.least_ess_tail)
}

/// The CSV files, read as another program would.
fn exported(scratch: &Scratch, chains: usize) -> Draws {
    let mut draws = Draws::new(2, chains).unwrap();
    for chain in 0..chains {
        let csv = fs::read_to_string(scratch.path(&format!("chain_{}.csv", chain + 1))).unwrap();
        for line in csv.lines().filter(|line| !line.starts_with('#')).skip(1) {
            let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            draws.push(chain, &row[1..], row[0]).unwrap();
        }
    }
    draws.trim();
    draws
}

#[test]
fn a_default_run_ends_near_its_target_and_exports_all_of_it() {
    for chains in [1, 4, 16, 64] {
        let scratch = Scratch::new("exports");
        let mut config = Config::new(2).unwrap();
        config.set_seed(chains as u64);
        let mut run = Run::new(&config, &vec![[0.0; 2]; chains]).unwrap();
        run.set_csv(scratch.path("chain")).unwrap();
        let banana = |x: &[f64]| -0.5 * (x[0].powi(2) + (x[1] - 0.5 * x[0].powi(2)).powi(2));
        assert_eq!(run.sample(banana), Ok(StopReason::Ess));
        let claimed = least_ess(&run.summary().unwrap());
        let worth = least_ess(&exported(&scratch, chains).summary().unwrap());
        assert!(
            claimed >= 1000.0 && worth >= 0.9 * claimed,
            "{worth} of {claimed}"
        );
    }
}

#[test]
fn a_run_that_its_budget_ends_exports_what_it_summarises() {
    let scratch = Scratch::new("budget");
    let mut run = new_run(&config(Method::Paper), 3, 2000);
    run.set_csv(scratch.path("chain")).unwrap();
    run.sample(density).unwrap();
    let worth = least_ess(&exported(&scratch, 3).summary().unwrap());
    assert_eq!(worth, least_ess(&run.summary().unwrap()));
}
