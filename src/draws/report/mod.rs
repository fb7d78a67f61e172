//! One HTML page with inline SVG. It has no script and loads nothing.
//!
//! Each part has a limit on what it shows, so the page stays under 2 MB for any run.

mod marginals;
mod pairs;
mod surrogate;
mod svg;
mod tables;
#[cfg(test)]
mod tests;

use super::numbers::{counted, grouped};
use super::summary::{MAX_RHAT, MIN_ESS, one_line};
use super::{Chain, Draws, ParameterSummary, Summary};
use crate::error::Result;
use marginals::COLOURS;
use svg::Range;

const MAX_TABLE_ROWS: usize = 500;
const MAX_PANELS: usize = 60;
const MAX_DERIVED_PANELS: usize = 12;
/// Points in all traces together, in one plot, and in one chain's line.
const TRACE_POINTS: [usize; 3] = [60_000, 1600, 800];

/// A parameter or the log density, with the range over which it is drawn.
struct Quantity<'a> {
    column: usize,
    summary: &'a ParameterSummary,
    range: Range,
}

/// Text as markup, cut after `limit` characters.
fn escape_text(text: &str, limit: usize) -> String {
    let mut markup = String::new();
    for character in text.chars().take(limit) {
        match character {
            '&' => markup += "&amp;",
            '<' => markup += "&lt;",
            '>' => markup += "&gt;",
            '"' => markup += "&#34;",
            _ if character.is_control() => markup.push(' '),
            _ => markup.push(character),
        }
    }
    if text.chars().nth(limit).is_some() {
        markup.push('…');
    }
    markup
}

/// A name as markup.
fn escape(name: &str) -> String {
    escape_text(&one_line(name), 64)
}

/// At most `most` of the parameters, in order, and a sentence on the choice if there was one.
fn worst(summary: &Summary, mut columns: Vec<usize>, most: usize) -> (Vec<usize>, String) {
    if columns.len() <= most {
        return (columns, String::new());
    }
    let choice = if summary.approximate {
        "that come first"
    } else {
        "with the lowest ESS"
    };
    let note = format!(
        " Of {} parameters, these are the {most} {choice}.",
        grouped(columns.len() as f64)
    );
    let worth = |&column: &usize| {
        let parameter = &summary.parameters[column];
        (
            parameter.fixed,
            parameter.ess_bulk.min(parameter.ess_tail) as u64,
        )
    };
    columns.sort_by_key(worth);
    columns.truncate(most);
    columns.sort_unstable();
    (columns, note)
}

