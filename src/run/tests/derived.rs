//! Derived quantities follow their state, and never affect the chain.

use std::fs;

use super::*;
use crate::run::Evaluator;

/// The first quantity names the point, and the second the very call, as a filter's output would.
fn with_derived(config: &Config) -> impl Model + Clone + Send + use<> {
    let mut model = model_for(config);
    Evaluator(move |x: &[f64], call: &Call| {
        let value = model.log_density(x, call)?;
        Ok(Evaluation::new(value).with_derived(vec![x[0] * x[1], value, f64::NAN]))
    })
}

#[test]
fn derived_quantities_follow_their_state_through_pools_thinning_and_resumes() {
    for plain in every_config() {
        let (mut config, scratch) = (plain.clone(), Scratch::new("derived"));
        config.set_derived(&["product", "value", "none"]).unwrap();
        let command = |config: &Config, calls| {
            let mut run = new_run(config, 2, calls);
            run.set_workers(6).unwrap();
            run
        };
        for (calls, driver) in [30, 500, 901, 1000, 1200].into_iter().zip(DRIVERS) {
            let mut run = command(&config, calls);
            run.set_checkpoint(scratch.path("run"), 3600.0).unwrap();
            run.set_csv(scratch.path("chain")).unwrap();
            run.set_csv_thin(3).unwrap();
            driver.sample(&mut run, with_derived(&config)).unwrap();
        }
        let run = Run::load(scratch.path("run")).unwrap();
        for state in run.state.chains.iter().flat_map(|it| it.draws.states()) {
            let expected = [state.point[0] * state.point[1], state.log_density];
            assert_eq!(state.derived[..2], expected, "{config:?}");
        }
        let csv = fs::read_to_string(scratch.path("chain_2.csv")).unwrap();
        let mut lines = csv.lines().filter(|line| !line.starts_with('#'));
        assert!(lines.next().unwrap().ends_with(",product,value,none"));
        let mut draws = run.chain_draws(1).unwrap().step_by(3);
        for line in lines {
            let (point, _) = draws.next().unwrap();
            assert_eq!(
                line.split(',').nth(3).unwrap().parse(),
                Ok(point[0] * point[1])
            );
        }
        assert!(draws.next().is_none());

        let mut without = command(&plain, 1200);
        without.sample(model_for(&plain)).unwrap();
        assert!(run.chain_draws(0).unwrap().count() > 0);
        assert!(
            run.chain_draws(0)
                .unwrap()
                .eq(without.chain_draws(0).unwrap())
        );
    }
}

#[test]
fn derived_quantities_hold_up_no_target_ess() {
    let mut config = config(Method::Metropolis);
    config.set_derived(&["product", "value", "none"]).unwrap();
    let mut run = new_run(&config, 2, 50_000);
    run.set_target_ess(100.0).unwrap();
    assert_eq!(run.sample(with_derived(&config)), Ok(StopReason::Ess));
}
