//! The same command resumes a run, and only that run.

use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::error::ErrorKind;

fn command(config: &Config, calls: u64, scratch: &Scratch) -> Run {
    let mut run = new_run(config, 2, calls);
    run.set_checkpoint(scratch.path("run"), 3600.0).unwrap();
    run.set_csv(scratch.path("chain")).unwrap();
    run
}

fn csv_files(scratch: &Scratch) -> [String; 2] {
    ["chain_1.csv", "chain_2.csv"].map(|name| fs::read_to_string(scratch.path(name)).unwrap())
}

#[test]
fn a_resumed_run_has_the_unbroken_draws_and_csv_files() {
    let config = config(Method::Paper);
    let (whole, broken) = (Scratch::new("whole"), Scratch::new("broken"));
    let mut expected = command(&config, 2000, &whole);
    expected.sample(density).unwrap();
    let rows = csv_files(&whole).map(|file| file.lines().count());
    assert!(rows[0] == rows[1] && rows[0] > 500, "{rows:?}");

    command(&config, 1000, &broken).sample(density).unwrap();
    // As if a job were killed with its CSV files ahead of its checkpoint.
    let older = fs::read(broken.path("run")).unwrap();
    for driver in DRIVERS {
        driver
            .sample(&mut command(&config, 1500, &broken), density)
            .unwrap();
        fs::write(broken.path("run"), &older).unwrap();
        fs::write(broken.path("run.123-0.partial"), "from a killed save").unwrap();
        let mut run = command(&config, 1700, &broken);
        driver.sample(&mut run, density).unwrap();
        run.set_max_calls(2000);
        driver.sample(&mut run, density).unwrap();
        assert_same_draws(&run, &expected);
        assert!(csv_files(&broken) == csv_files(&whole));
        assert_eq!(broken.file_count(), 3);
    }
}

fn rows(file: &str) -> Vec<&str> {
    let lines = file.lines().filter(|line| !line.starts_with('#'));
    lines.skip(1).collect()
}

#[test]
fn the_csv_files_can_be_thinned_at_any_time() {
    let (config, scratch) = (config(Method::Metropolis), Scratch::new("thin"));
    command(&config, 1200, &scratch).sample(density).unwrap();
    let mut run = command(&config, 1500, &scratch);
    run.sample(density).unwrap();
    let whole = csv_files(&scratch);
    run.set_csv_thin(7).unwrap();
    run.sample(density).unwrap();
    for (thinned, whole) in csv_files(&scratch).iter().zip(&whole) {
        assert!(thinned.contains("# thin = 7\n") && rows(whole).len() > 70);
        assert!(rows(whole).into_iter().step_by(7).eq(rows(thinned)));
    }
}

#[test]
fn after_an_error_the_csv_files_hold_every_draw() {
    let scratch = Scratch::new("uneven");
    let mut run = command(&config(Method::Paper), 1500, &scratch);
    run.sample(density).unwrap();
    run.set_max_calls(1600);
    run.sample(|_: &[f64]| f64::INFINITY).unwrap_err();
    let draws = [0, 1].map(|chain| run.state.chains[chain].draws.len() as usize);
    assert_ne!(draws[0], draws[1]);
    assert_eq!(csv_files(&scratch).map(|file| rows(&file).len()), draws);
}

#[test]
fn a_run_saves_itself_as_it_goes() {
    for driver in DRIVERS {
        let scratch = Scratch::new("autosave");
        let path = scratch.path("run");
        let mut run = new_run(&config(Method::Metropolis), 2, u64::MAX);
        run.set_checkpoint(&path, 0.01).unwrap();
        let until_saved = Detailed(|theta: &[f64], _: &Call| match Run::load(&path) {
            Ok(saved) if saved.calls() > 20 => Err(Interruption::Stop),
            _ => Ok(density(theta)),
        });
        assert_eq!(
            driver.sample(&mut run, until_saved),
            Ok(StopReason::Request)
        );
        assert_eq!(Run::load(&path).unwrap().calls(), run.calls());
    }
}

