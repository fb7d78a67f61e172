//! The models behind the released checkpoints, with what is known of their posteriors.

use std::path::Path;

pub struct Posterior {
    pub name: &'static str,
    pub density: fn(&[f64]) -> f64,
    /// For some of the parameters: the index, the mean and the variance.
    pub moments: &'static [(usize, f64, f64)],
}

fn normal(x: &[f64]) -> f64 {
    -0.5 * x.iter().map(|x| x * x).sum::<f64>()
}

fn normal_if(is_inside: bool, x: &[f64], outside: f64) -> f64 {
    if is_inside { normal(x) } else { outside }
}

/// The moments are exact, or from quadrature for `ball`, `circle` and `rippled`.
static POSTERIORS: [Posterior; 12] = [
    Posterior {
        name: "gamma",
        density: |x| -0.5 * (x[0] - x[1]).powi(2) + 2.0 * x[1].ln() - x[1],
        moments: &[(0, 3.0, 4.0), (1, 3.0, 3.0)],
    },
    Posterior {
        name: "ball",
        density: |x| normal_if(normal(x) > -0.5, x, f64::NEG_INFINITY),
        moments: &[(0, 0.0, 0.229_253), (1, 0.0, 0.229_253)],
    },
    Posterior {
        name: "circle",
        density: |x| x[0].cos() + normal(&x[1..]),
        moments: &[(0, 0.0, 1.604_25), (1, 0.0, 1.0)],
    },
    Posterior {
        name: "flat",
        density: |x| normal(&x[..1]),
        moments: &[(0, 0.0, 1.0)],
    },
    Posterior {
        name: "half",
        density: |x| normal_if(x[0] > 0.0, x, f64::NAN),
        moments: &[(0, 0.797_885, 0.363_380), (1, 0.0, 1.0)],
    },
    Posterior {
        name: "jagged",
        density: |x| normal(x) + 3.0 * (1000.0 * x[0]).cos() * (1000.0 * x[1]).cos(),
        moments: &[(0, 0.0, 1.0), (1, 0.0, 1.0)],
    },
    Posterior {
        name: "level",
        density: |x| normal(&x[1..2]),
        moments: &[(1, 0.0, 1.0)],
    },
    Posterior {
        name: "ordered",
        density: |x| normal_if(x.is_sorted(), x, f64::NEG_INFINITY),
        moments: &[
            (0, -0.846_284, 0.559_467),
            (1, 0.0, 0.448_671),
            (2, 0.846_284, 0.559_467),
        ],
    },
    Posterior {
        name: "ridge",
        density: |x| normal(&x[..1]) - 2.0 * (x[1] - x[0] * x[0]).powi(2),
        moments: &[(0, 0.0, 1.0), (1, 1.0, 2.25)],
    },
    Posterior {
        name: "rippled",
        density: |x| normal(x) + 0.7 * (4.0 * x[0]).cos(),
        moments: &[(0, 0.0, 0.996_456), (1, 0.0, 1.0)],
    },
    Posterior {
        name: "skew",
        density: |x| x[0] - x[0].exp() + normal(&x[1..]),
        moments: &[(0, -0.577_216, 1.644_934), (1, 0.0, 1.0)],
    },
    Posterior {
        name: "student",
        density: |x| -3.5 * (1.0 - 0.4 * normal(x)).ln(),
        moments: &[(0, 0.0, 1.666_667), (1, 0.0, 1.666_667)],
    },
];

impl Posterior {
    /// A file's name begins with its model's, unless that is `gamma`.
    pub fn of(path: &Path) -> &'static Self {
        let name = path.file_name().unwrap().to_string_lossy();
        let named = POSTERIORS.iter().find(|it| name.starts_with(it.name));
        named.unwrap_or(&POSTERIORS[0])
    }

    pub fn approximation(&self, x: &[f64]) -> f64 {
        (self.density)(x) + 0.1 * x[0]
    }
}
