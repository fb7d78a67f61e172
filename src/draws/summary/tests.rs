use crate::draws::fixtures::{chain, draws, mapped, record, with_derived};
use crate::draws::{Chain, ChainRecord, Draws, Summary, least_bulk_ess};
use crate::warning::Warning;
use crate::warning::WarningKind::{self, *};

fn good(seed: u64) -> Chain {
    chain(seed, 2, 3000, 3, 0.0)
}

fn kinds(summary: &Summary) -> Vec<WarningKind> {
    summary
        .warnings
        .iter()
        .map(|warning| warning.kind)
        .collect()
}

fn assert_undiagnosed(summary: &Summary) {
    for each in &summary.parameters {
        let figures = [each.ess_bulk, each.ess_tail, each.mcse_mean, each.rhat];
        assert!(figures.iter().all(|figure| figure.is_nan()), "{each:?}");
    }
}

fn warned(kind: WarningKind, message: &str) -> ChainRecord {
    let warnings = vec![Warning::new(kind, message)];
    ChainRecord {
        warnings,
        ..record()
    }
}

#[test]
fn a_good_run_gives_its_figures_and_no_warning() {
    let mut draws = draws([good(1), good(2)]);
    draws.set_record(0, record()).unwrap();
    assert!(
        draws.summary().unwrap().run.calls.is_nan(),
        "half a total would mislead"
    );
    draws.set_record(1, record()).unwrap();
    let summary = draws.summary().unwrap();
    assert_eq!(
        summary.run.ess_per_call,
        summary.run.least_ess_bulk / 10_000.0
    );
    let text = summary.to_string();
    for line in [
        "Model calls      10,000 in all, 2,000 in warm-up\n",
        "10.0% pass the surrogate, 80.0% of those pass the model, 25.0% of plain steps\n",
        "Surrogate error  0.300 in log density, on unseen points\n",
        "Time             60.0 s in the model, 500 ms in kdmc\n",
        "No warnings.\n",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn chains_that_disagree_are_named_by_parameter() {
    for shift in [|x| x + 1.0, |x| x * 3.0] as [fn(f64) -> f64; 2] {
        let other = mapped(&good(2), |index, x| if index == 1 { shift(x) } else { x });
        let summary = draws([good(1), other]).summary().unwrap();
        assert_eq!(kinds(&summary)[0], ChainsDisagree);
        assert!(summary.warnings[0].message.contains("about theta2: R-hat"));
    }
}

#[test]
fn a_short_run_is_told_how_much_longer_to_go() {
    let summary = draws([chain(1, 1, 1000, 1, 0.8)]).summary().unwrap();
    let factor = (400.0 / summary.run.least_ess_bulk.min(summary.run.least_ess_tail)).ceil();
    let warning = summary.warnings.last().unwrap();
    assert_eq!(warning.kind, FewEffectiveDraws);
    assert!(
        warning
            .message
            .contains(&format!("about {factor} times as long"))
    );
}

#[test]
fn a_chain_that_never_moved_leaves_no_diagnostics() {
    let mut stuck = Chain::new(2);
    // A noisy model can change its value while the point stays.
    (0..500).for_each(|draw| stuck.push(&[0.1, 0.2], f64::from(draw)).unwrap());
    for (chains, subject) in [
        (vec![stuck.clone()], "The chain never moved"),
        (vec![good(1), stuck], "Chain 2 never moved"),
    ] {
        let summary = draws(chains).summary().unwrap();
        assert_undiagnosed(&summary);
        assert_eq!(kinds(&summary), [StuckChain]);
        assert!(summary.warnings[0].message.starts_with(subject));
    }
}

#[test]
fn under_four_draws_leave_no_diagnostics() {
    for len in 0..4 {
        for others in [vec![], vec![good(1)]] {
            let chains = others.into_iter().chain([chain(2, 2, len, 1, 0.0)]);
            let summary = draws(chains).summary().unwrap();
            assert_undiagnosed(&summary);
            assert_eq!(kinds(&summary), [FewEffectiveDraws]);
        }
    }
}

#[test]
fn a_chain_with_few_moves_is_never_passed_as_good() {
    for moves in [&[5000][..], &[9999], &[70, 71], &[10, 11, 6000, 6001]] {
        let mut chain = Chain::new(1);
        for draw in 0..10_000 {
            let level = moves.iter().filter(|&&at| at <= draw).count() % 2;
            chain.push(&[level as f64], 0.0).unwrap();
        }
        let summary = draws([chain]).summary().unwrap();
        assert!(kinds(&summary).contains(&FewEffectiveDraws), "{summary}");
    }
}

#[test]
fn a_constant_parameter_warns_unless_it_is_fixed() {
    let mut draws = draws([mapped(
        &good(1),
        |index, x| if index == 0 { 0.1 } else { x },
    )]);
    assert!(
        draws.summary().unwrap().warnings[0]
            .message
            .contains("values of theta1")
    );
    draws.set_fixed(&[true, false]).unwrap();
    let summary = draws.summary().unwrap();
    assert_eq!(kinds(&summary), []);
    assert_eq!(
        (summary.parameters[0].mean, summary.parameters[0].sd),
        (0.1, 0.0)
    );
    assert_eq!(summary.run.largest_rhat, summary.parameters[1].rhat);
    assert!(summary.to_string().contains("0.1  fixed\n"), "{summary}");
}

#[test]
fn an_unfinished_warmup_is_explained_once() {
    let mut draws = Draws::new(2, 3).unwrap();
    for chain in 0..3 {
        draws
            .set_record(chain, warned(WarmupUnfinished, "Go on."))
            .unwrap();
    }
    let expected = Warning::new(WarmupUnfinished, "Go on.");
    assert_eq!(draws.summary().unwrap().warnings, [expected]);
}

#[test]
fn many_like_warnings_are_summed_up() {
    let mut draws = draws((0..6).map(good));
    for chain in 0..6 {
        draws
            .set_record(chain, warned(FailedCalls, &format!("{chain} failed.")))
            .unwrap();
    }
    let warnings = draws.summary().unwrap().warnings;
    assert_eq!(warnings.len(), 4);
    assert_eq!(
        warnings[3].message,
        "Chain 4: 3 failed. Chains 5 and 6 had more of the same."
    );
}

#[test]
fn a_name_cannot_break_the_table() {
    let mut draws = draws([good(1)]);
    draws.set_names(&["a\nb\x1b[2J", "σ"]).unwrap();
    let text = draws.summary().unwrap().to_string();
    let widths: Vec<usize> = text
        .lines()
        .take(3)
        .map(|line| line.chars().count())
        .collect();
    assert_eq!(widths, [widths[0]; 3], "{text}");
    assert!(!text.contains('\x1b'));
}

#[test]
fn derived_quantities_follow_the_log_density_and_raise_no_warning() {
    let chains = [1, 2].map(|seed| {
        let derived = |x: &[f64]| vec![2.0 * x[1], 2458768.9596, x[0].ln(), seed as f64];
        with_derived(&good(seed), derived)
    });
    let draws = draws(chains);
    let (summary, plain) = (draws.summary().unwrap(), self::draws([good(1), good(2)]));
    assert_eq!(kinds(&summary), []);
    assert_eq!(
        summary.run.least_ess_bulk,
        plain.summary().unwrap().run.least_ess_bulk
    );
    assert_eq!(summary.parameter(2).unwrap().name, "lp__");
    assert_eq!(
        summary.parameter(3).unwrap().q95,
        2.0 * summary.parameters[1].q95
    );
    assert_eq!(
        draws.quantile(3, 0.95).unwrap().value,
        summary.derived[0].q95
    );
    assert!(summary.derived[2].median.is_nan() && draws.quantile(7, 0.5).is_err());
    let text = summary.to_string();
    assert!(
        text.contains(" 2458768.9596 ") && text.contains("Note: Some draws of g3"),
        "{text}"
    );
}

#[test]
fn a_preview_says_so_and_gives_no_advice_on_mixing() {
    let mut draws = draws([chain(1, 2, 30, 1, 0.9), chain(2, 2, 2, 1, 0.9)]);
    draws.mark_approximate();
    let summary = draws.summary().unwrap();
    assert_eq!(kinds(&summary), [Approximate]);
    assert_undiagnosed(&summary);
    let text = summary.to_string();
    assert!(text.starts_with("Approximate preview"), "{text}");
    assert!(!text.contains("ess_") && !text.contains("NaN"), "{text}");
}

#[test]
fn what_the_run_adds_is_shown() {
    let mut draws = draws([good(1)]);
    draws.set_notes(vec!["Eight starts found one mode.".to_owned()]);
    draws.set_log_evidence(-1234.5678, 0.031);
    draws.add_warning(Warning::new(IdleWorkers, "Use fewer."));
    let expected = "Log evidence     -1234.568, with a standard error of 0.031\n\n\
                    Note: Eight starts found one mode.\nWarning: Use fewer.\n";
    let text = draws.summary().unwrap().to_string();
    assert!(text.ends_with(expected), "{text}");
}

fn on_a_circle(chains: &[Chain], centres: [f64; 2]) -> Draws {
    let wrap = |(chain, centre)| mapped(chain, |_, z| f64::rem_euclid(centre + z, 24.0));
    let mut draws = draws(chains.iter().zip(centres).map(wrap));
    draws.set_bounds(&[0.0], &[24.0]).unwrap();
    draws.set_periodic(&[true]).unwrap();
    draws
}

#[test]
fn the_diagnostics_of_a_periodic_parameter_do_not_depend_on_its_wrap() {
    let chains = [1, 2].map(|seed| chain(seed, 1, 3000, 1, 0.5));
    let away = on_a_circle(&chains, [12.0; 2]).summary().unwrap();
    let draws = on_a_circle(&chains, [0.2; 2]);
    let across = draws.summary().unwrap();
    let figures =
        |run: &super::RunSummary| [run.least_ess_bulk, run.least_ess_tail, run.largest_rhat];
    for (a, b) in figures(&away.run).into_iter().zip(figures(&across.run)) {
        assert!((a / b - 1.0).abs() < 1e-6, "{a} and {b}");
    }
    let chains_across: Vec<_> = draws.chains().iter().collect();
    let least = least_bulk_ess(&chains_across, &draws.domain, u64::MAX).unwrap();
    assert_eq!(least, across.run.least_ess_bulk);
    assert!(across.warnings.is_empty() && away.notes.is_empty());
    let median = format!("median is {:.2},", away.parameters[0].median - 11.8);
    assert!(across.notes[0].contains(&median), "{across}");
    let apart = on_a_circle(&chains, [0.0, 12.0]).summary().unwrap();
    assert_eq!(kinds(&apart)[0], ChainsDisagree);
}
