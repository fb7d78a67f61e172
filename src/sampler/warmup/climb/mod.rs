//! The first part of warm-up: from a start alone to the bulk of the posterior and its rough shape.
//!
//! A quasi-Newton ascent whose differences span about one standard deviation, so that solver error
//! and noise do not mislead it. Its basis is at once the inverse Hessian's root and the shape.

mod cross;
mod line;
mod probe;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use cross::Cross;
use line::Line;
use probe::{Probe, Reading};

use crate::numeric::{Whitening, mean, variance};

/// Estimates taken at each centre of a noisy model, for its level and its noise.
const REPEATS: usize = 4;
/// Above this, a point for each pair of directions costs more than it saves.
const MOST_CROSSED_DIMENSIONS: usize = 100;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Stage {
    Repeat(Vec<f64>),
    Probe(Probe, Vec<Reading>),
    /// A step out of a corner, in the basis.
    Escape(DVector<f64>),
    Cross(Cross),
    Line(Line),
    Done,
}

/// A centre and its shape, scored by the posterior mass that they suggest.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Camp {
    log_mass: f64,
    shape: Whitening,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Climb {
    centre: DVector<f64>,
    height: f64,
    /// Each column is a direction, about one standard deviation long.
    basis: DMatrix<f64>,
    /// In the basis.
    gradient: DVector<f64>,
    /// The last step as a multiple of `gradient`.
    last_step: f64,
    noise: Option<f64>,
    stage: Stage,
    /// Whether the columns are known to be nearly independent directions.
    shape_is_known: bool,
    rounds_since_cross: usize,
    /// Rounds that gained next to nothing since the last that gained much.
    stalls: u32,
    /// Rounds in a row that suggested less mass than `best`.
    sinking: u32,
    /// How many directions were pinned before the last escape.
    pinned: Option<usize>,
    best: Camp,
    flat_axes: Vec<usize>,
}

impl Climb {
    /// `guess` is centred on the start. If it is `trusted` and its scales fit, it is kept.
    pub fn new(guess: Whitening, height: f64, trusted: bool, noisy: bool) -> Self {
        let mut climb = Self {
            centre: DVector::from_column_slice(guess.centre()),
            height,
            basis: guess.factor(),
            gradient: DVector::zeros(guess.dim()),
            last_step: 0.0,
            noise: noisy.then_some(0.0),
            stage: Stage::Done,
            shape_is_known: trusted,
            rounds_since_cross: 0,
            stalls: 0,
            sinking: 0,
            pinned: None,
            best: Camp {
                log_mass: f64::NEG_INFINITY,
                shape: guess,
            },
            flat_axes: Vec::new(),
        };
        climb.stage = climb.new_round();
        climb
    }

    /// Where a density is wanted next, or nothing when the climb is over.
    pub fn point(&self) -> Option<Vec<f64>> {
        let along = |direction: usize, step: f64| self.basis.column(direction) * step;
        let offset = match &self.stage {
            Stage::Repeat(_) => along(0, 0.0),
            Stage::Probe(probe, readings) => along(readings.len(), probe.offset()),
            Stage::Escape(step) => &self.basis * step,
            Stage::Cross(cross) => {
                let [first, second] = cross.offsets().map(|(column, step)| along(column, step));
                first + second
            }
            Stage::Line(line) => &self.basis * &self.gradient * line.distance(),
            Stage::Done => return None,
        };
        Some((&self.centre + offset).data.into())
    }

