//! A mixture of normals that imitates a sample, as the other end of a bridge.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::vectors::{mean, position_of_greatest, spread_indices, squared_norm, standardize};
use super::whitening::Whitening;

// A bridge needs overlap, not a close fit, so these are set by the time that a fit may take.
const MOST_COMPONENTS: usize = 8;
const EM_STEPS: usize = 10;
const MOST_AXES_TRIED: usize = 16;
/// Splits in a row that may fail to help before the search ends.
const PATIENCE: usize = 2;
/// How far one normal's correlations may be shrunk. Few points in many dimensions need the larger.
const SHRINKAGES: [f64; 6] = [0.0, 0.01, 0.05, 0.2, 0.5, 1.0];
/// A point with a smaller share in a component is left out of its moments, which saves time.
const NEGLIGIBLE_SHARE: f64 = 1e-6;

/// Weighted moments of some of the points.
#[derive(Clone)]
struct Cluster {
    count: f64,
    centre: DVector<f64>,
    covariance: DMatrix<f64>,
}

impl Cluster {
    fn of<'a>(dim: usize, members: impl Iterator<Item = (&'a [f64], f64)>) -> Self {
        let (mut coordinates, mut shares) = (Vec::new(), Vec::new());
        for (point, share) in members.filter(|member| member.1 > NEGLIGIBLE_SHARE) {
            coordinates.extend_from_slice(point);
            shares.push(share);
        }
        let mut matrix = DMatrix::from_vec(dim, shares.len(), coordinates);
        let shares = DVector::from_vec(shares);
        let count = shares.sum();
        let centre = &matrix * &shares / count;
        for (mut point, share) in matrix.column_iter_mut().zip(&shares) {
            point -= &centre;
            point *= (share / count).sqrt();
        }
        Self {
            count,
            centre,
            covariance: &matrix * matrix.transpose(),
        }
    }

    fn evenly(dim: usize, points: &[&[f64]]) -> Self {
        Self::of(dim, points.iter().map(|&point| (point, 1.0)))
    }

    fn normal(&self, covariance: DMatrix<f64>) -> Option<Whitening> {
        Whitening::from_covariance(self.centre.as_slice().to_vec(), covariance)
    }

    fn is_large_enough(&self) -> bool {
        self.count >= self.centre.len() as f64 + 5.0
    }

    /// The log likelihood of its own points, but for a term that a split leaves as it is.
    fn fit(&self) -> Option<f64> {
        let normal = self.normal(self.covariance.clone())?;
        // Without the price of the parameters, the smallest cluster would always look best.
        let dim = normal.dim() as f64;
        let price = 0.5 * dim * (dim + 3.0) * self.count / (self.count - dim - 2.0);
        self.is_large_enough()
            .then(|| self.count * (self.count.ln() - normal.log_determinant()) - 0.5 * price)
    }
}

#[derive(Clone)]
struct Component {
    weight: f64,
    normal: Whitening,
    /// The log of the weighted density at the centre.
    log_peak: f64,
}

impl Component {
    fn new(weight: f64, normal: Whitening) -> Self {
        let log_volume = 0.5 * normal.dim() as f64 * std::f64::consts::TAU.ln();
        Self {
            weight,
            log_peak: weight.ln() - normal.log_determinant() - log_volume,
            normal,
        }
    }
}

#[derive(Clone)]
pub struct Mixture(Vec<Component>);

