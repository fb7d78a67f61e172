//! The kinds of warning. The numbers are those of `WarningKind`.

/// R-hat is high: the chains, or the halves of one chain, disagree.
pub const KDMC_WARNING_CHAINS_DISAGREE: i32 = 0;
/// There are too few effective draws for the estimates to be reliable.
pub const KDMC_WARNING_FEW_EFFECTIVE_DRAWS: i32 = 1;
/// The chain is still warming up, so there are no draws.
pub const KDMC_WARNING_WARMUP_UNFINISHED: i32 = 2;
/// Warm-up reached its cap before the chain had settled.
pub const KDMC_WARNING_WARMUP_UNSETTLED: i32 = 3;
/// A chain stayed at one point for very long.
pub const KDMC_WARNING_STUCK_CHAIN: i32 = 4;
/// The model returned NaN.
pub const KDMC_WARNING_FAILED_CALLS: i32 = 5;
/// The surrogate saves no model calls, so the chain takes plain steps.
pub const KDMC_WARNING_SURROGATE_NOT_HELPING: i32 = 6;
/// The model gave two values at one point but is not declared noisy.
pub const KDMC_WARNING_UNDECLARED_NOISE: i32 = 7;
/// A parameter has no effect on the model and no bounds.
pub const KDMC_WARNING_FLAT_PARAMETER: i32 = 8;
/// The noise of the estimates is too high for the chain to mix well.
pub const KDMC_WARNING_HIGH_NOISE: i32 = 9;
/// The model has mass where the draws seldom or never went.
pub const KDMC_WARNING_UNSEEN_MASS: i32 = 10;
/// The draws pile up at a bound that may be cutting the posterior off.
pub const KDMC_WARNING_PRESSED_AGAINST_BOUND: i32 = 11;
/// The model gave one value wherever it was called.
pub const KDMC_WARNING_CONSTANT_DENSITY: i32 = 12;
/// Much more mass was found after warm-up, so the draws before that do not count.
pub const KDMC_WARNING_DRAWS_DISCARDED: i32 = 13;
/// The draws are a preview from the surrogate alone, which the model has not checked.
pub const KDMC_WARNING_APPROXIMATE: i32 = 14;
/// Some workers had no calls to make.
pub const KDMC_WARNING_IDLE_WORKERS: i32 = 15;

const _: () = {
    use crate::WarningKind;
    assert!(KDMC_WARNING_CHAINS_DISAGREE == WarningKind::ChainsDisagree as i32);
    assert!(KDMC_WARNING_FEW_EFFECTIVE_DRAWS == WarningKind::FewEffectiveDraws as i32);
    assert!(KDMC_WARNING_WARMUP_UNFINISHED == WarningKind::WarmupUnfinished as i32);
    assert!(KDMC_WARNING_WARMUP_UNSETTLED == WarningKind::WarmupUnsettled as i32);
    assert!(KDMC_WARNING_STUCK_CHAIN == WarningKind::StuckChain as i32);
    assert!(KDMC_WARNING_FAILED_CALLS == WarningKind::FailedCalls as i32);
    assert!(KDMC_WARNING_SURROGATE_NOT_HELPING == WarningKind::SurrogateNotHelping as i32);
    assert!(KDMC_WARNING_UNDECLARED_NOISE == WarningKind::UndeclaredNoise as i32);
    assert!(KDMC_WARNING_FLAT_PARAMETER == WarningKind::FlatParameter as i32);
    assert!(KDMC_WARNING_HIGH_NOISE == WarningKind::HighNoise as i32);
    assert!(KDMC_WARNING_UNSEEN_MASS == WarningKind::UnseenMass as i32);
    assert!(KDMC_WARNING_PRESSED_AGAINST_BOUND == WarningKind::PressedAgainstBound as i32);
    assert!(KDMC_WARNING_CONSTANT_DENSITY == WarningKind::ConstantDensity as i32);
    assert!(KDMC_WARNING_DRAWS_DISCARDED == WarningKind::DrawsDiscarded as i32);
    assert!(KDMC_WARNING_APPROXIMATE == WarningKind::Approximate as i32);
    assert!(KDMC_WARNING_IDLE_WORKERS == WarningKind::IdleWorkers as i32);
};
