//! Model calls that decide no move, and only teach `auto`'s surrogate where it may be wrong.

use crate::numeric::{add_scaled, dot};
use crate::sampler::chain::Sampler;
use crate::sampler::site::Site;

const WARMUP_SHARE: f64 = 0.15;
const SAMPLING_SHARE: f64 = 0.01;
const WARY_BONUS: f64 = 1.5;
/// Added for each discovery since the last refit, up to the most.
const SHARE_PER_DISCOVERY: f64 = 0.01;
const MOST_EXTRA_SHARE: f64 = 0.1;
/// How many of the outermost evaluations a step beyond them may take its direction from.
const RIM: usize = 8;

impl Sampler {
    /// Now and then, a point to evaluate before the next transition.
    pub(in crate::sampler) fn next_scout(&mut self) -> Option<Site> {
        let kernel = self.delayed.auto().filter(|_| self.is_learning())?;
        let usual = if self.is_warming_up() {
            WARMUP_SHARE
        } else {
            SAMPLING_SHARE
        };
        // In many dimensions a local search finds little, and the chain's own steps teach more.
        let promise = (4.0 / self.space.dim() as f64).min(1.0).powi(2);
        let share = usual * (1.0 + WARY_BONUS * promise * f64::from(kernel.is_wary()));
        let (landmarks, random) = (&self.memory.landmarks, &mut self.random);
        let extra =
            (landmarks.discoveries() as f64 * SHARE_PER_DISCOVERY).min(MOST_EXTRA_SHARE) * promise;
        let choice = random.uniform();
        if choice >= share + extra {
            return None;
        }
        let lead = (choice > 0.8 * share).then(|| landmarks.lead(random));
        let point = match lead.flatten() {
            Some(lead) if random.uniform() < 0.5 => kernel.explore(lead, random)?.0,
            // The flow may be what is wrong, and a ridge calls for short steps.
            Some(lead) => self
                .walk
                .propose(lead, (-2.0 * random.uniform()).exp(), random),
            // In many dimensions a rim is all around, and a step beyond it finds nothing.
            None if random.uniform() < 3.0 / (3.0 + self.space.dim() as f64) => {
                self.beyond_the_rim()?
            }
            None => kernel.scout(&self.current.free, &mut self.workspace, random),
        };
        Site::at_free(&self.space, point)
    }

    /// Extends the line through two of the high evaluations that lie furthest in some direction.
    /// That follows a thin ridge past its known end without trusting the surrogate.
    fn beyond_the_rim(&mut self) -> Option<Vec<f64>> {
        let direction = self
            .walk
            .shape
            .gradient_along(self.random.normals(self.space.dim()));
        let least = self.memory.landmarks.low_density() + 1.0 + 2.0 * self.random.uniform();
        let high = self
            .memory
            .evaluations
            .rows()
            .filter(|&(_, density)| density > least);
        let mut rim: Vec<(f64, &[f64])> = high
            .map(|(point, _)| (dot(point, &direction), point))
            .collect();
        if rim.len() <= RIM {
            return None;
        }
        rim.select_nth_unstable_by(RIM, |a, b| b.0.total_cmp(&a.0));
        rim[..RIM].sort_by(|a, b| b.0.total_cmp(&a.0));
        let (outermost, inner) = (rim[0].1, rim[1 + self.random.index(RIM)].1);
        let length = 0.2 + self.random.uniform();
        let mut point = outermost.to_vec();
        add_scaled(&mut point, length, outermost);
        add_scaled(&mut point, -length, inner);
        Some(point)
    }

    /// Keeps a new evaluation as a landmark if it surprises the surrogate.
    pub(in crate::sampler) fn check_for_surprise(&mut self, point: &[f64], density: f64) {
        if let Some(kernel) = self.delayed.auto() {
            self.memory
                .landmarks
                .consider(&kernel.fitted, point, density, &mut self.random);
        }
    }
}