#[test]
fn a_run_with_no_seed_resumes_with_the_saved_one() {
    let (config, scratch) = (Config::new(2).unwrap(), Scratch::new("unseeded"));
    let model = |x: &[f64]| -x[0] * x[0] - x[1] * x[1];
    let mut first = command(&config, 40, &scratch);
    first.sample(model).unwrap();
    let mut second = command(&config, 0, &scratch);
    assert_ne!(second.seed(), first.seed());
    second.sample(model).unwrap();
    assert_eq!((second.seed(), second.calls()), (first.seed(), 40));
}

#[test]
fn a_changed_run_is_refused_and_its_files_are_left_alone() {
    let (config, scratch) = (config(Method::Metropolis), Scratch::new("changed"));
    command(&config, 1000, &scratch).sample(density).unwrap();
    let files = || (fs::read(scratch.path("run")).unwrap(), csv_files(&scratch));
    let before = files();
    let refused = |mut run: Run, text: &str| {
        run.set_checkpoint(scratch.path("run"), 0.0).unwrap();
        run.set_csv(scratch.path("chain")).unwrap();
        let error = run.sample(density).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Checkpoint);
        assert!(error.to_string().contains(text), "{error}");
        assert!(files() == before);
    };
    let with_config = |change: fn(&mut Config)| {
        let mut config = config.clone();
        change(&mut config);
        new_run(&config, 2, 2000)
    };
    let with_run = |change: fn(&mut Run) -> Result<()>| {
        let mut run = new_run(&config, 2, 2000);
        change(&mut run).unwrap();
        run
    };
    refused(with_config(|it| it.set_seed(8)), "seed was 7 and is now 8");
    refused(with_config(|it| it.set_method(Method::Auto)), "method was");
    refused(with_config(|it| it.set_noisy(true)), "noisy was");
    refused(
        with_config(|it| it.set_names(&["a", "b"]).unwrap()),
        "names was",
    );
    refused(
        with_run(|it| it.set_tag("v2")),
        "tag was \"\" and is now \"v2\"",
    );
    refused(with_run(|it| it.set_sharing(false)), "sharing was true");
    refused(new_run(&config, 3, 2000), "chains was 2 and is now 3");
    refused(Run::new(&config, &STARTS[1..]).unwrap(), "other starts");
}

#[test]
fn changed_data_is_noticed_before_any_chain_moves() {
    for driver in DRIVERS {
        let (config, scratch) = (config(Method::Metropolis), Scratch::new("data"));
        command(&config, 1000, &scratch).sample(density).unwrap();
        let calls = AtomicU64::new(0);
        let model = |shift: f64| {
            let calls = &calls;
            Detailed(move |theta: &[f64], call: &Call| {
                calls.fetch_add(1, Ordering::Relaxed);
                Ok(density(theta) + shift * call.chain as f64)
            })
        };
        // A finished run must not pass off its old draws either.
        for budget in [1000, 2000] {
            let mut run = command(&config, budget, &scratch);
            let error = driver.sample(&mut run, model(1e-3)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Checkpoint);
            assert!(error.to_string().contains("has changed"), "{error}");
            assert_eq!(run.calls(), 1000);
        }
        calls.store(0, Ordering::Relaxed);
        driver
            .sample(&mut command(&config, 1010, &scratch), model(1e-13))
            .unwrap();
        assert_eq!(calls.swap(0, Ordering::Relaxed), 10 + 2);

        let mut trusting = command(&config, 1020, &scratch);
        trusting.set_check_model(false);
        driver.sample(&mut trusting, model(1e-3)).unwrap();
        assert_eq!(calls.into_inner(), 10);
    }
}

#[test]
fn a_bad_path_is_found_before_the_first_call() {
    let scratch = Scratch::new("paths");
    let setters: [fn(&mut Run, PathBuf) -> Result<()>; 2] = [
        |run, path| run.set_checkpoint(path, 60.0),
        |run, path| run.set_csv(path),
    ];
    for set in setters {
        let mut run = new_run(&config(Method::Auto), 1, 100);
        set(&mut run, scratch.path("missing/run")).unwrap();
        assert_eq!(run.sample(density).unwrap_err().kind(), ErrorKind::Io);
        assert_eq!(run.calls(), 0);
    }
}

#[test]
fn a_dead_start_leaves_no_checkpoint_in_the_way() {
    let scratch = Scratch::new("dead");
    let mut run = command(&config(Method::Auto), 100, &scratch);
    let error = run.sample(|_: &[f64]| f64::NAN).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Model);
    assert!(!scratch.path("run").exists());
}
