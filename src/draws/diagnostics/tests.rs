//! tests/results/ compares these figures with R's posterior package. Here the shortcuts over runs
//! meet plain sums over draws, and the cases that posterior does not cover meet theory.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::draws::fixtures::{chain, draws, mapped};

fn expand(series: &Series) -> Vec<f64> {
    let runs = series.runs().iter();
    (runs.flat_map(|run| vec![run.value; run.count as usize])).collect()
}

/// Chains of unequal length, with many ties.
fn any_chains() -> impl Strategy<Value = Vec<Series>> {
    let run = ((-5..5).prop_map(f64::from), 1..9u64);
    let series = prop::collection::vec(run, 1..30);
    let series = series.prop_map(|runs| Series::collect(runs.into_iter()).unwrap());
    prop::collection::vec(series, 1..4)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn both_ways_give_the_lag_sums_of_the_draws(chains in any_chains()) {
        let by_transform = lag_sums::by_transform(&chains).unwrap();
        let by_jumps = lag_sums::by_jumps(&chains, by_transform.len()).unwrap();
        for (lag, sums) in by_transform.iter().zip(by_jumps).enumerate() {
            let expected: f64 = (chains.iter().map(expand))
                .map(|x| {
                    let mean = x.iter().sum::<f64>() / x.len() as f64;
                    let pairs = x.iter().zip(x.iter().skip(lag));
                    pairs.map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>()
                })
                .sum();
            prop_assert!((sums.0 - expected).abs() < 1e-8 && (sums.1 - expected).abs() < 1e-8);
        }
    }

    #[test]
    fn ranks_over_runs_are_ranks_over_draws(chains in any_chains()) {
        use statrs::distribution::{ContinuousCDF, Normal};
        let all: Vec<f64> = chains.iter().flat_map(expand).collect();
        let scores = normal_scores(&chains).unwrap();
        let sorted = Sorted::new(&chains).unwrap();
        for (&value, score) in all.iter().zip(scores.iter().flat_map(expand)) {
            let first = all.iter().filter(|&&other| other < value).count() + 1;
            let last = all.iter().filter(|&&other| other <= value).count();
            prop_assert_eq!([sorted.at(first as u64), sorted.at(last as u64)], [value; 2]);
            let level = ((first + last) as f64 / 2.0 - 0.375) / (all.len() as f64 + 0.25);
            prop_assert!((Normal::standard().cdf(score) - level).abs() < 1e-9);
        }
    }

    #[test]
    fn halves_and_thinning_pick_the_right_draws(chains in any_chains(), stride in 1..12usize) {
        let all = expand(&chains[0]);
        let [first, second] = chains[0].halves().unwrap();
        prop_assert_eq!(expand(&first), &all[..all.len() / 2]);
        prop_assert_eq!(expand(&second), &all[all.len().div_ceil(2)..]);
        let thinned: Vec<f64> = all.into_iter().step_by(stride).collect();
        prop_assert_eq!(expand(&chains[0].thinned(stride as u64).unwrap()), thinned);
    }
}

#[test]
fn unequal_chains_are_worth_all_of_their_draws() {
    let lengths = [100_000, 20_000, 3001];
    let chains = (1..)
        .zip(lengths)
        .map(|(seed, len)| chain(seed, 1, len, 1, 0.6));
    let found = draws(chains).summary().unwrap().parameters.remove(0);
    let expected = 123_001.0 * (1.0 - 0.6) / (1.0 + 0.6);
    // Four standard errors of a sum of autocorrelations to lag 12: sqrt(2 (2 * 12 + 1) / n) = 2%.
    assert!((found.ess_bulk / expected - 1.0).abs() < 0.08, "{found:?}");
    assert!(found.rhat < 1.001, "{found:?}");
}

#[test]
fn a_short_chain_in_another_mode_raises_rhat() {
    let elsewhere = mapped(&chain(2, 1, 500, 1, 0.0), |_, x| x + 10.0);
    let summary = draws([chain(1, 1, 20_000, 1, 0.0), elsewhere]).summary();
    assert!(summary.unwrap().parameters[0].rhat > 1.05);
}

