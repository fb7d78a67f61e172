//! Divides a budget of model calls among separate chains.

/// Splits a budget as evenly as the calls already made permit. The first chains get the remainder.
pub fn share_budget(budget: Option<u64>, made: &[u64]) -> Vec<u64> {
    let Some(budget) = budget else {
        return vec![u64::MAX; made.len()];
    };
    let cost = |level: u64| -> u128 {
        let quotas = made.iter().map(|&calls| calls.max(level));
        quotas.map(u128::from).sum()
    };
    let (mut level, mut ceiling) = (0, budget);
    while level < ceiling {
        let middle = level + (ceiling - level).div_ceil(2);
        if cost(middle) <= budget.into() {
            level = middle;
        } else {
            ceiling = middle - 1;
        }
    }
    let mut remainder = u128::from(budget).saturating_sub(cost(level));
    let quota = |&calls: &u64| {
        let gets_one_more = calls <= level && remainder > 0;
        remainder -= u128::from(gets_one_more);
        calls.max(level) + u64::from(gets_one_more)
    };
    made.iter().map(quota).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_budget_is_shared_as_if_dealt_call_by_call(
            made in prop::collection::vec(0..50u64, 1..6),
            budget in 0..400u64,
        ) {
            let mut dealt = made.clone();
            while dealt.iter().sum::<u64>() < budget {
                *dealt.iter_mut().min().unwrap() += 1;
            }
            prop_assert_eq!(share_budget(Some(budget), &made), dealt);
        }
    }
}
