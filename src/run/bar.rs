//! The ready-made progress display: a bar on a terminal, and a few plain lines in a log.

use std::io::{self, IsTerminal, Write};

use super::progress::Progress;

/// How often the bar wants a report.
pub const BAR_SECONDS: f64 = 0.2;
const BAR_CELLS: usize = 20;
/// A line that wrapped could not be redrawn.
const MOST_COLUMNS: usize = 79;
/// A log gets a line for each of this many parts of the work.
const LOG_PARTS: f64 = 5.0;
/// A log gets a line when the time has doubled, but only from here on.
const LOG_QUIET_SECONDS: f64 = 60.0;

pub struct Bar {
    redraws: bool,
    /// The part of the work and the time of the log's latest line.
    logged: Option<(u32, f64)>,
}

impl Bar {
    pub fn for_stderr() -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        Self {
            redraws: io::stderr().is_terminal() && !is_dumb,
            logged: None,
        }
    }

    pub fn show(&mut self, progress: &Progress) {
        // A closed stderr must not end a run.
        let _ = io::stderr().write_all(self.render(progress).as_bytes());
    }

    fn render(&mut self, progress: &Progress) -> String {
        if self.redraws {
            return redrawn(progress);
        }
        let part = (progress.fraction * LOG_PARTS).min(LOG_PARTS - 1.0) as u32;
        let is_news = self.logged.is_none_or(|(logged_part, seconds)| {
            part > logged_part || progress.seconds >= LOG_QUIET_SECONDS.max(2.0 * seconds)
        });
        if !is_news && !progress.is_final {
            return String::new();
        }
        let furthest = self.logged.map_or(part, |(logged, _)| logged.max(part));
        self.logged = (!progress.is_final).then_some((furthest, progress.seconds));
        format!("kdmc: {progress}\n")
    }
}

fn redrawn(progress: &Progress) -> String {
    let filled = "#".repeat((progress.fraction * BAR_CELLS as f64) as usize);
    let line = format!("[{filled:-<BAR_CELLS$}] {progress}");
    let end = if progress.is_final { "\n" } else { "" };
    format!("\r{line:.MOST_COLUMNS$}\x1b[K{end}")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a bar prints for a run of `seconds` that reports a thousand times.
    fn output(redraws: bool, seconds: f64) -> String {
        let mut bar = Bar {
            redraws,
            logged: None,
        };
        let report = |step: u32| Progress {
            phase: "sampling".into(),
            calls: step.into(),
            draws: step.into(),
            ess: 12.0,
            seconds: seconds * f64::from(step) / 1000.0,
            seconds_left: seconds * f64::from(1000 - step) / 1000.0,
            fraction: f64::from(step) / 1000.0,
            is_final: step == 1000,
        };
        (0..=1000).map(|step| bar.render(&report(step))).collect()
    }

    #[test]
    fn a_terminal_gets_one_line_that_is_redrawn() {
        let output = output(true, 100.0);
        assert_eq!(output.lines().count(), 1);
        let halfway = "\r[##########----------]  50% sampling, 500 calls, ESS 12, 50s left\x1b[K";
        assert!(output.contains(halfway));
    }

    #[test]
    fn a_log_gets_a_few_plain_lines_however_long_the_run() {
        for (seconds, most_lines) in [(10.0, 6), (7.0 * 86_400.0, 16)] {
            let output = output(false, seconds);
            assert!((6..=most_lines).contains(&output.lines().count()));
            assert!(!output.contains(['\r', '\x1b']));
            assert!(output.lines().last().unwrap().contains("100%"));
        }
    }
}