impl Mixture {
    /// Splits one component at a time for as long as the last third of the points, held out,
    /// grows more likely. `None` if some coordinate never varies.
    pub fn fit(points: &[Vec<f64>]) -> Option<Self> {
        let dim = points.first()?.len();
        let points: Vec<&[f64]> = spread_indices(points.len(), (20 * dim).max(500))
            .map(|index| points[index].as_slice())
            .collect();
        let (training, held_out) = points.split_at(2 * points.len() / 3);
        let whole = Cluster::evenly(dim, training);
        let scores = SHRINKAGES.map(|shrinkage| {
            Self::single(&whole, shrinkage).map_or(f64::NAN, |single| single.score(held_out))
        });
        let chosen = position_of_greatest(scores)?;

        let (mut best, mut best_score) = (None, scores[chosen]);
        let mut latest = Self::single(&whole, SHRINKAGES[chosen])?;
        let mut failures = 0;
        for _ in 1..MOST_COMPONENTS {
            let Some(larger) = latest.split(training).and_then(|m| m.refined(training)) else {
                break;
            };
            latest = larger;
            let score = latest.score(held_out);
            failures += 1;
            if score > best_score {
                (best, best_score, failures) = (Some(latest.clone()), score, 0);
            }
            if failures == PATIENCE {
                break;
            }
        }
        best.and_then(|mixture| mixture.refined(&points))
            .or_else(|| Self::single(&Cluster::evenly(dim, &points), SHRINKAGES[chosen]))
    }

    pub fn log_density(&self, point: &[f64]) -> f64 {
        let mut shares = [0.0; MOST_COMPONENTS];
        self.share_out(point, &mut point.to_vec(), &mut shares[..self.0.len()])
    }

    pub fn draw(&self, random: &mut impl Rng) -> Vec<f64> {
        let mut left: f64 = random.random();
        let chosen = self.0.iter().find(|component| {
            left -= component.weight;
            left < 0.0
        });
        let normal = &chosen.unwrap_or(&self.0[0]).normal;
        let white: Vec<f64> = (0..normal.dim())
            .map(|_| random.sample(StandardNormal))
            .collect();
        let mut point = white.clone();
        normal.color(&white, &mut point);
        point
    }

    fn dim(&self) -> usize {
        self.0[0].normal.dim()
    }

    fn single(cluster: &Cluster, shrinkage: f64) -> Option<Self> {
        let mut covariance = &cluster.covariance * (1.0 - shrinkage);
        covariance.set_diagonal(&cluster.covariance.diagonal());
        Some(Self(vec![Component::new(1.0, cluster.normal(covariance)?)]))
    }

    /// The M step. Each covariance borrows the clusters' common shape, at its own size, with the
    /// weight of as many points as a covariance needs.
    fn of_clusters(mut clusters: Vec<Cluster>) -> Option<Self> {
        clusters.retain(|cluster| cluster.count > 3.0);
        let total: f64 = clusters.iter().map(|cluster| cluster.count).sum();
        let parts = clusters.iter().map(|c| &c.covariance * (c.count / total));
        let pooled = parts.reduce(|sum, part| sum + part)?;
        let precision = pooled.clone().cholesky()?.inverse();
        let dim = pooled.nrows() as f64;
        let components = clusters.iter().map(|cluster| {
            let size = precision.dot(&cluster.covariance) / dim;
            let loan = dim / (dim + cluster.count);
            let covariance = &cluster.covariance * (1.0 - loan) + &pooled * (size * loan);
            let normal = cluster.normal(covariance)?;
            Some(Component::new(cluster.count / total, normal))
        });
        components.collect::<Option<_>>().map(Self)
    }

