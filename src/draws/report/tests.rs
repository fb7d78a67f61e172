use super::page;
use crate::draws::fixtures::{chain, draws, mapped, record, with_derived};
use crate::draws::{Chain, Draws};
use crate::warning::{Warning, WarningKind};

fn page_of(draws: &Draws) -> String {
    let page = page(draws, &draws.summary().unwrap()).unwrap();
    let mut paths = page.split(" d=\"").skip(1);
    assert!(paths.all(|path| !path.split('"').next().unwrap().contains(['N', 'i'])));
    page
}

#[test]
fn a_full_report_has_every_part_and_loads_nothing() {
    let mut draws = draws((0..2).map(|seed| chain(seed, 3, 2000, 5, 0.0)));
    (0..2).for_each(|chain| draws.set_record(chain, record()).unwrap());
    let page = page_of(&draws);
    for part in [
        "No warnings.",
        "Distribution of theta3",
        "Trace of log density",
        "theta3 against theta1",
        "model minus surrogate",
        "80.0% of those pass the model",
    ] {
        assert!(page.contains(part), "{part}");
    }
    for outside in ["://", "<script", "src=", "url(", "@import"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn names_settings_and_warnings_stay_text() {
    let markup = "\"><script>a&b</script>\n";
    let mut draws = draws([chain(1, 2, 50, 1, 0.9)]);
    draws.set_names(&[markup, &markup.repeat(2)]).unwrap();
    let mut record = record();
    record.settings.push((markup, markup.to_owned()));
    (record.warnings).push(Warning::new(WarningKind::FlatParameter, markup));
    draws.set_record(0, record).unwrap();
    let page = page_of(&draws);
    assert!(!page.contains("<script") && !page.contains("a&b"));
    assert!(page.contains("<th>&#34;&gt;&lt;script&gt;a&amp;b"));
}

#[test]
fn the_largest_report_is_under_two_megabytes() {
    let dim = 520;
    let chains = (0..70).map(|seed| chain(seed, dim, if seed < 8 { 130 } else { 4 }, 1, -0.9));
    let derived = |point: &[f64]| point[..300].to_vec();
    let mut draws = draws(chains.map(|chain| with_derived(&chain, derived)));
    let names = (0..300).map(|index| format!("{}{index}", "&".repeat(100)));
    draws.set_derived(&names.collect::<Vec<_>>()).unwrap();
    draws.set_notes(vec!["&".repeat(5000); 100]);
    let names = (0..dim).map(|index| "&".repeat(100 + index));
    draws.set_names(&names.collect::<Vec<_>>()).unwrap();
    for chain in 0..70 {
        let mut record = record();
        record.settings = vec![("flush_every_second_call", "&".repeat(5000)); 100];
        let message = format!("{chain}{}", "&".repeat(5000));
        record.warnings = vec![Warning::new(WarningKind::FailedCalls, message)];
        draws.set_record(chain, record).unwrap();
    }
    let size = page_of(&draws).len();
    // Other kinds of warning and a fuller pairs plot can add 300 kB at most.
    assert!(size < 1_700_000, "{size}");
}

#[test]
fn size_does_not_grow_with_the_run() {
    let size = |states, hold| page_of(&draws([chain(1, 2, states, hold, 0.5)])).len();
    assert!(size(50_000, 1_000_000) < size(4000, 1) * 11 / 10);
}

#[test]
fn degenerate_draws_still_give_a_page() {
    assert!(page_of(&Draws::new(2, 2).unwrap()).contains("fewer than 4 draws"));
    assert!(page_of(&draws([chain(1, 2, 1, 100, 0.0)])).contains("never moved"));
    assert!(page_of(&draws([Chain::new(2), chain(1, 2, 1, 1, 0.0)])).contains("chain 2"));
    let scales = [1e-300, 0.0, 3e307];
    let extreme = mapped(&chain(1, 3, 100, 1, 0.0), |index, x| x * scales[index]);
    assert!(page_of(&draws([extreme])).contains("e307"));
}

#[test]
fn derived_quantities_notes_and_the_evidence_are_shown() {
    let derived = |x: &[f64]| vec![x[0].exp(), 2.5, x[0].ln()];
    let mut draws = draws([with_derived(&chain(1, 1, 2000, 1, 0.0), derived)]);
    draws.set_notes(vec!["One <mode>.".to_owned()]);
    draws.set_log_evidence(-12.3456, 0.02);
    let page = page_of(&draws);
    for part in [
        "Trace of g1",
        "<th>g2<td>2.5",
        "<th>g3<td>NaN",
        "One &lt;mode&gt;.",
        "-12.346",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(!page.contains("Trace of g3") && !page.contains(r#"class="bad""#));
}

#[test]
fn a_preview_is_titled_so_and_has_no_diagnostics() {
    let mut draws = draws([chain(1, 2, 50, 1, 0.9)]);
    draws.mark_approximate();
    let page = page_of(&draws);
    assert!(page.contains("<title>kdmc approximate preview"));
    assert!(!page.contains("ESS") && !page.contains("rhat") && !page.contains("NaN"));
}
