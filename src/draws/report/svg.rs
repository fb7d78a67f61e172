//! A small plot: a frame with two axes, and the marks that the report needs.
//!
//! Colours and strokes come from the page's style sheet, so plots follow its light or dark theme.

use crate::draws::numbers::{exponent, to_place};

/// The values that an axis spans. `low` is below `high`.
#[derive(Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    /// From `low` to `high`, widened if these are too close to tell apart.
    pub fn new(low: f64, high: f64) -> Self {
        let least_width = (1e-14 * low.abs()).max(1e-300);
        if high - low >= least_width {
            return Self { low, high };
        }
        let margin = (1e-3 * low.abs()).max(1e-3);
        Self {
            low: low - margin,
            high: high + margin,
        }
    }

    /// Where a value lies: 0 at `low` and 1 at `high`.
    pub fn share(self, value: f64) -> f64 {
        (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)
    }

    /// Which of `count` equal bins holds a value, if any.
    pub fn bin(self, value: f64, count: usize) -> Option<usize> {
        let share = self.share(value);
        ((0.0..=1.0).contains(&share)).then(|| ((share * count as f64) as usize).min(count - 1))
    }

    /// Round values in the range, at most `most + 1` of them, with their labels.
    fn ticks(self, most: usize) -> Vec<(f64, String)> {
        let least_step = self.high / most as f64 - self.low / most as f64;
        let power = exponent(least_step).clamp(-307, 307);
        let (multiple, place) = [(1.0, power), (2.0, power), (5.0, power)]
            .into_iter()
            .find(|(multiple, _)| multiple * 10f64.powi(power) >= least_step)
            .unwrap_or((1.0, power + 1));
        let step = multiple * 10f64.powi(place);
        let values = (0..=most).map(|index| ((self.low / step).ceil() + index as f64) * step);
        (values.filter(|&value| value <= self.high))
            .map(|value| (value, to_place(value, place)))
            .collect()
    }
}

/// The space around a frame, for its labels.
#[derive(Clone, Copy)]
pub struct Margins {
    pub left: f64,
    pub bottom: f64,
}

const CHARACTER_WIDTH: f64 = 6.4;
const EDGE: f64 = 6.0;

pub struct Plot {
    size: (f64, f64),
    margins: Margins,
    x: Range,
    y: Range,
    marks: String,
}

impl Plot {
    pub fn new(size: (f64, f64), margins: Margins, x: Range, y: Range) -> Self {
        let mut plot = Self {
            size,
            margins,
            x,
            y,
            marks: String::new(),
        };
        plot.line("axis", [(x.low, y.low), (x.high, y.low)]);
        plot
    }

