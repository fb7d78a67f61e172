//! A failure anywhere ends the run with that error, and loses nothing.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::error::ErrorKind;

fn finish_and_compare(mut run: Run, config: &Config) {
    let mut expected = new_run(config, 3, 2400);
    expected.sample(density).unwrap();
    run.sample(density).unwrap();
    assert_same_draws(&run, &expected);
}

#[test]
fn an_error_in_one_chain_ends_the_run_and_keeps_every_finished_call() {
    let config = config(Method::Paper);
    let faults = [
        (
            Err(Interruption::Failure("no licence".into())),
            "no licence",
        ),
        (Ok(f64::INFINITY), "inf"),
    ];
    for (driver, (fault, text)) in DRIVERS
        .iter()
        .flat_map(|d| faults.iter().map(move |f| (d, f)))
    {
        let (finished, own_calls) = (AtomicU64::new(0), AtomicU64::new(0));
        let model = Detailed(|theta: &[f64], call: &Call| {
            if call.chain == 1 && own_calls.fetch_add(1, Ordering::Relaxed) == 600 {
                return fault.clone();
            }
            finished.fetch_add(1, Ordering::Relaxed);
            Ok(density(theta))
        });
        let mut run = new_run(&config, 3, 2400);
        let error = driver.sample(&mut run, model).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Model);
        let message = error.to_string();
        assert!(
            message.starts_with("chain 2 of 3: ") && message.contains(text),
            "{message}"
        );
        assert_eq!(run.stop_reason(), Some(StopReason::Error));
        assert_eq!(run.calls(), finished.into_inner());
        finish_and_compare(run, &config);
    }
}

#[test]
fn a_panic_on_one_thread_reaches_the_caller() {
    let config = config(Method::Metropolis);
    let mut run = new_run(&config, 3, 2400);
    let model = Detailed(|theta: &[f64], call: &Call| {
        assert!(call.chain != 2 || !call.seed.is_multiple_of(50), "expected");
        Ok(density(theta))
    });
    let sample = AssertUnwindSafe(|| Driver::Threads(3).sample(&mut run, model));
    assert!(catch_unwind(sample).is_err());
    finish_and_compare(run, &config);
}

#[test]
fn a_run_goes_on_after_losing_its_workers() {
    let (config, scratch) = (config(Method::Paper), Scratch::new("lost"));
    let mut run = new_run(&config, 3, 2400);
    run.set_checkpoint(scratch.path("run"), 0.0).unwrap();
    let mut workers = hire(&mut run).unwrap();
    for _ in 0..21 {
        assert!(work_once(&mut run, &mut workers, density).unwrap());
    }
    assert!(run.calls() > 0);
    let mut run = Run::load(scratch.path("run")).unwrap();
    hire(&mut run).unwrap();
    run.orders().unwrap();
    finish_and_compare(run, &config);
}

#[test]
fn messages_out_of_turn_are_refused() {
    let config = config(Method::Metropolis);
    let mut run = new_run(&config, 3, 2400);
    let refused = |outcome: Result<()>, text: &str| {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(text), "{message}");
    };
    refused(run.orders().map(drop), "no workers");
    refused(run.lend(3).map(drop), "`chain` is 3");
    let mut workers = hire(&mut run).unwrap();
    refused(workers[0].report().map(drop), "no orders");
    let orders = run.orders().unwrap().unwrap();
    refused(run.orders().map(drop), "has not reported");
    refused(run.collect(&orders), "not a worker's report");
    for worker in &mut workers {
        worker.begin(&orders).unwrap();
        refused(worker.begin(&orders), "yet to report");
        refused(worker.tell(0.0), "nothing was asked");
        let report = worker.report().unwrap();
        run.collect(&report).unwrap();
        refused(run.collect(&report), "each report once");
    }
    while work_once(&mut run, &mut workers, density).unwrap() {}
    finish_and_compare(run, &config);
}