    /// Takes the density at `point`.
    pub fn record(&mut self, density: f64) {
        // A huge fall, such as to −1e300, marks an edge just as −∞ does.
        let rise = density - self.height;
        let rise = if rise < -1e30 * (1.0 + self.height.abs()) {
            f64::NEG_INFINITY
        } else {
            rise
        };
        self.stage = match std::mem::replace(&mut self.stage, Stage::Done) {
            Stage::Repeat(mut estimates) => {
                estimates.push(density);
                self.after_repeat(estimates)
            }
            Stage::Probe(mut probe, mut readings) => match probe.record(rise) {
                None => Stage::Probe(probe, readings),
                Some(reading) => {
                    readings.push(reading);
                    match readings.len() < self.centre.len() {
                        true => Stage::Probe(self.new_probe(), readings),
                        false => self.after_probes(&readings),
                    }
                }
            },
            Stage::Escape(step) => {
                if rise.is_finite() {
                    self.centre += &self.basis * step;
                    (self.height, self.last_step) = (density, 0.0);
                }
                self.new_round()
            }
            Stage::Cross(mut cross) => match cross.record(rise) {
                true => self.after_cross(&cross),
                false => Stage::Cross(cross),
            },
            Stage::Line(mut line) => match line.record(density) {
                Some((distance, height)) => self.after_line(distance, height),
                None => Stage::Line(line),
            },
            Stage::Done => Stage::Done,
        };
    }

    pub fn noise(&self) -> f64 {
        self.noise.unwrap_or(0.0)
    }

    fn new_probe(&self) -> Probe {
        // The second difference must stand clear of noise, and of rounding in a huge density.
        let target = (10.0 * self.noise()).max(1e-9 * self.height.abs()).max(0.5);
        Probe::new(target, self.noise() > 0.02)
    }

    fn new_round(&self) -> Stage {
        match self.noise {
            Some(_) => Stage::Repeat(Vec::new()),
            None => Stage::Probe(self.new_probe(), Vec::new()),
        }
    }

    fn after_repeat(&mut self, mut estimates: Vec<f64>) -> Stage {
        if estimates.len() < REPEATS {
            return Stage::Repeat(estimates);
        }
        estimates.retain(|estimate| estimate.is_finite());
        if estimates.len() >= 2 {
            let count = estimates.len() as f64;
            let deviation = (variance(&estimates) * count / (count - 1.0)).sqrt();
            self.height = mean(&estimates);
            // So few estimates can agree by chance.
            self.noise = Some(deviation.max(self.noise().min(2.0) * 0.7));
        }
        Stage::Probe(self.new_probe(), Vec::new())
    }

    /// Where edges meet, as at a tied start of ordered parameters, some directions have no room on
    /// either side, and so no scale. Steps into the room that the others have will free them.
    fn escape(&mut self, readings: &[Reading]) -> Option<Stage> {
        let pinned = readings.iter().filter(|x| x.is_pinned()).count();
        let step = DVector::from_iterator(readings.len(), readings.iter().map(Reading::retreat));
        let is_helping = self.pinned.is_none_or(|before| pinned < before);
        (pinned > 0 && is_helping && step.amax() > 0.0).then(|| {
            self.pinned = Some(pinned);
            Stage::Escape(step)
        })
    }

    fn after_probes(&mut self, readings: &[Reading]) -> Stage {
        if let Some(stage) = self.escape(readings) {
            return stage;
        }
        let dim = readings.len();
        let scales = DVector::from_iterator(dim, readings.iter().map(|reading| reading.scale));
        let old_gradient = self.gradient.component_mul(&scales);
        let step = (&self.gradient * self.last_step).component_div(&scales);
        self.basis *= DMatrix::from_diagonal(&scales);
        self.gradient = DVector::from_iterator(dim, readings.iter().map(Reading::slope));
        self.shape_is_known &= scales.max() < 2.5 * scales.min();
        self.note_flat_axes(readings);
        if !self.make_camp() {
            return Stage::Done;
        }

        let promised = self.gradient.norm_squared() / 2.0;
        let level = promised < 0.1 + dim as f64 * (0.02 + self.noise() / 10.0);
        let patience = if self.noise.is_some() { 3 } else { 2 };
        let quiet = level || self.stalls >= patience;
        if (quiet && self.shape_is_known) || self.stalls > patience + 1 {
            return Stage::Done;
        }
        self.rounds_since_cross += 1;
        let cross_is_due = self.rounds_since_cross > (dim / 4).max(2) && !self.shape_is_known;
        let cross = (dim <= MOST_CROSSED_DIMENSIONS && (quiet || cross_is_due))
            .then(|| Cross::new(readings, self.noise()));
        match cross.flatten() {
            Some(cross) => Stage::Cross(cross),
            None if quiet => Stage::Done,
            None => {
                self.learn_from_step(&step, &(old_gradient - &self.gradient));
                self.new_line(step.norm())
            }
        }
    }

