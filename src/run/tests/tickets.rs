//! Many calls in flight.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::*;
use crate::error::ErrorKind;
use crate::run::Ticket;

const WORKERS: usize = 8;
const CALLS: u64 = 1300;

fn pooled_run(config: &Config, sharing: bool) -> Run {
    let mut run = new_run(config, 2, CALLS);
    run.set_sharing(sharing).unwrap();
    run.set_workers(WORKERS).unwrap();
    run
}

fn all_tickets(run: &mut Run) -> Vec<Ticket> {
    let next = || match run.ask_ticket().unwrap() {
        Offer::Ticket(ticket) => Some(ticket),
        _ => None,
    };
    std::iter::from_fn(next).collect()
}

/// A run that has made some calls, and has at least two tickets out.
fn under_way(mut run: Run) -> (Run, Vec<Ticket>) {
    loop {
        let tickets = all_tickets(&mut run);
        if run.calls() >= 50 && tickets.len() >= 2 {
            return (run, tickets);
        }
        assert!(!tickets.is_empty());
        for ticket in tickets {
            run.tell_ticket(ticket.id, density(&ticket.point)).unwrap();
        }
    }
}

#[test]
fn pools_give_the_same_draws_by_every_driver() {
    for (config, sharing) in every_config().zip([true, true, true, false, false, true]) {
        let runs = DRIVERS.map(|driver| {
            let mut run = pooled_run(&config, sharing);
            run.set_target_ess(150.0).unwrap();
            driver.sample(&mut run, model_for(&config)).unwrap();
            run
        });
        runs.iter().for_each(|run| assert_same_draws(run, &runs[0]));
    }
}

#[test]
fn a_checkpoint_offers_its_open_tickets_again() {
    for config in METHODS.map(config) {
        let (mut run, mut tickets) = under_way(pooled_run(&config, true));
        let answered = tickets.pop().unwrap();
        (run.tell_ticket(answered.id, density(&answered.point))).unwrap();
        let mut resumed = Run::from_bytes(&run.to_bytes().unwrap()).unwrap();
        let offered = all_tickets(&mut resumed);
        assert!(tickets.iter().all(|ticket| offered.contains(ticket)));
        assert!(offered.iter().all(|ticket| ticket.id != answered.id));

        Driver::Tickets(3).sample(&mut resumed, density).unwrap();
        let mut expected = pooled_run(&config, true);
        expected.sample(density).unwrap();
        assert_same_draws(&resumed, &expected);
    }
}

#[test]
fn an_unknown_or_answered_ticket_changes_nothing() {
    let (mut run, tickets) = under_way(pooled_run(&config(Method::Auto), true));
    run.tell_ticket(tickets[0].id, -1.0).unwrap();
    let before = (run.to_bytes().unwrap(), run.open_tickets());
    let unasked = tickets.iter().map(|ticket| ticket.id).max().unwrap() + 1000;
    for id in [0, 1, tickets[0].id, unasked, u64::MAX] {
        let errors = [
            run.tell_ticket(id, -2.0).unwrap_err(),
            run.withdraw_ticket(id).unwrap_err(),
            run.lose_ticket(id, None).unwrap_err(),
        ];
        assert!(errors.iter().all(|it| it.kind() == ErrorKind::Argument));
    }
    let with_undeclared = Evaluation::new(0.0).with_residuals(vec![1.0]);
    assert!(run.tell_ticket(tickets[1].id, with_undeclared).is_err());
    assert!((run.to_bytes().unwrap(), run.open_tickets()) == before);
    assert_eq!(run.stop_reason(), None);
}

#[test]
fn a_lost_call_ends_the_run_and_later_answers_are_saved() {
    let scratch = Scratch::new("stragglers");
    let mut run = pooled_run(&config(Method::Metropolis), true);
    run.set_checkpoint(scratch.path("run"), 3600.0).unwrap();
    let (mut run, tickets) = under_way(run);
    let error = run
        .lose_ticket(tickets[0].id, Some("it crashed"))
        .unwrap_err();
    let message = error.to_string();
    assert!(
        message.contains("it crashed") && message.contains(&format!("{:?}", tickets[0].point[0]))
    );
    for ticket in &tickets[1..] {
        run.tell_ticket(ticket.id, density(&ticket.point)).unwrap();
    }
    assert_eq!(run.stop_reason(), Some(StopReason::Error));
    assert_eq!(Run::load(scratch.path("run")).unwrap().calls(), run.calls());
    assert_eq!(run.ask_ticket().unwrap(), Offer::Ticket(tickets[0].clone()));
}

