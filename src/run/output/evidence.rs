//! One evidence from those of separate chains.

use crate::error::{Result, require};

/// Estimates further than this many standard errors from the rest have seen different mass.
const MOST_STANDARD_ERRORS: f64 = 4.5;

/// Averages independent estimates, each a logarithm with its standard error. The average is of the
/// evidence itself and has equal weights, because an estimate that misses mass looks precise.
pub fn combine(estimates: &[(f64, f64)]) -> Result<(f64, f64)> {
    if let [only] = estimates {
        return Ok(*only);
    }
    let largest = (estimates.iter()).fold(f64::NEG_INFINITY, |most, it| most.max(it.0));
    let scaled = || (estimates.iter()).map(|(value, error)| ((value - largest).exp(), error));
    let total: f64 = scaled().map(|(weight, _)| weight).sum();
    let variance: f64 = scaled()
        .map(|(weight, error)| (weight * error).powi(2))
        .sum();
    let value = largest + (total / estimates.len() as f64).ln();
    let error = variance.sqrt() / total;
    for (chain, (own, own_error)) in estimates.iter().enumerate() {
        require!(
            (own - value).abs() <= MOST_STANDARD_ERRORS * own_error.hypot(error),
            "the evidence cannot be trusted: chain {} gives {own:.3} ± {own_error:.3} for its \
             logarithm and all together {value:.3}, so they have seen different parts of the \
             posterior; let the chains share",
            chain + 1
        );
    }
    Ok((value, error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn estimates_that_agree_are_averaged_and_others_refused() {
        let (value, error) = combine(&[(-1000.0, 0.1); 4]).unwrap();
        assert!((value + 1000.0).abs() < 1e-12 && (error - 0.05).abs() < 1e-12);
        let (value, _) = combine(&[(0.0, 0.5), (2_f64.ln(), 0.5)]).unwrap();
        assert!((value - 1.5_f64.ln()).abs() < 1e-12);
        assert!(combine(&[(0.0, 0.01), (1.0, 0.01)]).is_err());
    }
}