    /// A point on the page. What lies outside the ranges is held at the frame.
    fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let width = self.size.0 - self.margins.left - EDGE;
        let height = self.size.1 - self.margins.bottom - EDGE;
        (
            self.margins.left + width * self.x.share(x).clamp(0.0, 1.0),
            EDGE + height * (1.0 - self.y.share(y).clamp(0.0, 1.0)),
        )
    }

    /// `text` is markup, so a name must be escaped first.
    fn text(&mut self, class: &str, (x, y): (f64, f64), text: &str) {
        self.marks += &format!(r#"<text class="{class}" x="{x:.0}" y="{y:.0}">{text}</text>"#);
    }

    /// Labels the horizontal axis with as many values as fit.
    pub fn label_x(&mut self) {
        let fits = |ticks: &Vec<(f64, String)>| {
            ticks.windows(2).all(|pair| {
                let [left, right] = [0, 1].map(|side| self.place((pair[side].0, self.y.low)).0);
                let letters = pair[0].1.len().max(pair[1].1.len());
                right - left >= (1.25 * letters as f64 + 0.5) * CHARACTER_WIDTH
            })
        };
        let choices = (1..=6).rev().map(|most| self.x.ticks(most));
        let ticks = choices.filter(|ticks| !ticks.is_empty()).find(fits);
        // Labels as long as a Julian date's may leave room for only one.
        let middle = || {
            let mut ticks = self.x.ticks(6);
            ticks.drain(ticks.len() / 2..).take(1).collect()
        };
        for (value, label) in ticks.unwrap_or_else(middle) {
            let (x, y) = self.place((value, self.y.low));
            let half_width = label.len() as f64 * CHARACTER_WIDTH / 2.0;
            let centre = x.max(half_width).min(self.size.0 - half_width);
            self.marks += &format!(r#"<path class="axis" d="M{x:.0} {y:.0}v4"/>"#);
            self.text("middle", (centre, y + 15.0), &label);
        }
    }

    /// Labels the vertical axis and rules it. Call it first: long labels widen the margin.
    pub fn label_y(&mut self) {
        let ticks = self.y.ticks(5);
        let letters = ticks.iter().map(|(_, label)| label.len()).max();
        let needed = (letters.unwrap_or(0) + 2) as f64 * CHARACTER_WIDTH;
        let margins = Margins {
            left: self.margins.left.max(needed),
            ..self.margins
        };
        *self = Self::new(self.size, margins, self.x, self.y);
        for (value, label) in ticks {
            self.line("rule", [(self.x.low, value), (self.x.high, value)]);
            let (x, y) = self.place((self.x.low, value));
            self.text("end", (x - 5.0, y + 3.0), &label);
        }
    }

    pub fn title_axes(&mut self, x_title: &str, y_title: &str) {
        let middle = (self.size.0 + self.margins.left) / 2.0;
        self.text("middle title", (middle, self.size.1 - 4.0), x_title);
        let middle = (self.size.1 - self.margins.bottom) / 2.0;
        self.text("middle title upright", (-middle, 11.0), y_title);
    }

    /// Joins points, to half a pixel. Steps are relative and whole, which keeps the page small.
    pub fn line(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        let steps = self.steps(points, |step| format!(" {} {}", step.0, step.1));
        self.path(class, &format!("m{steps}").replace(" -", "-"));
    }

    /// A round dot at each point.
    pub fn dots(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        let steps = self.steps(points, |step| format!("m{} {}h0", step.0, step.1));
        self.path(class, &steps);
    }

    fn steps(
        &self,
        points: impl IntoIterator<Item = (f64, f64)>,
        spell: fn((i32, i32)) -> String,
    ) -> String {
        let (mut steps, mut last) = (String::new(), (0, 0));
        for (x, y) in points.into_iter().map(|point| self.place(point)) {
            let next = ((2.0 * x).round() as i32, (2.0 * y).round() as i32);
            if next != last {
                steps += &spell((next.0 - last.0, next.1 - last.1));
            }
            last = next;
        }
        steps
    }

    fn path(&mut self, class: &str, steps: &str) {
        self.marks += &format!(r#"<path class="half {class}" d="{steps}"/>"#);
    }

    /// `description` is markup, for readers who cannot see the plot.
    pub fn finish(self, description: &str) -> String {
        let ((width, height), marks) = (self.size, self.marks);
        format!(
            r#"<svg viewBox="0 0 {width} {height}" role="img" aria-label="{description}">{marks}</svg>"#
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64) -> Vec<String> {
        let ticks = Range::new(low, high).ticks(4).into_iter();
        ticks.map(|(_, label)| label).collect()
    }

    #[test]
    fn a_narrow_plot_of_a_julian_date_has_a_label_with_its_digits() {
        for step in 0..40 {
            let low = 2458768.9593 + 3e-5 * f64::from(step);
            let (x, y) = (Range::new(low, low + 7e-4), Range::new(0.0, 1.0));
            let margins = Margins {
                left: 6.0,
                bottom: 20.0,
            };
            let mut plot = Plot::new((112.0, 92.0), margins, x, y);
            plot.label_x();
            assert!(plot.finish("").contains(">2458768.9"), "{low}");
        }
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_scale() {
        assert_eq!(labels(-0.3, 1.1), ["0.0", "0.5", "1.0"]);
        assert_eq!(labels(0.0, 3.5e-8), ["0", "1e-8", "2e-8", "3e-8"]);
        let offset = labels(1e9 + 0.0005, 1e9 + 0.0029);
        assert_eq!(offset, ["1000000000.001", "1000000000.002"]);
    }
}
