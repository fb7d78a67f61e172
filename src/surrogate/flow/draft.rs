//! A flow under construction, which gains a layer whenever the points clearly call for one.

use super::links::linked_shears;
use super::{AsinhMarginal, ConditionalScale, Flow, Layer, QuadraticShear, Radial};
use crate::numeric::{Sample, Whitening, mean};

/// The least gain in log likelihood per point for which a layer is kept. Heuristic.
const LEAST_GAIN: f64 = 0.02;
/// Added to a layer's parameters in Akaike's penalty, for the search that found it. Heuristic.
const SEARCH_PENALTY: f64 = 6.0;

#[derive(Clone, Copy)]
pub enum Stage {
    /// Shears and conditional scales, whichever gains more.
    Conditionals,
    Marginals,
    Radial,
}

/// Some layers, and the sample after them.
#[derive(Clone)]
pub struct Draft {
    layers: Vec<Layer>,
    sample: Sample,
    whitening: Whitening,
    log_likelihood: f64,
    mismatch: f64,
}

impl Draft {
    fn new(layers: Vec<Layer>, sample: Sample) -> Option<Self> {
        let whitening = Whitening::of(&sample)?;
        // The densities carry the layers' Jacobians, so their mean tracks the likelihood.
        let log_likelihood = -whitening.log_determinant() - mean(&sample.densities);
        let mismatch = sample.mismatch(&whitening);
        Some(Self {
            layers,
            sample,
            whitening,
            log_likelihood,
            mismatch,
        })
    }

    pub fn rescaled(sample: &Sample) -> Option<Self> {
        let layers = Flow::linear(&Whitening::of(sample)?).layers;
        let sample = sample.transformed(|x| layers.iter().map(|layer| layer.forward(x)).sum());
        Self::new(layers, sample)
    }

    pub fn into_flow(self) -> Flow {
        Flow {
            layers: self.layers,
            whitening: self.whitening,
        }
    }

    fn followed_by(&self, layer: Layer) -> Option<Self> {
        let sample = self.sample.transformed(|point| layer.forward(point));
        Self::new([&self.layers[..], &[layer]].concat(), sample)
    }

    /// This draft with every other coordinate's spread set by `driver`, whatever the points say.
    pub fn with_funnel(self, driver: usize) -> Option<Self> {
        let mut driven = (0..self.sample.dim()).filter(|&axis| axis != driver);
        driven.try_fold(self, |draft, axis| {
            draft.followed_by(Layer::ConditionalScale(ConditionalScale::fit_pair(
                &draft.sample,
                axis,
                driver,
            )?))
        })
    }

    /// This draft with its linked parameters straightened, if it has any.
    pub fn with_links(self) -> Option<Self> {
        let shears = linked_shears(&self.sample);
        let start = (!shears.is_empty()).then_some(self)?;
        shears.into_iter().try_fold(start, |draft, shear| {
            draft.followed_by(Layer::QuadraticShear(shear))
        })
    }

    /// Both parts estimate minus the divergence from the posterior.
    pub fn merit(&self) -> f64 {
        self.log_likelihood - self.mismatch / 2.0
    }

    /// This draft with one more layer, if that is an improvement beyond chance.
    fn with(&self, layer: Layer, parameters: usize) -> Option<Self> {
        let next = self.followed_by(layer)?;
        let points = (self.sample.distinct() as f64 * self.sample.effective).sqrt();
        let by_chance = (parameters as f64 + SEARCH_PENALTY) / points;
        let gain = next.log_likelihood - self.log_likelihood;
        (gain > LEAST_GAIN + by_chance && next.mismatch < self.mismatch).then_some(next)
    }

    /// Adds what layers a stage can, and says whether there were any.
    pub fn run(&mut self, stage: Stage) -> bool {
        let (dim, layers_before) = (self.sample.dim(), self.layers.len());
        let next = match stage {
            Stage::Conditionals => self.with_conditionals(),
            Stage::Radial => Radial::fit(&self.sample, &self.whitening)
                .and_then(|radial| self.with(Layer::Radial(radial), 1)),
            Stage::Marginals => {
                let fit = |axis| AsinhMarginal::fit(axis, self.sample.coordinate(axis));
                let marginals: Vec<AsinhMarginal> = (0..dim).filter_map(fit).collect();
                let parameters = 2 * marginals.len();
                self.with(Layer::Marginals(marginals), parameters)
            }
        };
        if let Some(next) = next {
            *self = next;
        }
        self.layers.len() > layers_before
    }

    fn with_conditionals(&self) -> Option<Self> {
        let dim = self.sample.dim();
        if dim < 2 {
            return None;
        }
        let mut draft = self.clone();
        // A kind is searched again only while its last gain is the best on offer.
        let mut last_gains = [f64::INFINITY; 2];
        while draft.layers.len() < self.layers.len() + 2 * dim + 2 {
            let mut offers: [Option<Self>; 2] = [None, None];
            let kind = loop {
                let kind = usize::from(last_gains[1] > last_gains[0]);
                if offers[kind].is_some() || last_gains[kind] <= 0.0 {
                    break kind;
                }
                let layer = match kind {
                    0 => QuadraticShear::fit(&draft.sample, &draft.whitening)
                        .map(Layer::QuadraticShear),
                    _ => ConditionalScale::fit(&draft.sample, &draft.whitening)
                        .map(Layer::ConditionalScale),
                };
                offers[kind] = layer.and_then(|layer| draft.with(layer, dim));
                let gain = |offer: &Self| offer.log_likelihood - draft.log_likelihood;
                last_gains[kind] = offers[kind].as_ref().map_or(0.0, gain);
            };
            match offers[kind].take() {
                Some(offer) => draft = offer,
                None => break,
            }
        }
        Some(draft)
    }
}