#[test]
fn scale_and_offset_change_no_diagnostic() {
    // On a grid of 2^-10 every one of these maps is exact.
    let base = mapped(&chain(1, 1, 3000, 3, 0.5), |_, x| {
        (x * 1024.0).round() / 1024.0
    });
    let summarise = |chain| draws([chain]).summary().unwrap().parameters.remove(0);
    let expected = summarise(base.clone());
    for (power, offset) in [(-27, 0.0), (-900, 0.0), (1000, 0.0), (-10, 1e9)] {
        let scale = 2f64.powi(power);
        let found = summarise(mapped(&base, |_, x| offset + scale * x));
        for (found, expected) in [
            (found.sd / scale, expected.sd),
            (found.mcse_mean / scale, expected.mcse_mean),
            (found.ess_bulk, expected.ess_bulk),
            (found.ess_tail, expected.ess_tail),
            (found.rhat, expected.rhat),
        ] {
            assert!(
                (found / expected - 1.0).abs() < 1e-9,
                "2^{power}: {found}, {expected}"
            );
        }
    }
}

#[test]
fn thinning_a_chain_too_long_to_hold_barely_changes_its_ess() {
    let halves = Series::of_column(&chain(1, 1, 4000, 200, 0.9), 0, u64::MAX).unwrap();
    let halves = halves.halves().unwrap();
    let exact = ess::ess(&halves).unwrap();
    let thinned = ess::ess_within(&halves, 2000).unwrap();
    // A quarter of the estimate's own standard error, sqrt(2 (2 * 40 + 1) / 4000) = 20%.
    assert!(
        thinned != exact && (thinned / exact - 1.0).abs() < 0.05,
        "{thinned}, {exact}"
    );
}

#[test]
fn a_trillion_draws_are_worth_their_moves() {
    let chain = chain(1, 1, 20_000, 100_000_000, 0.0);
    // Independent states with uniform weights are worth 3/4 of their number. The estimate's
    // standard error is sqrt(2 (2 * 3 + 1) / 15000) = 3%.
    let found = least_bulk_ess(&[&chain], &fixing(&[false]), u64::MAX).unwrap();
    assert!((found / 15_000.0 - 1.0).abs() < 0.12, "{found}");
}

#[test]
fn the_least_ess_skips_fixed_parameters_and_never_exceeds_the_states() {
    let moving = mapped(&chain(1, 2, 2000, 1, 0.5), |index, x| x * index as f64);
    for least_ess in [least_bulk_ess, least_tail_ess] {
        assert!(
            least_ess(&[&moving], &fixing(&[false, false]), u64::MAX)
                .unwrap()
                .is_nan()
        );
        assert!(least_ess(&[&moving], &fixing(&[true, false]), u64::MAX).unwrap() > 400.0);
        assert!(
            least_ess(
                &[&moving, &Chain::new(2)],
                &fixing(&[true, false]),
                u64::MAX
            )
            .unwrap()
            .is_nan()
        );
    }
    let mut one_excursion = Chain::new(1);
    (0..10_000).for_each(|draw| one_excursion.push(&[f64::from(draw == 70)], 0.0).unwrap());
    assert_eq!(
        least_bulk_ess(&[&one_excursion], &fixing(&[false]), u64::MAX).unwrap(),
        3.0
    );
}

fn fixing(fixed: &[bool]) -> Domain {
    Domain {
        fixed: fixed.to_vec(),
        ..Domain::unbounded(fixed.len())
    }
}

#[test]
fn the_least_ess_of_the_first_draws_is_that_of_chains_cut_there() {
    let whole = [1, 2].map(|seed| chain(seed, 2, 300 * seed as usize, 4, 0.5));
    let domain = Domain::unbounded(2);
    for draws in [0, 3, 50, 777, 1000] {
        let mut cut = whole.clone();
        cut.iter_mut().for_each(|chain| chain.truncate(draws));
        for least_ess in [least_bulk_ess, least_tail_ess] {
            let found = least_ess(&whole.each_ref(), &domain, draws).unwrap();
            let expected = least_ess(&cut.each_ref(), &domain, u64::MAX).unwrap();
            assert_eq!(found.to_bits(), expected.to_bits());
            assert_eq!(found.is_nan(), draws < 4);
        }
    }
}
