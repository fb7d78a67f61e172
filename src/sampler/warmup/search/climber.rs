//! One climb from one start, by Gauss-Newton where the residuals allow and otherwise by BFGS.

use serde::{Deserialize, Serialize};

use super::gauss_newton::{Answer, GaussNewton};
use super::quasi_newton::{Foothold, QuasiNewton};
use crate::sampler::chart::{Chart, Charts};
use crate::sampler::config::Config;
use crate::sampler::evaluation::Evaluation;
use crate::sampler::mode::{Mode, density_in};

/// A parameter has run away once it is this large, and this many times any at the start. Numerical.
const RUNAWAY: (f64, f64) = (1e60, 1e20);
/// A model is expected to bend within this share of a parameter's range.
const BENDS_IN_RANGE: f64 = 0.125;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Ascent {
    GaussNewton(Box<GaussNewton>),
    QuasiNewton(Box<QuasiNewton>),
}

/// What all climbs of a search share.
#[derive(Clone, Copy)]
pub struct Terrain<'a> {
    pub config: &'a Config,
    pub charts: &'a Charts,
    pub is_noisy: bool,
    /// Whether there are workers to spare.
    pub is_wide: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Climber {
    ascent: Ascent,
    /// The best that is known so far.
    mode: Mode,
    /// The evaluation at the climb's centre.
    centre: Evaluation,
    /// The evaluations since the centre last moved that it may move to.
    leader: Vec<Evaluation>,
    /// The height after each iteration.
    heights: Vec<f64>,
    /// A parameter that grows beyond this has nothing to confine it.
    reach: f64,
}

impl Climber {
    /// Nothing if the start is too large or too near a bound to have a shape.
    pub fn new(terrain: Terrain, start: Mode, is_trusted: bool) -> Option<Self> {
        let (state, chart) = (&start.state, &terrain.charts.boxed);
        let ascent = if state.residuals.is_empty() || terrain.is_noisy {
            quasi_newton(terrain, &start, is_trusted)?
        } else {
            let centre = chart.locate(&state.point)?.0;
            let scale = |(axis, x): (usize, &f64)| {
                let (low, high) = chart.walls()[axis];
                let size = if chart.log_unit(axis).is_some() {
                    1.0
                } else {
                    x.abs().max(1.0)
                };
                size.min(BENDS_IN_RANGE * (high - low))
            };
            let scales = centre.iter().enumerate().map(scale).collect();
            let answer = (density_in(chart, state), &state.residuals[..]);
            let climb = GaussNewton::new(centre, answer, scales, chart.walls(), terrain.is_wide);
            Ascent::GaussNewton(Box::new(climb))
        };
        Some(Self {
            ascent,
            centre: start.state.clone(),
            leader: Vec::new(),
            heights: Vec::new(),
            reach: (state.point.iter()).fold(RUNAWAY.0, |reach, x| reach.max(RUNAWAY.1 * x.abs())),
            mode: start,
        })
    }

    /// The points wanted next, with `None` for one out of bounds. There are none when it is over.
    pub fn points(&self, charts: &Charts) -> Vec<Option<Vec<f64>>> {
        if !self.runaway_axes(charts).is_empty() {
            return Vec::new();
        }
        let (points, chart) = match &self.ascent {
            Ascent::GaussNewton(climb) => (climb.points(), &charts.boxed),
            Ascent::QuasiNewton(climb) => (climb.points(), &charts.free),
        };
        points.iter().map(|point| chart.point(point)).collect()
    }

