//! Sound checkpoints of every kind, method and phase.

use std::sync::LazyLock;

use ciborium::Value;
use kdmc::{Config, Method, Run, Sampler, Surrogate, Tree};

use super::{HEADER_SIZE, seal, usage};

pub struct Specimen {
    pub bytes: Vec<u8>,
    pub payload: Value,
    /// Says whether the bytes loaded.
    pub load_and_use: fn(&[u8]) -> bool,
}

const START: [f64; 2] = [0.5, 0.5];

pub fn all() -> &'static [Specimen] {
    static ALL: LazyLock<Vec<Specimen>> = LazyLock::new(|| {
        let mut all = vec![tree()];
        for method in [Method::Auto, Method::Paper, Method::Metropolis] {
            for is_noisy in [false, true] {
                let config = config(method, is_noisy);
                all.extend([3, 20, 90, 260].map(|calls| sampler(&config, calls)));
                all.push(run(&config));
                all.extend(config.surrogate().map(surrogate));
            }
        }
        all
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

/// `kind` is the number in the header.
fn specimen(kind: u8, payload: Value, load_and_use: fn(&[u8]) -> bool) -> Specimen {
    let header = [&b"\x89KDMC\r\n\x1a"[..], &[2, 0, 0, 0, kind]].concat();
    let mut encoded = Vec::new();
    ciborium::into_writer(&payload, &mut encoded).unwrap();
    let bytes = seal(&header, &encoded);
    assert!(load_and_use(&bytes), "a sound checkpoint was refused");
    Specimen {
        bytes,
        payload,
        load_and_use,
    }
}

fn tree() -> Specimen {
    let points: Vec<f64> = (0..200).map(|cell| f64::from(cell).sin()).collect();
    let tree = Tree::from_points(2, &points, &points[..100], None).unwrap();
    specimen(1, Value::serialized(&tree).unwrap(), usage::tree)
}

fn sampler(config: &Config, calls: usize) -> Specimen {
    let mut sampler = Sampler::new(config, &START).unwrap();
    for _ in 0..calls {
        while sampler.ask().unwrap() != kdmc::Event::NeedsDensity {}
        sampler.tell(usage::density(sampler.point())).unwrap();
    }
    specimen(2, Value::serialized(&sampler).unwrap(), usage::sampler)
}

fn run(config: &Config) -> Specimen {
    let mut run = Run::new(config, &[START, START]).unwrap();
    run.set_max_calls(430);
    run.sample(usage::density).unwrap();
    let payload = ciborium::from_reader(&run.to_bytes().unwrap()[HEADER_SIZE..]).unwrap();
    specimen(3, payload, usage::run)
}

fn surrogate(mut surrogate: Surrogate) -> Specimen {
    for step in (0..150).map(f64::from) {
        let theta = [1.5 * step.sin(), 2.0 + 1.9 * (0.7 * step).cos()];
        surrogate.add(&theta, usage::density(&theta)).unwrap();
        surrogate.update().unwrap();
    }
    let payload = ciborium::from_reader(&surrogate.to_bytes().unwrap()[HEADER_SIZE..]).unwrap();
    specimen(7, payload, usage::surrogate)
}
