//! Small statistics and vector helpers on slices.

/// The standard normal's distribution function at −1 and at 1.
const ONE_DEVIATION: [f64; 2] = [0.1587, 0.8413];
/// No run counts this far, and sums of a few such counts cannot overflow.
const UNREACHABLE_COUNT: u64 = 1 << 56;

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Four partial sums let the compiler use vector instructions.
    let (left_blocks, left_rest) = left.as_chunks::<4>();
    let (right_blocks, right_rest) = right[..left.len()].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in left_blocks.iter().zip(right_blocks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// Adds `factor` times `addend` to `target`.
pub fn add_scaled(target: &mut [f64], factor: f64, addend: &[f64]) {
    for (sum, term) in target.iter_mut().zip(addend) {
        *sum += factor * term;
    }
}

pub fn squared_norm(vector: &[f64]) -> f64 {
    dot(vector, vector)
}

pub fn squared_distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| (a - b) * (a - b)).sum()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    squares / values.len() as f64
}

/// Shifts and scales `values` to mean 0 and variance 1, and returns the old mean and deviation.
pub fn standardize(values: &mut [f64]) -> (f64, f64) {
    let (centre, deviation) = (mean(values), variance(values).sqrt());
    for value in values {
        *value = (*value - centre) / deviation;
    }
    (centre, deviation)
}

/// The order statistic nearest to the given probability, or NaN if there are no values.
pub fn quantile(values: impl IntoIterator<Item = f64>, probability: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    if values.is_empty() {
        return f64::NAN;
    }
    let rank = (probability * (values.len() - 1) as f64).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The standard deviation of a normal with the same 16% and 84% points, so outliers do not count.
pub fn robust_deviation(values: &[f64]) -> f64 {
    let point = |probability| quantile(values.iter().copied(), probability);
    (point(ONE_DEVIATION[1]) - point(ONE_DEVIATION[0])) / 2.0
}

/// Whether counts from a checkpoint are ones that a run could reach, and so cannot overflow.
pub fn are_reachable(counts: &[u64]) -> bool {
    counts.iter().all(|&count| count < UNREACHABLE_COUNT)
}

/// At most `most` indices below `len`, evenly spread.
pub fn spread_indices(len: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = len.min(most);
    (0..count).map(move |index| index * len / count)
}

/// The index of the greatest score, NaNs aside.
pub fn position_of_greatest(scores: impl IntoIterator<Item = f64>) -> Option<usize> {
    let scores = scores.into_iter().enumerate();
    let greatest = (scores.filter(|(_, score)| !score.is_nan())).max_by(|a, b| a.1.total_cmp(&b.1));
    greatest.map(|(index, _)| index)
}
