//! One seed gives one set of draws, however the run is driven or broken up.

use super::*;
use crate::checkpoint;
use crate::sampler::{Event, Sampler};

fn unbroken(config: &Config, chains: usize, calls: u64) -> Run {
    let mut run = new_run(config, chains, calls);
    assert_eq!(run.sample(model_for(config)), Ok(StopReason::Calls));
    run
}

fn reloaded(run: &Run) -> Run {
    Run::from_bytes(&run.to_bytes().unwrap()).unwrap()
}

#[test]
fn threads_and_workers_give_the_draws_of_one_thread() {
    for config in every_config() {
        let expected = unbroken(&config, 3, 2000);
        for driver in [
            Driver::Threads(2),
            Driver::Pool(8),
            Driver::Workers,
            Driver::Tickets(2),
        ] {
            let mut run = new_run(&config, 3, 2000);
            driver.sample(&mut run, model_for(&config)).unwrap();
            assert_same_draws(&run, &expected);
        }
    }
}

#[test]
fn a_run_that_is_saved_loaded_and_extended_gives_the_unbroken_draws() {
    for config in every_config() {
        let mut run = new_run(&config, 3, 0);
        let budgets = [0, 1, 5, 47, 48, 49, 96, 333, 700, 1100, 1201, 1600, 2000];
        for (calls, driver) in budgets.into_iter().zip(DRIVERS.iter().cycle()) {
            run.set_max_calls(calls);
            driver.sample(&mut run, model_for(&config)).unwrap();
            assert_eq!(run.calls(), calls);
            run = reloaded(&run);
        }
        assert_same_draws(&run, &unbroken(&config, 3, 2000));
    }
}

#[test]
fn a_run_can_be_saved_while_a_value_is_owed() {
    for config in METHODS.map(config) {
        let mut run = new_run(&config, 2, 1200);
        let mut requests = 0;
        while let Offer::Ticket(ticket) = run.ask().unwrap() {
            requests += 1;
            if requests % 97 == 0 {
                run = reloaded(&run);
            } else {
                run.tell(density(&ticket.point)).unwrap();
            }
        }
        assert_same_draws(&run, &unbroken(&config, 2, 1200));
    }
}

#[test]
fn a_lone_chain_gives_the_draws_of_a_sampler_that_is_saved_and_loaded() {
    for config in every_config() {
        let run = unbroken(&config, 1, 700);
        let mut sampler = Sampler::new(&config, &STARTS[0]).unwrap();
        let mut model = model_for(&config);
        let mut expected = run.chain_draws(0).unwrap().peekable();
        let mut events = 0;
        while expected.peek().is_some() {
            let event = sampler.ask().unwrap();
            events += 1;
            if events % 53 == 0 {
                sampler = checkpoint::from_bytes(&checkpoint::to_bytes(&sampler).unwrap()).unwrap();
            }
            if event == Event::Draw {
                assert_eq!(sampler.state(), expected.next());
            } else if event == Event::NeedsDensity {
                let value = sampler.consult(&mut model, event, sampler.point());
                sampler.tell_evaluation(value.unwrap().unwrap()).unwrap();
            }
        }
    }
}

#[test]
fn raising_the_number_of_draws_gives_the_unbroken_draws() {
    for config in METHODS.map(config) {
        let mut expected = new_run(&config, 3, u64::MAX);
        expected.set_draws_per_chain(900);
        expected.sample(density).unwrap();
        let mut run = new_run(&config, 3, u64::MAX);
        let limits = [1, 2, 30, 31, 200, 450, 451, 900];
        for (draws, driver) in limits.into_iter().zip(DRIVERS.iter().cycle()) {
            run.set_draws_per_chain(draws);
            assert_eq!(driver.sample(&mut run, density), Ok(StopReason::Draws));
            for chain in 0..3 {
                assert_eq!(run.chain_draws(chain).unwrap().count() as u64, draws);
            }
            run = reloaded(&run);
        }
        assert_same_draws(&run, &expected);
    }
}

#[test]
fn sharing_can_be_turned_off() {
    let config = config(Method::Auto);
    let mut run = new_run(&config, 2, 1200);
    run.set_sharing(false).unwrap();
    run.sample(density).unwrap();
    let lone = unbroken(&config, 1, 600);
    assert!(run.state.chains[0].draws == lone.state.chains[0].draws);
    assert!(run.set_sharing(true).is_err());
}

#[test]
fn sharing_chains_sample_the_posterior() {
    let mut run = new_run(&config(Method::Auto), 3, 30_000);
    run.set_target_ess(4000.0).unwrap();
    assert_eq!(run.sample(density), Ok(StopReason::Ess));
    let draws = (0..3).flat_map(|chain| run.chain_draws(chain).unwrap());
    let draws: Vec<&[f64]> = draws.map(|(theta, _)| theta).collect();
    // Both means are 3, and the variances are 4 and 3. The tolerance is 4.5 standard errors.
    for (parameter, variance) in [4.0_f64, 3.0].into_iter().enumerate() {
        let mean = draws.iter().map(|theta| theta[parameter]).sum::<f64>() / draws.len() as f64;
        assert!(
            (mean - 3.0).abs() < 4.5 * (variance / 4000.0).sqrt(),
            "{mean}"
        );
    }
}