    /// Takes the evaluations at `points`.
    pub fn record(&mut self, terrain: Terrain, evaluations: &[Option<&Evaluation>]) {
        let charts = terrain.charts;
        let answers = |chart: &Chart| -> Vec<Answer> {
            let answer =
                |it: &Option<&Evaluation>| it.map_or(f64::NEG_INFINITY, |it| density_in(chart, it));
            let residuals = evaluations
                .iter()
                .map(|it| it.map_or(&[][..], |it| &it.residuals));
            evaluations.iter().map(answer).zip(residuals).collect()
        };
        let (chart, centre, iterations) = match &mut self.ascent {
            Ascent::GaussNewton(climb) => {
                climb.record(&answers(&charts.boxed));
                (&charts.boxed, climb.centre(), climb.iterations())
            }
            Ascent::QuasiNewton(climb) => {
                let densities: Vec<f64> = answers(&charts.free).iter().map(|it| it.0).collect();
                climb.record(&densities);
                (&charts.free, climb.centre(), climb.iterations())
            }
        };
        let live = evaluations.iter().flatten().filter(|it| it.is_live());
        self.leader.extend(live.map(|it| (*it).clone()));
        let centre = chart.point(centre);
        if let Some(index) = (self.leader.iter()).rposition(|it| Some(&it.point) == centre.as_ref())
        {
            self.centre = self.leader.swap_remove(index);
        }
        if iterations as usize > self.heights.len() {
            self.leader.clear();
            self.heights.push(density_in(&charts.free, &self.centre));
        }
        self.update_mode(terrain);
        let runaways = self.runaway_axes(charts);
        if !runaways.is_empty() {
            self.mode.flat_axes = runaways;
        }
    }

    fn runaway_axes(&self, charts: &Charts) -> Vec<usize> {
        let size = |axis| self.centre.point[charts.free.space().parameter(axis)].abs();
        (0..charts.dim())
            .filter(|&axis| size(axis) > self.reach)
            .collect()
    }

    fn update_mode(&mut self, terrain: Terrain) {
        let (charts, mode) = (terrain.charts, &mut self.mode);
        match &self.ascent {
            Ascent::GaussNewton(climb) if climb.has_failed() => {
                *mode = Mode::guessed(terrain.config, charts, self.centre.clone());
                if let Some(ascent) = quasi_newton(terrain, mode, false) {
                    (self.ascent, self.heights) = (ascent, Vec::new());
                }
            }
            Ascent::GaussNewton(climb) => {
                let Some((basis, log_mass)) = climb.laplace() else {
                    return;
                };
                mode.basis = charts.boxed.in_callers_units(&self.centre.point, &basis);
                mode.height = density_in(&charts.free, &self.centre);
                (mode.state, mode.log_mass, mode.is_boxed) = (self.centre.clone(), log_mass, true);
            }
            Ascent::QuasiNewton(climb) => {
                let (shape, log_mass) = climb.best();
                if shape.centre() == climb.centre() && log_mass.is_finite() {
                    mode.basis = charts
                        .free
                        .in_callers_units(&self.centre.point, &shape.factor());
                    (mode.state, mode.log_mass) = (self.centre.clone(), *log_mass);
                }
                (mode.height, mode.noise) = (climb.height(), climb.noise());
                mode.flat_axes = climb.flat_axes().to_vec();
            }
        }
    }

    pub fn mode(&self) -> &Mode {
        &self.mode
    }

    pub fn iterations(&self) -> usize {
        self.heights.len()
    }

    /// What the last few iterations gained, or the next promises if that is more.
    pub fn pace(&self, iterations: usize) -> f64 {
        let promised = match &self.ascent {
            Ascent::GaussNewton(climb) => climb.promised_gain(),
            Ascent::QuasiNewton(climb) => climb.promised_gain(),
        };
        let earlier = self.heights.len().checked_sub(iterations + 1);
        let gained = earlier.map_or(f64::INFINITY, |index| {
            self.mode.height - self.heights[index]
        });
        gained.max(promised / iterations as f64)
    }

    pub fn is_consistent(&self, config: &Config) -> bool {
        let dim = config.free_dim() as usize;
        let mut evaluations = self.leader.iter().chain([&self.centre]);
        self.mode.is_consistent(config)
            && evaluations.all(|it| it.is_consistent(config) && it.is_live())
            && match &self.ascent {
                Ascent::GaussNewton(climb) => climb.is_consistent(dim),
                Ascent::QuasiNewton(climb) => climb.is_consistent(dim),
            }
    }
}

fn quasi_newton(terrain: Terrain, start: &Mode, trusted: bool) -> Option<Ascent> {
    let chart = &terrain.charts.free;
    let log_unit = |axis| chart.log_unit(axis).unwrap_or(f64::INFINITY);
    Some(Ascent::QuasiNewton(Box::new(QuasiNewton::new(Foothold {
        guess: start.shape(chart)?,
        height: density_in(chart, &start.state),
        log_units: (0..chart.dim()).map(log_unit).collect(),
        trusted,
        noisy: terrain.is_noisy,
        is_wide: terrain.is_wide,
    }))))
}
