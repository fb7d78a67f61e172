//! Things that a user should know before trusting a run.

/// What a warning is about. The numbers are the `KDMC_WARNING_` constants of the C interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum WarningKind {
    /// R-hat is high: the chains, or the halves of one chain, disagree.
    ChainsDisagree = 0,
    /// There are too few effective draws for the estimates to be reliable.
    FewEffectiveDraws = 1,
    /// The chain is still warming up, so there are no draws.
    WarmupUnfinished = 2,
    /// Warm-up reached its cap before the chain had settled.
    WarmupUnsettled = 3,
    /// A chain stayed at one point for very long.
    StuckChain = 4,
    /// The model returned NaN.
    FailedCalls = 5,
    /// The surrogate saves no model calls, so the chain takes plain steps.
    SurrogateNotHelping = 6,
    /// The model gave two values at one point but is not declared noisy.
    UndeclaredNoise = 7,
    /// A parameter has no effect on the model and no bounds.
    FlatParameter = 8,
    /// The noise of the estimates is too high for the chain to mix well.
    HighNoise = 9,
    /// The model has mass where the draws seldom or never went.
    UnseenMass = 10,
    /// The draws pile up at a bound that may be cutting the posterior off.
    PressedAgainstBound = 11,
    /// The model gave one value wherever it was called.
    ConstantDensity = 12,
    /// Much more mass was found after warm-up, so the draws before that do not count.
    DrawsDiscarded = 13,
    /// The draws are a preview from the surrogate alone, which the model has not checked.
    Approximate = 14,
    /// Some workers had no calls to make.
    IdleWorkers = 15,
}

/// A warning in plain words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// What the warning is about.
    pub kind: WarningKind,
    /// What happened, then the remedy.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }
}
