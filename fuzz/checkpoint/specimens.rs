//! Sound checkpoints of every format, kind, method and phase.

use std::sync::LazyLock;

use ciborium::Value;
use kdmc::{Call, Config, Evaluation, Evaluator, Method, Run, Sampler, Surrogate, Tree};

use super::damage::encoded;
use super::{HEADER_SIZE, seal, usage};

pub struct Specimen {
    pub bytes: Vec<u8>,
    pub payload: Value,
    /// Says whether the bytes loaded.
    pub load_and_use: fn(&[u8]) -> bool,
}

const START: [f64; 2] = [0.5, 0.5];

macro_rules! released {
    ($($name:literal),+ $(,)?) => {
        [$(include_bytes!(concat!("../../tests/checkpoints/0.1.0/", $name, ".kdmc"))),+]
    };
}

const FORMAT_1: [&[u8]; 12] = released![
    "auto_starting",
    "gamma_run_exchange_in_warmup",
    "gamma_run_frozen_noisy",
    "gamma_run_surplus",
    "rippled_run_every_setting",
    "gamma_sampler_deciding",
    "gamma_sampler_paper_learning_89",
    "gamma_sampler_repeating",
    "ordered_sampler_auto_learning_97",
    "rippled_sampler_approximating_store",
    "ridge_surrogate_average",
    "ridge_surrogate_noisy",
];

pub fn all() -> &'static [Specimen] {
    static ALL: LazyLock<Vec<Specimen>> = LazyLock::new(|| {
        let mut all = vec![tree()];
        all.extend(FORMAT_1.map(<[u8]>::to_vec));
        for method in [Method::Auto, Method::Paper, Method::Metropolis] {
            for is_noisy in [false, true] {
                let config = config(method, is_noisy);
                all.extend([3, 20, 90, 260].map(|calls| sampler(&config, calls)));
                all.extend([sampler(&config, 60), run(&config)].map(with_another_layout));
                all.push(run(&config));
                all.extend(config.surrogate().map(surrogate));
            }
        }
        all.into_iter().map(specimen).collect()
    });
    &ALL
}

fn config(method: Method, is_noisy: bool) -> Config {
    let mut config = Config::new(START.len()).unwrap();
    config.set_seed(1);
    config.set_method(method);
    config.set_noisy(is_noisy);
    (config.set_bounds(&[f64::NEG_INFINITY, 0.0], &[f64::INFINITY, 9.0])).unwrap();
    config.set_pilot_calls(100);
    config.set_max_warmup_calls(200);
    config
}

fn payload_of(bytes: &[u8]) -> Value {
    ciborium::from_reader(&bytes[HEADER_SIZE..]).unwrap()
}

fn specimen(bytes: Vec<u8>) -> Specimen {
    let load_and_use = match bytes[12] {
        1 => usage::tree,
        2 => usage::sampler,
        3 => usage::run,
        _ => usage::surrogate,
    };
    assert!(load_and_use(&bytes), "a sound checkpoint was refused");
    Specimen {
        payload: payload_of(&bytes),
        bytes,
        load_and_use,
    }
}

/// The checkpoint as a later version sees it, which goes on from the records.
fn with_another_layout(bytes: Vec<u8>) -> Vec<u8> {
    fn renumber(name: Option<&str>, value: &mut Value) {
        match value {
            _ if name == Some("layout") => *value = 0.into(),
            Value::Map(fields) => {
                (fields.iter_mut()).for_each(|(key, it)| renumber(key.as_text(), it))
            }
            Value::Array(items) => items.iter_mut().for_each(|it| renumber(None, it)),
            _ => {}
        }
    }
    let mut payload = payload_of(&bytes);
    renumber(None, &mut payload);
    seal(&bytes[..HEADER_SIZE], &encoded(&payload))
}

fn tree() -> Vec<u8> {
    let points: Vec<f64> = (0..200).map(|cell| f64::from(cell).sin()).collect();
    let tree = Tree::from_points(2, &points, &points[..100], None).unwrap();
    tree.to_bytes().unwrap()
}

fn sampler(config: &Config, calls: usize) -> Vec<u8> {
    let mut sampler = Sampler::new(config, &START).unwrap();
    for _ in 0..calls {
        while sampler.ask().unwrap() != kdmc::Event::NeedsDensity {}
        sampler.tell(usage::density(sampler.point())).unwrap();
    }
    sampler.to_bytes().unwrap()
}

/// With residuals, a derived quantity, a period, more workers than chains, and a ticket open.
fn run(config: &Config) -> Vec<u8> {
    let mut config = config.clone();
    config.set_residuals(START.len()).unwrap();
    config.set_derived(&["copy"]).unwrap();
    config.set_periodic(&[false, config.is_noisy()]).unwrap();
    let mut run = Run::new(&config, &[START, START]).unwrap();
    run.set_workers(3).unwrap();
    run.add_search_starts(&[[-1.0, 2.0]]).unwrap();
    run.set_max_calls(430);
    let model = |theta: &[f64], _: &Call| {
        let value = Evaluation::new(usage::density(theta)).with_residuals(theta.to_vec());
        Ok(value.with_derived(vec![theta[0]]))
    };
    run.sample(Evaluator(model)).unwrap();
    run.set_max_calls(440);
    run.ask_ticket().unwrap();
    run.to_bytes().unwrap()
}

fn surrogate(mut surrogate: Surrogate) -> Vec<u8> {
    for step in (0..150).map(f64::from) {
        let theta = [1.5 * step.sin(), 2.0 + 1.9 * (0.7 * step).cos()];
        surrogate.add(&theta, usage::density(&theta)).unwrap();
        surrogate.update().unwrap();
    }
    surrogate.to_bytes().unwrap()
}