#[test]
fn a_lost_call_can_count_as_failed() {
    let (mut run, tickets) = under_way(pooled_run(&config(Method::Metropolis), true));
    assert_eq!(run.poll(), Ok(None));
    run.set_max_call_seconds(1e-9).unwrap();
    run.set_reject_lost_calls(true);
    assert_eq!(run.poll(), Ok(Some(tickets[0].id)));
    run.lose_ticket(tickets[0].id, None).unwrap();
    assert_eq!(run.sample(density), Ok(StopReason::Calls));
    let summary = Run::from_bytes(&run.to_bytes().unwrap())
        .unwrap()
        .summary()
        .unwrap();
    let point = format!("{:?}", tickets[0].point[0]);
    let names_it = |text: &str| text.contains("time limit") && text.contains(&point);
    assert!(summary.warnings.iter().any(|it| names_it(&it.message)));
}

/// Fails when two calls with one key are under way at once.
fn exclusive_by(key: fn(&Call) -> usize, flags: &[AtomicBool]) -> impl Model + Clone + Send {
    Detailed(move |theta: &[f64], call: &Call| {
        if flags[key(call)].swap(true, Ordering::SeqCst) {
            return Err(Interruption::Failure("two calls at once".into()));
        }
        std::thread::sleep(Duration::from_micros(50));
        flags[key(call)].store(false, Ordering::SeqCst);
        Ok(density(theta))
    })
}

#[test]
fn a_chains_or_a_workers_calls_never_overlap() {
    let flags = [const { AtomicBool::new(false) }; WORKERS];
    let mut run = pooled_run(&config(Method::Auto), true);
    run.set_max_calls(CALLS / 2);
    let by_chain = exclusive_by(|call| call.chain, &flags);
    Driver::Threads(WORKERS).sample(&mut run, by_chain).unwrap();
    run.set_max_calls(CALLS);
    let by_worker = exclusive_by(|call| call.worker, &flags);
    Driver::Pool(WORKERS).sample(&mut run, by_worker).unwrap();
}

#[test]
fn a_slow_call_holds_up_neither_a_save_nor_another_chain() {
    let scratch = Scratch::new("slow");
    let mut run = pooled_run(&config(Method::Metropolis), true);
    run.set_max_calls(u64::MAX);
    run.set_draws_per_chain(1);
    run.sample(density).unwrap();
    run.set_draws_per_chain(100_000);
    run.set_target_ess(2000.0).unwrap();
    run.set_checkpoint(scratch.path("run"), 0.0).unwrap();
    let slow = run.ask_ticket().unwrap();
    assert!(matches!(slow, Offer::Ticket(_)));
    let before = run.calls();
    while run.calls() < before + 20 {
        let Offer::Ticket(ticket) = run.ask_ticket().unwrap() else {
            panic!("the other chain waits after {} calls", run.calls() - before);
        };
        if !matches!(&slow, Offer::Ticket(it) if it.call.chain == ticket.call.chain) {
            run.tell_ticket(ticket.id, density(&ticket.point)).unwrap();
        }
    }
    run.poll().unwrap();
    assert_eq!(Run::load(scratch.path("run")).unwrap().calls(), run.calls());
}

#[test]
fn no_call_starts_after_the_runs_own_work_has_used_up_the_time() {
    for driver in DRIVERS {
        let mut run = pooled_run(&config(Method::Metropolis), true);
        run.set_max_seconds(0.01).unwrap();
        let dawdle = |_: &_| {
            std::thread::sleep(Duration::from_millis(11));
            ControlFlow::Continue(())
        };
        run.set_progress(0.0, dawdle).unwrap();
        assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Seconds));
        assert_eq!(run.calls(), 0);
    }
}

#[test]
fn a_path_serves_one_run_at_a_time() {
    let scratch = Scratch::new("locks");
    let setters: [fn(&mut Run, PathBuf) -> Result<()>; 2] = [
        |run, path| run.set_checkpoint(path, 60.0),
        |run, path| run.set_csv(path),
    ];
    for set in setters {
        let [mut first, mut second] = [(); 2].map(|()| {
            let mut run = new_run(&config(Method::Metropolis), 2, 100);
            set(&mut run, scratch.path("run")).unwrap();
            run
        });
        first.ask_ticket().unwrap();
        let error = second.sample(density).unwrap_err();
        assert!(
            error.to_string().contains("in use by another run"),
            "{error}"
        );
        assert_eq!((error.kind(), second.calls()), (ErrorKind::Io, 0));
        first.sample(density).unwrap();
        second.sample(density).unwrap();
    }
}