    fn note_flat_axes(&mut self, readings: &[Reading]) {
        let lengths = self
            .basis
            .map(|entry| entry * entry)
            .column_sum()
            .map(f64::sqrt);
        let columns = self.basis.column_iter().zip(readings);
        let flat = columns.filter(|(_, reading)| reading.flat);
        self.flat_axes = flat
            .map(|(column, _)| column.component_div(&lengths).iamax())
            .collect();
    }

    /// Scores the present centre, and says whether to go on. A funnel's density keeps rising down
    /// its neck while the mass falls, so the climb goes by mass.
    fn make_camp(&mut self) -> bool {
        let Some(shape) = Whitening::from_basis(self.centre.data.as_vec().clone(), &self.basis)
        else {
            return false;
        };
        let log_mass = self.height + shape.log_determinant();
        if log_mass < self.best.log_mass - 3.0 - 2.0 * self.noise() {
            self.sinking += 1;
        } else {
            self.sinking = 0;
            self.best = Camp {
                log_mass: log_mass.max(self.best.log_mass),
                shape,
            };
        }
        self.sinking < 5
    }

    /// The BFGS update, applied to the root of the inverse Hessian.
    fn learn_from_step(&mut self, step: &DVector<f64>, gradient_fall: &DVector<f64>) {
        let (bend, square) = (step.dot(gradient_fall), step.norm_squared());
        if bend > 1e-6 * square && square > 0.01 + self.noise() {
            let pull = (step * (bend / square).sqrt() - gradient_fall) / bend;
            let dim = step.len();
            self.change_basis(&(DMatrix::identity(dim, dim) + step * pull.transpose()));
        }
    }

    fn change_basis(&mut self, change: &DMatrix<f64>) {
        self.basis *= change;
        self.gradient = change.tr_mul(&self.gradient);
    }

    fn new_line(&self, last_length: f64) -> Stage {
        Stage::Line(Line::new(
            self.height,
            self.gradient.norm(),
            last_length.max(4.0),
        ))
    }

    fn after_cross(&mut self, cross: &Cross) -> Stage {
        let (change, mild) = cross.correction(self.centre.len());
        self.change_basis(&change);
        (self.shape_is_known, self.rounds_since_cross) = (mild, 0);
        self.new_line(0.0)
    }

    fn after_line(&mut self, distance: f64, height: f64) -> Stage {
        self.centre += &self.basis * &self.gradient * distance;
        let gain = height - std::mem::replace(&mut self.height, height);
        self.last_step = distance;
        let slight = 0.1 + 1.5 * self.noise();
        if gain < slight {
            self.stalls += 1;
        } else if gain > 5.0 * slight {
            self.stalls = 0;
        }
        self.new_round()
    }

    /// The best shape so far, centred where the chain should go on from.
    pub fn shape(&self) -> &Whitening {
        &self.best.shape
    }

    /// The density of the highest centre.
    pub fn height(&self) -> f64 {
        self.height
    }

    /// The free coordinates that lead the directions in which the density never bent.
    pub fn flat_axes(&self) -> &[usize] {
        &self.flat_axes
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let stage_fits = match &self.stage {
            Stage::Probe(_, readings) => readings.len() < dim,
            Stage::Escape(step) => step.len() == dim,
            Stage::Cross(cross) => cross.is_consistent(dim),
            Stage::Line(line) => line.is_consistent(),
            Stage::Repeat(_) | Stage::Done => true,
        };
        stage_fits
            && [self.centre.len(), self.gradient.len()] == [dim; 2]
            && self.basis.shape() == (dim, dim)
            && self.best.shape.is_consistent(dim)
            && self.flat_axes.iter().all(|&axis| axis < dim)
    }
}
