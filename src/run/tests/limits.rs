//! Each stop rule, with each driver.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;

use super::*;

#[test]
fn a_budget_is_exact_even_after_a_stop_that_left_the_chains_uneven() {
    for driver in DRIVERS {
        let mut run = new_run(&config(Method::Metropolis), 3, 1000);
        run.set_sharing(false).unwrap();
        let finished = AtomicU64::new(0);
        let model = |may_stop: bool| {
            let finished = &finished;
            Detailed(move |theta: &[f64], _: &Call| {
                if may_stop && finished.load(Ordering::Relaxed) >= 102 {
                    return Err(Interruption::Stop);
                }
                finished.fetch_add(1, Ordering::Relaxed);
                Ok(density(theta))
            })
        };
        assert_eq!(
            driver.sample(&mut run, model(true)),
            Ok(StopReason::Request)
        );
        for (budget, total) in [(110, 110), (50, 110), (1001, 1001)] {
            run.set_max_calls(budget);
            assert_eq!(driver.sample(&mut run, model(false)), Ok(StopReason::Calls));
            assert_eq!(
                (finished.load(Ordering::Relaxed), run.calls()),
                (total, total)
            );
        }
    }
}

#[test]
fn a_budget_that_ends_in_warm_up_says_what_is_needed() {
    let mut run = new_run(&config(Method::Auto), 2, 60);
    assert_eq!(run.sample(density), Ok(StopReason::Calls));
    assert_eq!(run.chain_draws(0).unwrap().count(), 0);
    let message = run.stop_message();
    let (_, rest) = message.split_once("a budget of about ").expect(&message);
    let needed: u64 = rest.split(' ').next().unwrap().parse().unwrap();
    run.set_max_calls(2 * needed);
    run.sample(density).unwrap();
    assert!(run.chain_draws(0).unwrap().count() > 0);
    assert!(!run.stop_message().contains("Warm-up"));
}

#[test]
fn a_target_ess_is_met_at_the_same_call_by_every_driver() {
    let runs = DRIVERS.map(|driver| {
        let mut run = new_run(&config(Method::Metropolis), 3, u64::MAX);
        run.set_target_ess(300.0).unwrap();
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Ess));
        let summary = run.summary().unwrap().run;
        let ess = summary.least_ess_bulk.min(summary.least_ess_tail);
        assert!((300.0..600.0).contains(&ess), "{ess}");
        let calls = run.calls();
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Ess));
        assert_eq!(run.calls(), calls);
        run
    });
    runs.iter().for_each(|run| assert_same_draws(run, &runs[0]));
}

#[test]
fn a_run_with_no_limit_ends_at_the_default_ess() {
    let mut run = Run::new(&config(Method::Auto), &STARTS[..1]).unwrap();
    assert_eq!(run.sample(density), Ok(StopReason::Ess));
    assert!(run.state.least_bulk_ess().unwrap() >= 1000.0);
}

#[test]
fn each_session_has_its_own_time_limit() {
    for driver in DRIVERS {
        let mut run = new_run(&config(Method::Metropolis), 2, u64::MAX);
        run.set_max_seconds(0.0).unwrap();
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Seconds));
        assert_eq!(run.calls(), 0);
        run.set_max_seconds(0.02).unwrap();
        while run.calls() < 100 {
            assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Seconds));
        }
    }
}

#[test]
fn a_request_made_beforehand_stops_the_run_once() {
    for driver in DRIVERS {
        let mut run = new_run(&config(Method::Metropolis), 2, 50);
        run.stopper().stop();
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Request));
        assert_eq!(run.calls(), 0);
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Calls));
    }
}

#[test]
fn progress_comes_on_the_callers_thread_and_can_stop_the_run() {
    for driver in DRIVERS {
        let mut run = new_run(&config(Method::Metropolis), 2, u64::MAX);
        let (sender, reports) = mpsc::channel();
        let caller = std::thread::current().id();
        let watch = move |progress: &crate::run::Progress| {
            assert_eq!(std::thread::current().id(), caller);
            sender.send(progress.clone()).unwrap();
            match progress.draws {
                0..500 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            }
        };
        run.set_progress(0.0, watch).unwrap();
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Request));
        let reports: Vec<_> = reports.try_iter().collect();
        assert!(reports.is_sorted_by_key(|progress| progress.calls));
        let (last, earlier) = reports.split_last().unwrap();
        assert!(last.is_final && earlier.iter().all(|progress| !progress.is_final));
        assert_eq!(last.calls, run.calls());
    }
}
