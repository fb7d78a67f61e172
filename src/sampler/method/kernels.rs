//! The transition kernels as last adapted. They stay frozen throughout a transition.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::numeric::Whitening;
use crate::sampler::method::auto::AutoKernel;
use crate::sampler::method::mixture::Arm;
use crate::sampler::method::paper::PaperKernel;
use crate::sampler::random::Random;
use crate::sampler::site::Site;
use crate::surrogate::{Levels, Workspace};

/// A normal random-walk proposal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Walk {
    /// The best normal known for the posterior.
    pub shape: Whitening,
    pub scale: f64,
}

impl Walk {
    pub fn propose(&self, from: &[f64], stretch: f64, random: &mut Random) -> Vec<f64> {
        let mut step = random.normals(from.len());
        step.iter_mut()
            .for_each(|length| *length *= self.scale * stretch);
        let mut proposal = from.to_vec();
        self.shape.displace(&mut proposal, &step);
        proposal
    }
}

/// The delayed-acceptance kernel, where there is one yet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Delayed {
    #[default]
    None,
    Paper(Box<PaperKernel>),
    Auto(Box<AutoKernel>),
}

impl Delayed {
    pub fn auto(&self) -> Option<&AutoKernel> {
        match self {
            Self::Auto(kernel) => Some(kernel),
            _ => None,
        }
    }

    pub fn choose(&self, random: &mut Random) -> Arm {
        match self {
            Self::Auto(kernel) => kernel.mixture.choose(random.uniform()),
            Self::Paper(kernel) if random.uniform() >= kernel.plain_probability => Arm::Far,
            _ => Arm::Plain,
        }
    }

    /// Whether the surrogate cannot be evaluated at a site until the caller approximates it.
    pub fn lacks_approximation(&self, site: &Site) -> bool {
        let used = self
            .auto()
            .is_some_and(|kernel| kernel.fitted.uses_approximation());
        used && site.approximation.is_none()
    }

    /// The surrogate at a site, which remembers it.
    pub fn levels(&self, site: &mut Site, workspace: &mut Workspace) -> Result<Levels> {
        if let Some(levels) = site.levels {
            return Ok(levels);
        }
        let levels = match self {
            Self::None => Levels {
                trend: 0.0,
                full: 0.0,
            },
            Self::Auto(kernel) => {
                kernel
                    .fitted
                    .levels(&site.free, site.approximation, workspace)?
            }
            // A symmetric step is a subchain on a flat trend.
            Self::Paper(kernel) => {
                let full = kernel
                    .average
                    .predict(&site.free, &mut workspace.neighbors)?;
                Levels { trend: 0.0, full }
            }
        };
        Ok(*site.levels.insert(levels))
    }

    pub fn is_consistent(&self, dim: usize, effort: f64) -> bool {
        match self {
            Self::None => true,
            Self::Paper(kernel) => kernel.average.is_consistent(dim),
            Self::Auto(kernel) => kernel.is_consistent(dim, effort),
        }
    }
}
