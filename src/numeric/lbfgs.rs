//! Limited-memory BFGS (Liu and Nocedal 1989), with backtracking.

use std::collections::VecDeque;

use super::vectors::{add_scaled, dot, squared_norm};

/// Curvature pairs kept: the upper end of the usual range, since they cost little beside a fit.
const MEMORY: usize = 30;
/// The usual constant of Armijo's condition.
const ARMIJO: f64 = 1e-4;
/// The length of the first step, in variables that are scaled to be of order 1.
const FIRST_STEP: f64 = 0.3;

/// The lowest point found within `evaluations` calls of `objective`, which gives a value and a
/// gradient, or nothing where it is undefined.
pub fn minimise(
    start: Vec<f64>,
    evaluations: usize,
    mut objective: impl FnMut(&[f64]) -> Option<(f64, Vec<f64>)>,
) -> Vec<f64> {
    let Some((mut value, mut gradient)) = objective(&start) else {
        return start;
    };
    let (mut point, mut pairs, mut length) = (start, VecDeque::new(), 1.0);
    let mut direction = descent(&gradient, &pairs);
    for _ in 1..evaluations {
        let mut trial = point.clone();
        add_scaled(&mut trial, length, &direction);
        let needed = value + ARMIJO * length * dot(&gradient, &direction);
        let Some((lower, new_gradient)) = objective(&trial).filter(|(x, _)| *x < needed) else {
            length /= 4.0;
            continue;
        };
        let step: Vec<f64> = direction.iter().map(|x| x * length).collect();
        let mut change = new_gradient.clone();
        add_scaled(&mut change, -1.0, &gradient);
        if dot(&step, &change) > 1e-10 * squared_norm(&change) {
            pairs.push_front((step, change));
            pairs.truncate(MEMORY);
        }
        (point, value, gradient, length) = (trial, lower, new_gradient, 1.0);
        direction = descent(&gradient, &pairs);
    }
    point
}

/// The two-loop recursion. The newest pair is first.
fn descent(gradient: &[f64], pairs: &VecDeque<(Vec<f64>, Vec<f64>)>) -> Vec<f64> {
    let mut direction: Vec<f64> = gradient.iter().map(|x| -x).collect();
    let mut shares = Vec::new();
    for (step, change) in pairs {
        let share = dot(step, &direction) / dot(step, change);
        add_scaled(&mut direction, -share, change);
        shares.push(share);
    }
    let scale = match pairs.front() {
        Some((step, change)) => dot(step, change) / squared_norm(change),
        None => FIRST_STEP / squared_norm(gradient).sqrt().max(f64::MIN_POSITIVE),
    };
    direction.iter_mut().for_each(|x| *x *= scale);
    for ((step, change), share) in pairs.iter().zip(shares).rev() {
        let back = dot(change, &direction) / dot(step, change);
        add_scaled(&mut direction, share - back, step);
    }
    direction
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_bottom_of_rosenbrocks_valley() {
        let found = super::minimise(vec![-1.2, 1.0], 200, |x| {
            let (off, along) = (x[1] - x[0] * x[0], 1.0 - x[0]);
            let gradient = vec![-400.0 * off * x[0] - 2.0 * along, 200.0 * off];
            Some((100.0 * off * off + along * along, gradient))
        });
        assert!(found.iter().all(|x| (x - 1.0).abs() < 1e-5), "{found:?}");
    }
}