fn legend(numbers: &[usize], total: usize) -> String {
    if total == 1 {
        return String::new();
    }
    let mut keys: String = (numbers.iter().enumerate())
        .map(|(colour, number)| format!(r#"<span><i class="c{colour}"></i>chain {number}</span>"#))
        .collect();
    if total > numbers.len() {
        keys += &format!("<span>of {total} chains; the bars hold them all</span>");
    }
    format!(r#"<p class="legend">{keys}</p>"#)
}

fn panels(draws: &Draws, summary: &Summary, free: Vec<usize>) -> Result<String> {
    let chains: Vec<&Chain> = draws.chains().iter().collect();
    let with_draws = (1..).zip(&chains).filter(|(_, chain)| !chain.is_empty());
    let (numbers, shown): (Vec<usize>, Vec<&Chain>) = with_draws.take(COLOURS).unzip();
    let (mut columns, mut choice) = worst(summary, free, MAX_PANELS);
    let varied = (draws.dim() + 1..)
        .zip(&summary.derived)
        .filter(|(_, each)| each.sd > 0.0);
    let varied: Vec<usize> = varied.map(|(column, _)| column).collect();
    if varied.len() > MAX_DERIVED_PANELS {
        choice +=
            &format!(" {MAX_DERIVED_PANELS} derived quantities at most are shown, evenly spaced.");
    }
    columns.extend(
        varied
            .iter()
            .step_by(varied.len().div_ceil(MAX_DERIVED_PANELS).max(1)),
    );
    if summary.log_density.mean.is_finite() {
        columns.push(draws.dim());
    }
    let [in_all, in_plot, in_line] = TRACE_POINTS;
    let points = ((in_all / columns.len().max(1)).min(in_plot) / shown.len()).min(in_line);
    let mut figures = String::new();
    for column in columns {
        let (parameter, sorted) = (summary.parameter(column)?, draws.column(column)?.sorted()?);
        let range = marginals::central_range(&sorted);
        let marginal = marginals::marginal(&chains, &shown, column, range, parameter);
        let trace = marginals::trace(&shown, column, &sorted, points as u64);
        let is_parameter = column < draws.dim();
        let name = escape(if column != draws.dim() {
            &parameter.name
        } else {
            "log density"
        });
        let [mean, .., low, median, high, ess, _, rhat] = parameter.cells();
        let is_good = parameter.ess_bulk >= MIN_ESS && parameter.rhat <= MAX_RHAT;
        let alarm = tables::class(is_good || !is_parameter);
        let estimate = if median.is_empty() {
            mean
        } else {
            format!("{median} ({low} to {high})")
        };
        let mixing = match summary.approximate {
            true => "<span>approximate</span>".to_owned(),
            false if ess.is_empty() => format!("<span{alarm}>constant</span>"),
            false => format!("<span{alarm}>ESS {ess} · R-hat {rhat}</span>"),
        };
        figures += &format!(
            "<figure><figcaption><b>{name}</b><span>{estimate}</span>{mixing}</figcaption>{}{}</figure>",
            marginal.finish(&format!("Distribution of {name}")),
            trace.finish(&format!("Trace of {name}")),
        );
    }
    Ok(format!(
        "<h2 id=\"marginals\">Marginals and traces</h2><p class=\"note\">Each caption gives the median \
         and the central 90%, which the dashed line and the darker bars mark. The farthest tails \
         are left out. A trace shows up to {points} evenly spaced draws of each chain, and should \
         look like level noise.{choice}</p>{}\
         <div class=\"panels\">{figures}</div>",
        legend(&numbers, chains.len())
    ))
}

fn posterior(draws: &Draws, summary: &Summary) -> Result<String> {
    let (rows, left_out) = worst(summary, (0..draws.dim()).collect(), MAX_TABLE_ROWS);
    let rows: Vec<_> = rows.iter().map(|&row| &summary.parameters[row]).collect();
    let free: Vec<usize> = (0..draws.dim())
        .filter(|&column| !draws.fixed()[column])
        .collect();
    let mut quantities = Vec::new();
    for &column in free.iter().take(pairs::MAX_COMPARED) {
        quantities.push(Quantity {
            column,
            summary: &summary.parameters[column],
            range: marginals::central_range(&draws.column(column)?.sorted()?),
        });
    }
    let chains: Vec<&Chain> = draws.chains().iter().collect();
    Ok(tables::estimates(summary, &rows, &left_out)
        + &tables::derived(summary)
        + &panels(draws, summary, free)?
        + &pairs::section(&chains, &quantities))
}

pub fn page(draws: &Draws, summary: &Summary) -> Result<String> {
    let mut body = tables::verdict(summary) + &tables::overview(summary);
    if summary.run.draws > 0.0 {
        body += &posterior(draws, summary)?;
    }
    body += &surrogate::section(draws);
    body += &tables::run(draws, summary);
    let links: String = [
        "Estimates",
        "Derived",
        "Marginals",
        "Pairs",
        "Surrogate",
        "Run",
    ]
    .into_iter()
    .map(|title| (title, title.to_lowercase()))
    .filter(|(_, id)| body.contains(&format!("<h2 id=\"{id}\"")))
    .map(|(title, id)| format!("<a href=\"#{id}\">{title}</a>"))
    .collect();
    Ok(format!(
        include_str!("page.html"),
        title = if summary.approximate {
            "approximate preview"
        } else {
            "report"
        },
        style = include_str!("style.css"),
        parameters = counted(draws.dim() as u64, "parameter"),
        chains = counted(draws.chains().len() as u64, "chain"),
        draws = counted(summary.run.draws as u64, "draw"),
        version = env!("CARGO_PKG_VERSION"),
        links = links,
        body = body,
    ))
}
