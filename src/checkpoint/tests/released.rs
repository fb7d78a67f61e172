//! Every release must open the checkpoints in tests/checkpoints, which has a folder for each.
//!
//! Nothing here compares draws with stored ones, since another processor may round differently.

use std::fs;
use std::path::{Path, PathBuf};

use super::models::Posterior;
use super::patient::{Patient, assert_goes_on_to};
use super::{payload_of, with_another_layout};
use crate::checkpoint::Kind;
use crate::run::tests::{Scratch, config, density, new_run};
use crate::run::{Run, StopReason};
use crate::sampler::{Method, Sampler};
use crate::surrogate::Surrogate;
use crate::tree::Tree;

pub const TREE_POINTS: usize = 40;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints")
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

pub fn tree_point(index: usize) -> [f64; 2] {
    [index as f64 / 10.0, (index * index % 7) as f64]
}

/// The files of one kind from every release.
fn released(kind: Kind) -> Vec<(PathBuf, Vec<u8>)> {
    let folders = files_in(&root()).into_iter().filter(|path| path.is_dir());
    let paths = folders.flat_map(|folder| files_in(&folder));
    let files = paths.map(|path| (path.clone(), fs::read(path).unwrap()));
    let files: Vec<_> = files.filter(|(_, bytes)| bytes[12] == kind as u8).collect();
    assert!(!files.is_empty());
    files
}

/// From its record, which is the way that must last. All failures are named, not just the first.
fn assert_all_go_on<T: Patient>(kind: Kind, open: fn(&[u8]) -> crate::Result<T>) {
    let fails = |(path, bytes): &(PathBuf, Vec<u8>)| {
        let check = || {
            assert_goes_on_to(
                open(&with_another_layout(bytes)).unwrap(),
                Posterior::of(path),
            )
        };
        std::panic::catch_unwind(check)
            .is_err()
            .then(|| println!("that was {path:?}"))
            .is_some()
    };
    assert_eq!(released(kind).into_iter().filter(fails).count(), 0);
}

#[test]
fn every_released_run_goes_on_to_its_posterior() {
    assert_all_go_on(Kind::Run, Run::from_bytes);
}

#[test]
fn every_released_sampler_goes_on_to_its_posterior() {
    assert_all_go_on(Kind::Sampler, Sampler::from_bytes);
}

/// serde skips a field that it does not know, so a changed layout might load, and mislead.
#[test]
fn a_released_working_state_is_read_whole_or_not_at_all() {
    type Resave = fn(&[u8]) -> crate::Result<Vec<u8>>;
    let resaves: [(Kind, Resave); 2] = [
        (Kind::Run, |bytes| Run::from_bytes(bytes)?.to_bytes()),
        (Kind::Sampler, |bytes| {
            Sampler::from_bytes(bytes)?.to_bytes()
        }),
    ];
    for (kind, resave) in resaves {
        for (path, old) in released(kind) {
            let advice = format!("{path:?}: if the working state has changed, raise LAYOUT");
            let new = resave(&old).expect(&advice);
            assert_eq!(new[8], 2, "0.1.0 refuses only what has a later format");
            let states = |bytes| {
                super::working_states(&mut payload_of(bytes))
                    .into_iter()
                    .map(|it| it.clone())
                    .collect::<Vec<_>>()
            };
            for (old, new) in states(&old).into_iter().zip(states(&new)) {
                assert!(old[0] != new[0] || old == new, "{advice}");
            }
        }
    }
}

#[test]
fn a_program_of_the_first_release_resumes_from_its_own_checkpoint() {
    let scratch = Scratch::new("first-release");
    for (name, method) in [
        ("auto", Method::Auto),
        ("paper", Method::Paper),
        ("metropolis", Method::Metropolis),
    ] {
        let path = scratch.path(name);
        fs::copy(root().join(format!("0.1.0/{name}.kdmc")), &path).unwrap();
        let saved = Run::load(&path).unwrap();
        let (mut run, mut calls) = (new_run(&config(method), 1, saved.calls() + 10), 0);
        run.set_checkpoint(&path, 1e9).unwrap();
        let counting = |theta: &[f64]| {
            calls += 1;
            density(theta)
        };
        assert_eq!(run.sample(counting), Ok(StopReason::Calls));
        // One more call tests the model.
        assert_eq!(calls, 11);
        assert_eq!(Run::load(&path).unwrap().calls(), saved.calls() + 10);
    }
}

#[test]
fn a_released_run_goes_on_in_its_csv_files() {
    let (scratch, stem) = (Scratch::new("first-csv"), "0.1.0/rippled_run_every_setting");
    let rows = |path: PathBuf| {
        let text = fs::read_to_string(path).unwrap();
        text.lines()
            .filter(|line| !line.starts_with('#'))
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let old = |chain| root().join(format!("{stem}_{chain}.csv"));
    let new = |chain| scratch.path(&format!("draws_{chain}.csv"));
    for chain in 1..=2 {
        fs::copy(old(chain), new(chain)).unwrap();
    }
    let path = root().join(format!("{stem}.kdmc"));
    let mut run = Run::load(&path).unwrap();
    run.set_csv(scratch.path("draws")).unwrap();
    run.set_max_calls(500);
    run.sample(Posterior::of(&path).density).unwrap();
    for chain in 1..=2 {
        let (old, new) = (rows(old(chain)), rows(new(chain)));
        assert!(new.starts_with(&old) && new.len() > old.len());
    }
}

#[test]
fn a_released_surrogate_knows_its_model_and_learns_on() {
    for (path, bytes) in released(Kind::Surrogate) {
        let (mut surrogate, model) = (Surrogate::from_bytes(&bytes).unwrap(), Posterior::of(&path));
        let peak: Vec<f64> = model.moments.iter().map(|it| it.1).collect();
        let knows_peak =
            |it: &Surrogate| it.predict(&peak).unwrap() > it.predict(&[0.1, 6.5]).unwrap();
        assert_eq!(
            knows_peak(&surrogate),
            !path.ends_with("ridge_surrogate_unfitted.kdmc"),
            "{path:?}"
        );
        surrogate.add(&peak, (model.density)(&peak)).unwrap();
        assert!(
            surrogate.update_now().unwrap() && knows_peak(&surrogate),
            "{path:?}"
        );
    }
}

#[test]
fn a_released_tree_opens_whole_and_finds_its_points() {
    for (_, bytes) in released(Kind::Tree) {
        let (tree, mut found) = (Tree::from_bytes(&bytes).unwrap(), Vec::new());
        assert_eq!(payload_of(&tree.to_bytes().unwrap()), payload_of(&bytes));
        assert_eq!((tree.len(), tree.count(3)), (TREE_POINTS, 2));
        for index in 0..TREE_POINTS {
            tree.nearest(&tree_point(index), 1, &mut found).unwrap();
            assert_eq!((found[0].index, found[0].distance), (index, 0.0));
        }
    }
}
