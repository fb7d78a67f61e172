//! The parts of the report that are words and figures.

use super::{escape, escape_text};
use crate::draws::numbers::{counted, grouped, significant};
use crate::draws::summary::{HEADINGS, MAX_RHAT, MIN_ESS};
use crate::draws::{Draws, ParameterSummary, Summary};

/// A long table repeats its headings, so that they are always in sight.
const ROWS_UNDER_HEADINGS: usize = 25;
const MAX_DERIVED_ROWS: usize = 200;
const MAX_NOTES: usize = 20;
const MAX_SETTINGS: usize = 60;
const MAX_CHAIN_ROWS: usize = 64;

/// A figure that is missing counts as bad, too.
pub fn class(is_good: bool) -> &'static str {
    if is_good { "" } else { r#" class="bad""# }
}

pub fn verdict(summary: &Summary) -> String {
    if summary.warnings.is_empty() {
        return format!(
            "<div class=\"verdict\"><b>No warnings.</b> Every R-hat is at most {MAX_RHAT} and \
             every effective sample size (ESS) is at least {MIN_ESS}, for each parameter.</div>"
        );
    }
    let items: String = (summary.warnings.iter())
        .map(|warning| format!("<li>{}</li>", escape_text(&warning.message, 1000)))
        .collect();
    let count = counted(summary.warnings.len() as u64, "warning");
    format!(r#"<div class="verdict warned"><b>{count}</b><ul>{items}</ul></div>"#)
}

pub fn overview(summary: &Summary) -> String {
    let run = &summary.run;
    let ess = |figure: f64, label| (grouped(figure), label, figure >= MIN_ESS);
    let rhat = run.largest_rhat;
    let mut tiles = vec![
        ess(run.least_ess_bulk, "least bulk ESS"),
        ess(run.least_ess_tail, "least tail ESS"),
        (format!("{rhat:.3}"), "largest R-hat", rhat <= MAX_RHAT),
    ];
    if summary.approximate {
        tiles.clear();
    }
    if !run.calls.is_nan() {
        tiles.push((grouped(run.calls), "model calls", true));
    }
    if !run.ess_per_call.is_nan() {
        tiles.push((significant(run.ess_per_call, 3), "ESS per model call", true));
    }
    let tiles: String = (tiles.iter())
        .map(|(figure, label, is_good)| {
            let figure = figure.replace("NaN", "–");
            format!("<div><b{}>{figure}</b>{label}</div>", class(*is_good))
        })
        .collect();
    let notes: String = (summary.notes.iter().take(MAX_NOTES))
        .map(|note| format!("<p>{}</p>", escape_text(note, 1000)))
        .collect();
    format!(r#"<div class="tiles">{tiles}</div>{notes}"#)
}

/// `is_judged` says whether a poor ESS or R-hat is marked.
fn row(summary: &Summary, parameter: &ParameterSummary, is_judged: bool) -> String {
    let mut is_good = [true; HEADINGS.len()];
    if let ([.., bulk, tail, rhat], true) = (&mut is_good, is_judged && !parameter.fixed) {
        *bulk = parameter.ess_bulk >= MIN_ESS;
        *tail = parameter.ess_tail >= MIN_ESS;
        *rhat = parameter.rhat <= MAX_RHAT;
    }
    let cells = parameter.cells();
    let cells: String = (summary.columns())
        .map(|column| format!("<td{}>{}", class(is_good[column]), cells[column]))
        .collect();
    format!("<tr><th>{}{cells}", escape(&parameter.name))
}

fn table(summary: &Summary, parameters: &[&ParameterSummary], is_judged: bool) -> String {
    let headings: String = summary
        .columns()
        .flat_map(|column| ["<th>", HEADINGS[column]])
        .collect();
    let mut rows = String::new();
    for block in parameters.chunks(ROWS_UNDER_HEADINGS) {
        rows += &format!(r#"<tr class="headings"><th>{headings}"#);
        rows.extend(
            block
                .iter()
                .map(|parameter| row(summary, parameter, is_judged)),
        );
    }
    format!(r#"<div class="scroll"><table>{rows}</table></div>"#)
}

/// `left_out` says which parameters are missing, if any.
pub fn estimates(summary: &Summary, parameters: &[&ParameterSummary], left_out: &str) -> String {
    let guide = if summary.approximate {
        "These are approximate: they come from the surrogate alone."
    } else {
        "mcse is the Monte Carlo error of the mean. ess_bulk and ess_tail say how many independent \
         draws the run is worth, for the centre and for the 5% and 95% quantiles. rhat is near 1 \
         when the chains and their halves agree."
    };
    format!(r#"<h2 id="estimates">Estimates</h2><p class="note">{guide}{left_out}</p>"#)
        + &table(summary, parameters, true)
}

/// The section on derived quantities, if there are any.
pub fn derived(summary: &Summary) -> String {
    let shown: Vec<_> = summary.derived.iter().take(MAX_DERIVED_ROWS).collect();
    let choice = match summary.derived.len() {
        0 => return String::new(),
        1..=MAX_DERIVED_ROWS => String::new(),
        count => format!(
            " These are the first {MAX_DERIVED_ROWS} of {}.",
            grouped(count as f64)
        ),
    };
    format!(
        "<h2 id=\"derived\">Derived quantities</h2><p class=\"note\">The model gave these with each \
         draw. They raise no warning.{choice}</p>{}",
        table(summary, &shown, false)
    )
}

fn definitions(pairs: impl Iterator<Item = (String, String)>) -> String {
    let items: String = (pairs.map(|(key, value)| format!("<dt>{key}<dd>{value}"))).collect();
    format!("<dl>{items}</dl>")
}

fn chain_table(draws: &Draws) -> String {
    let chains = draws.chains().iter().zip(draws.records()).enumerate();
    let mut rows = String::new();
    for (index, (chain, record)) in chains.take(MAX_CHAIN_ROWS) {
        let counts = record.as_ref().map(|record| record.stats.counts);
        let figures = [
            Some(chain.len()),
            Some(chain.state_count() as u64),
            counts.map(|counts| counts.calls),
            counts.map(|counts| counts.warmup_calls),
            counts.map(|counts| counts.failed_calls),
        ];
        let cells = figures.map(|figure| figure.map_or("–".to_owned(), |n| grouped(n as f64)));
        rows += &format!("<tr><th>{}<td>{}", index + 1, cells.join("<td>"));
    }
    format!(
        "<details><summary>Chains</summary><div class=\"scroll\"><table><tr class=\"headings\">\
         <th>chain<th>draws<th>at a new point<th>model calls<th>in warm-up<th>failed{rows}\
         </table></div></details>"
    )
}

pub fn run(draws: &Draws, summary: &Summary) -> String {
    let facts = summary.run.facts().into_iter();
    let mut section = r#"<h2 id="run">The run</h2>"#.to_owned();
    section += &definitions(facts.map(|(label, text)| (label.to_owned(), text)));
    section += &chain_table(draws);
    if let Some(record) = draws.records().iter().flatten().next() {
        let settings = (record.settings.iter().take(MAX_SETTINGS))
            .map(|(key, value)| (escape(key), escape_text(value, 300)));
        let list = definitions(settings);
        section +=
            &format!("<details><summary>Settings of the first chain</summary>{list}</details>");
    }
    section
}
