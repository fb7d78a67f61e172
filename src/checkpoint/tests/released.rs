//! Every release must open the checkpoints in tests/checkpoints, which has a folder for each.
//!
//! Nothing here compares draws with stored ones, since another processor may round differently.

use std::fs;
use std::path::{Path, PathBuf};

use ciborium::Value;

use crate::checkpoint::{HEADER_SIZE, Payload, from_bytes, load, save, to_bytes};
use crate::run::state::State;
use crate::run::tests::{config, density, model_for, new_run};
use crate::run::{Run, StopReason};
use crate::sampler::{Event, Method, Sampler};
use crate::surrogate::Surrogate;
use crate::tree::{MergeRule, Tree};

/// The file, method, noise, chains and calls of each saved run.
const RUNS: [(&str, Method, bool, usize, u64); 6] = [
    ("auto_starting", Method::Auto, false, 2, 40),
    ("auto_warming_up", Method::Auto, false, 1, 150),
    ("auto", Method::Auto, false, 1, 420),
    ("auto_noisy", Method::Auto, true, 1, 450),
    ("paper", Method::Paper, false, 1, 450),
    ("metropolis", Method::Metropolis, false, 1, 450),
];
const TREE_POINTS: usize = 40;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints")
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn tree_point(index: usize) -> [f64; 2] {
    [index as f64 / 10.0, (index * index % 7) as f64]
}

/// Gives the sampler values until it has made this many calls and wants another.
fn serve(sampler: &mut Sampler, calls: u64) {
    loop {
        if sampler.ask().unwrap() == Event::NeedsDensity {
            if sampler.counts().calls == calls {
                return;
            }
            sampler.tell(density(sampler.point())).unwrap();
        }
    }
}

#[test]
#[ignore = "`make release-checkpoints` runs this, once for each release"]
fn write_the_checkpoints_of_this_release() {
    let folder = root().join(env!("CARGO_PKG_VERSION"));
    fs::create_dir(&folder).expect("a release's checkpoints are written once only");
    for (name, method, noisy, chains, calls) in RUNS {
        let mut config = config(method);
        config.set_noisy(noisy);
        let mut run = new_run(&config, chains, calls);
        run.sample(model_for(&config)).unwrap();
        run.save(folder.join(format!("{name}.kdmc"))).unwrap();
    }
    let mut sampler = Sampler::new(&config(Method::Paper), &[1.0, 1.0]).unwrap();
    serve(&mut sampler, 100);
    sampler.save(folder.join("sampler.kdmc")).unwrap();

    let mut surrogate = config(Method::Auto).surrogate().unwrap();
    for point in (0..TREE_POINTS).map(tree_point) {
        surrogate.add(&point, density(&point)).unwrap();
    }
    assert!(surrogate.update_now().unwrap());
    save(&surrogate, &folder.join("surrogate.kdmc")).unwrap();

    let mut tree = Tree::new(2).unwrap();
    for index in (0..TREE_POINTS).chain([3]) {
        let (point, value) = (tree_point(index), -(index as f64));
        (tree.insert_or_merge(&point, value, 0.01, MergeRule::Average)).unwrap();
    }
    tree.save(folder.join("tree.kdmc")).unwrap();
}

/// The file of this name from every release, each checked to lose nothing on its way in.
fn released<T: Payload>(name: &str) -> Vec<PathBuf> {
    let folders = files_in(&root()).into_iter().filter(|path| path.is_dir());
    let paths: Vec<PathBuf> = folders
        .map(|folder| folder.join(format!("{name}.kdmc")))
        .collect();
    assert!(!paths.is_empty());
    let payload = |bytes: &[u8]| ciborium::from_reader::<Value, _>(&bytes[HEADER_SIZE..]).unwrap();
    for path in &paths {
        let old = fs::read(path).unwrap();
        let opened: T = from_bytes(&old).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let new = to_bytes(&opened).unwrap();
        assert_kept(&payload(&old), &payload(&new), &path.to_string_lossy());
    }
    paths
}

/// A later release may add fields, but serde would drop one that it had renamed without a word.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Map(old), Value::Map(new)) => {
            for (key, old) in old {
                let place = format!("{place}/{}", key.as_text().unwrap_or("?"));
                let found = new.iter().find(|(other, _)| other == key);
                assert_kept(old, &found.expect(&place).1, &place);
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            (old.iter().zip(new)).for_each(|(old, new)| assert_kept(old, new, place));
        }
        (Value::Float(old), Value::Float(new)) => assert!(old.total_cmp(new).is_eq(), "{place}"),
        _ => assert!(old == new, "{place}"),
    }
}

#[test]
#[ignore = "needs the migration from format 1"]
fn a_released_run_opens_whole_and_goes_on_to_the_posterior() {
    for (name, method, noisy, _, calls) in RUNS {
        for path in released::<State>(name) {
            let (saved, mut run) = (Run::load(&path).unwrap(), Run::load(&path).unwrap());
            let config = run.sampler(0).unwrap().config().clone();
            assert_eq!((config.method(), config.is_noisy()), (method, noisy));
            assert_eq!(run.calls(), calls);
            run.set_max_calls(100_000);
            run.set_target_ess(500.0).unwrap();
            assert_eq!(run.sample(model_for(&config)), Ok(StopReason::Ess));

            let mut later = run.chain_draws(0).unwrap();
            assert!((saved.chain_draws(0).unwrap()).all(|draw| later.next() == Some(draw)));
            // Both means are 3. The draws vary with the processor, so allow 6 standard errors.
            for parameter in run.summary().unwrap().parameters {
                let error = (parameter.mean - 3.0) / parameter.mcse_mean;
                assert!(error.abs() < 6.0, "{path:?}: {parameter:?}");
            }
        }
    }
}

#[test]
fn a_released_sampler_opens_whole_and_takes_the_value_that_it_is_owed() {
    for path in released::<Sampler>("sampler") {
        let mut sampler = Sampler::load(path).unwrap();
        sampler.tell(density(sampler.point())).unwrap();
        assert_eq!(sampler.counts().calls, 101);
        serve(&mut sampler, 600);
        assert!(sampler.counts().draws > 0);
    }
}

#[test]
fn a_released_surrogate_opens_whole_and_knows_the_peak() {
    let surrogate: Surrogate = load(&root().join("0.1.0/surrogate.kdmc")).unwrap();
    let in_bounds = (0..TREE_POINTS).filter(|&index| tree_point(index)[1] > 0.0);
    assert_eq!(surrogate.added(), in_bounds.count() as u64);
    let predict = |theta: [f64; 2]| surrogate.predict(&theta).unwrap();
    assert!(predict([3.0, 3.0]) > predict([1.0, 4.0]));
}

#[test]
fn a_released_tree_opens_whole_and_finds_its_points() {
    for path in released::<Tree>("tree") {
        let (tree, mut found) = (Tree::load(path).unwrap(), Vec::new());
        assert_eq!((tree.len(), tree.count(3)), (TREE_POINTS, 2));
        for index in 0..TREE_POINTS {
            tree.nearest(&tree_point(index), 1, &mut found).unwrap();
            assert_eq!((found[0].index, found[0].distance), (index, 0.0));
        }
    }
}