    /// Writes each component's share in a point, and returns the log density there.
    fn share_out(&self, point: &[f64], white: &mut [f64], shares: &mut [f64]) -> f64 {
        for (component, share) in self.0.iter().zip(shares.iter_mut()) {
            white.copy_from_slice(point);
            component.normal.whiten(white);
            *share = component.log_peak - 0.5 * squared_norm(white);
        }
        let greatest = shares.iter().copied().fold(f64::MIN, f64::max);
        shares.iter_mut().for_each(|s| *s = (*s - greatest).exp());
        let sum: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= sum);
        greatest + sum.ln()
    }

    /// The E step: a row of shares for each point.
    fn shares(&self, points: &[&[f64]]) -> Vec<f64> {
        let mut shares = vec![0.0; points.len() * self.0.len()];
        let mut white = vec![0.0; self.dim()];
        for (point, row) in points.iter().zip(shares.chunks_exact_mut(self.0.len())) {
            self.share_out(point, &mut white, row);
        }
        shares
    }

    fn refined(mut self, points: &[&[f64]]) -> Option<Self> {
        for _ in 0..EM_STEPS {
            let (shares, count) = (self.shares(points), self.0.len());
            let clusters = (0..count).map(|index| {
                let column = shares[index..].iter().step_by(count).copied();
                Cluster::of(self.dim(), points.iter().copied().zip(column))
            });
            self = Self::of_clusters(clusters.collect())?;
        }
        Some(self)
    }

    /// The mean log density, without the lowest fiftieth, which a heavy tail would make decide it.
    fn score(&self, points: &[&[f64]]) -> f64 {
        let mut values: Vec<f64> = points.iter().map(|p| self.log_density(p)).collect();
        values.sort_by(f64::total_cmp);
        mean(&values[values.len() / 50..])
    }

    /// This mixture with the one component cut in two that gains most by it.
    fn split(&self, points: &[&[f64]]) -> Option<Self> {
        let mut groups = vec![Vec::new(); self.0.len()];
        let shares = self.shares(points);
        for (&point, row) in points.iter().zip(shares.chunks_exact(self.0.len())) {
            groups[position_of_greatest(row.iter().copied())?].push(point);
        }
        let mut clusters: Vec<Cluster> = (groups.iter())
            .map(|group| Cluster::evenly(self.dim(), group))
            .collect();
        let cuts = (groups.iter().zip(&clusters).enumerate())
            .filter_map(|(index, (group, cluster))| Some((index, best_cut(group, cluster)?)));
        let (index, (_, halves)) = cuts.max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        clusters.splice(index..=index, halves);
        Self::of_clusters(clusters)
    }
}

/// The gain in log likelihood from the best of a few ways to cut a cluster, and its two parts.
fn best_cut(points: &[&[f64]], whole: &Cluster) -> Option<(f64, [Cluster; 2])> {
    let before = whole.fit()?;
    let cuts = features(points, whole)?.into_iter().filter_map(|feature| {
        let halves = [false, true].map(|side| {
            let shares = feature.iter().map(|&x| f64::from((x > 0.0) == side));
            Cluster::of(whole.centre.len(), points.iter().copied().zip(shares))
        });
        Some((halves[0].fit()? + halves[1].fit()? - before, halves))
    });
    cuts.max_by(|a, b| a.0.total_cmp(&b.0))
}

/// Standardised functions of the points whose signs may cut them well: the least normal of the
/// coordinates, the first principal component (modes), the direction of skew (a bend) and the
/// distance from the centre (heavy tails).
fn features(points: &[&[f64]], whole: &Cluster) -> Option<Vec<Vec<f64>>> {
    let normal = whole.normal(whole.covariance.clone())?;
    let standard = |mut values: Vec<f64>| {
        standardize(&mut values);
        values
    };
    let mut features: Vec<Vec<f64>> = (0..normal.dim())
        .map(|axis| standard(points.iter().map(|point| point[axis]).collect()))
        .collect();

    let scores = DMatrix::from_vec(points.len(), normal.dim(), features.concat());
    let eigen = scores.tr_mul(&scores).try_symmetric_eigen(1e-9, 10_000)?;
    let principal = &scores * eigen.eigenvectors.column(eigen.eigenvalues.imax());

    let white = points.iter().flat_map(|point| normal.whitened(point));
    let white = DMatrix::from_iterator(normal.dim(), points.len(), white);
    let radii = DVector::from_iterator(points.len(), white.column_iter().map(|z| z.norm()));
    let skew = white.tr_mul(&(&white * radii.map(|radius| radius * radius)));

    // Jarque and Bera's statistic, scaled to an integer for sorting.
    features.sort_by_cached_key(|values| {
        let moment = |power| mean(&values.iter().map(|x| x.powi(power)).collect::<Vec<_>>());
        (-1e6 * (moment(3).powi(2) + (moment(4) - 3.0).powi(2) / 4.0)) as i64
    });
    features.truncate(MOST_AXES_TRIED);
    features.extend([principal, skew, radii].map(|values| standard(values.data.into())));
    Some(features)
}
