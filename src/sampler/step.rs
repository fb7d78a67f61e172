//! The accept step, as a pure function of two log densities and a proposal's correction.

/// One end of a move.
#[derive(Clone, Copy, Debug)]
pub struct End {
    /// The log density of the target, or its estimate.
    pub log_density: f64,
    /// The log of how often a draw here is repeated. The chain's own target is lower by this.
    pub log_weight: f64,
}

/// The log Metropolis-Hastings ratio. `log_offset` is log q(from | to) − log q(to | from). For a
/// proposal that is reversible for a surrogate, that is the surrogate at `from` less that at `to`:
/// the second stage of delayed acceptance (Christen and Fox, 2005).
pub fn log_ratio(from: End, to: End, log_offset: f64) -> f64 {
    to.log_density - from.log_density + log_offset - (to.log_weight - from.log_weight)
}

/// The chance of a move. A ratio of NaN is a rejection.
pub fn acceptance(log_ratio: f64) -> f64 {
    if log_ratio.is_nan() {
        0.0
    } else {
        log_ratio.min(0.0).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn end(log_density: f64, log_weight: f64) -> End {
        End {
            log_density,
            log_weight,
        }
    }

    /// The flow of mass along a move, when a symmetric proposal is screened by `surrogate`.
    fn flow(from: End, to: End, surrogate: [f64; 2], corrected: bool) -> f64 {
        let rise = surrogate[1] - surrogate[0];
        let second = log_ratio(from, to, if corrected { -rise } else { 0.0 });
        (from.log_density - from.log_weight).exp() * acceptance(rise) * acceptance(second)
    }

    #[test]
    fn both_stages_together_keep_detailed_balance_only_with_the_correction() {
        for (a, b) in [
            (end(-1.0, 0.0), end(-2.5, 0.0)),
            (end(0.3, 1.2), end(0.1, 0.4)),
        ] {
            for [here, there] in [[0.0, 2.0], [1.0, -3.0], [-0.2, -0.1]] {
                let imbalance = |corrected| {
                    let back = flow(b, a, [there, here], corrected);
                    (flow(a, b, [here, there], corrected) / back).ln().abs()
                };
                assert!(imbalance(true) < 1e-12 && imbalance(false) > 0.05);
            }
        }
    }

    #[test]
    fn a_point_with_no_density_is_never_accepted() {
        for none in [f64::NEG_INFINITY, f64::NAN] {
            for offset in [0.0, 1e300, f64::INFINITY] {
                assert_eq!(
                    acceptance(log_ratio(end(0.0, 0.0), end(none, 0.0), offset)),
                    0.0
                );
            }
        }
    }
}
