//! The summary in words and figures, for the text table and the report alike.

use std::fmt;

use super::{ParameterSummary, RunSummary, Summary};
use crate::draws::numbers::{counted, duration, grouped, percent, resolving, significant};

/// The headings of `ParameterSummary::cells`.
pub const HEADINGS: [&str; 9] = [
    "mean", "mcse", "sd", "5%", "50%", "95%", "ess_bulk", "ess_tail", "rhat",
];
/// Those that a preview has.
const PREVIEW_COLUMNS: [usize; 5] = [0, 2, 3, 4, 5];
const LINE_WIDTH: usize = 96;
const MAX_NAME_CHARACTERS: usize = 60;

/// A name that cannot break a line, steer a terminal or swamp a table.
pub fn one_line(name: &str) -> String {
    let mut line = String::new();
    for character in name.chars().take(MAX_NAME_CHARACTERS) {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    if name.chars().nth(MAX_NAME_CHARACTERS).is_some() {
        line += "...";
    }
    line
}

impl ParameterSummary {
    pub(in crate::draws) fn cells(&self) -> [String; 9] {
        if self.fixed || self.sd == 0.0 || self.mean.is_nan() {
            let mut cells: [String; 9] = Default::default();
            cells[0] = format!("{:?}", self.median);
            if self.fixed {
                cells[1] = "fixed".to_owned();
            } else if self.sd == 0.0 {
                cells[2] = "0".to_owned();
            }
            return cells;
        }
        // With skew or heavy tails, the way to the next quantile can be far less than a deviation.
        let scale = |gap: f64| if gap > 0.0 { gap.min(self.sd) } else { self.sd };
        let (below, above) = (scale(self.median - self.q5), scale(self.q95 - self.median));
        [
            resolving(self.mean, self.sd),
            significant(self.mcse_mean, 2),
            significant(self.sd, 3),
            resolving(self.q5, below),
            resolving(self.median, below.min(above)),
            resolving(self.q95, above),
            format!("{:.0}", self.ess_bulk),
            format!("{:.0}", self.ess_tail),
            format!("{:.3}", self.rhat),
        ]
    }
}

/// Joins the phrases whose figure is known.
fn phrases<const N: usize>(parts: [(f64, String); N]) -> String {
    let known = parts.into_iter().filter(|(figure, _)| figure.is_finite());
    known.map(|(_, text)| text).collect::<Vec<_>>().join(", ")
}

impl RunSummary {
    /// A label and a phrase for each topic on which something is known.
    pub(in crate::draws) fn facts(&self) -> Vec<(&'static str, String)> {
        let count = |figure: f64, rest: &str| (figure, format!("{}{rest}", grouped(figure)));
        let if_any = |figure: f64| if figure > 0.0 { figure } else { f64::NAN };
        let share = |figure: f64, rest: &str| (figure, format!("{} {rest}", percent(figure)));
        let time = |figure: f64, rest: &str| (figure, format!("{} {rest}", duration(figure)));
        let number =
            |figure: f64, rest: &str| (figure, format!("{} {rest}", significant(figure, 3)));
        let in_chains = format!(" in {}", counted(self.chains as u64, "chain"));
        let draws = [
            count(self.draws, &in_chains),
            count(if_any(self.states), " of them at a new point"),
        ];
        let calls = [
            count(self.calls, " in all"),
            count(self.warmup_calls, " in warm-up"),
            count(if_any(self.failed_calls), " failed"),
            count(
                if_any(self.approximation_calls),
                " more of the approximation",
            ),
        ];
        let efficiency = number(self.ess_per_call, "effective draws per model call");
        let acceptance = [
            share(self.first_stage_acceptance, "pass the surrogate"),
            share(self.second_stage_acceptance, "of those pass the model"),
            share(self.plain_acceptance, "of plain steps"),
        ];
        let error = number(self.surrogate_error, "in log density, on unseen points");
        let noise = number(self.noise_variance, "in the log estimate");
        let evidence = format!(
            "{}, with a standard error of {}",
            resolving(self.log_evidence, 10.0 * self.log_evidence_error),
            significant(self.log_evidence_error, 2)
        );
        let times = [
            time(self.model_seconds, "in the model"),
            time(self.library_seconds, "in kdmc"),
        ];
        let mut facts = vec![
            ("Draws", phrases(draws)),
            ("Model calls", phrases(calls)),
            ("Efficiency", phrases([efficiency])),
            ("Acceptance", phrases(acceptance)),
            ("Surrogate error", phrases([error])),
            ("Noise variance", phrases([noise])),
            ("Log evidence", phrases([(self.log_evidence, evidence)])),
            ("Time", phrases(times)),
        ];
        facts.retain(|(_, text)| !text.is_empty());
        facts
    }
}

fn write_table(out: &mut fmt::Formatter, summary: &Summary) -> fmt::Result {
    let mut rows = vec![(String::new(), HEADINGS.map(str::to_owned))];
    let quantities = summary.parameters.iter().chain(&summary.derived);
    rows.extend(quantities.map(|each| (one_line(&each.name), each.cells())));
    let name_width = rows.iter().map(|(name, _)| name.chars().count()).max();
    let name_width = name_width.unwrap_or(0);
    let widths: [usize; 9] = std::array::from_fn(|column| {
        let lengths = rows.iter().map(|(_, cells)| cells[column].len());
        lengths.max().unwrap_or(0)
    });
    for (name, cells) in &rows {
        let mut line = format!("{name:name_width$}");
        for column in summary.columns() {
            let (cell, width) = (&cells[column], widths[column]);
            line += &format!("  {cell:>width$}");
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn write_paragraph(out: &mut fmt::Formatter, label: &str, message: &str) -> fmt::Result {
    let mut line = label.to_owned();
    for word in message.split_whitespace() {
        if line.chars().count() + 1 + word.chars().count() > LINE_WIDTH {
            writeln!(out, "{line}")?;
            line = " ".to_owned();
        }
        line.push(' ');
        line.extend(word.chars().filter(|character| !character.is_control()));
    }
    writeln!(out, "{line}")
}

impl Summary {
    /// Which of the `HEADINGS` apply.
    pub(in crate::draws) fn columns(&self) -> impl Iterator<Item = usize> {
        (0..HEADINGS.len()).filter(|column| !self.approximate || PREVIEW_COLUMNS.contains(column))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.approximate {
            writeln!(out, "Approximate preview, from the surrogate alone\n")?;
        }
        if self.run.draws > 0.0 {
            write_table(out, self)?;
            writeln!(out)?;
        }
        for (label, text) in self.run.facts() {
            writeln!(out, "{label:17}{text}")?;
        }
        writeln!(out)?;
        for note in &self.notes {
            write_paragraph(out, "Note:", note)?;
        }
        if self.warnings.is_empty() {
            writeln!(out, "No warnings.")?;
        }
        (self.warnings.iter())
            .try_for_each(|warning| write_paragraph(out, "Warning:", &warning.message))
    }
}
