//! Numbers spelled for people, the same in every locale.

/// The power of ten of a number's first digit.
pub fn exponent(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

/// A number whose last digit has the place value `10^place`.
pub fn to_place(value: f64, place: i32) -> String {
    if !value.is_finite() {
        return value.to_string();
    }
    let first = exponent(value).max(place);
    let few_leading_zeros = place >= -6 || (first >= -4 && place >= -15);
    let few_idle_digits = first < 7 || (first < 15 && place <= 2);
    if few_leading_zeros && few_idle_digits {
        let text = format!("{value:.*}", (-place).max(0) as usize);
        let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
        return if is_zero { text.replace('-', "") } else { text };
    }
    if value == 0.0 {
        return "0".to_owned();
    }
    format!("{value:.*e}", (first - place).min(16) as usize)
}

/// A number to so many significant digits.
pub fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    to_place(value, exponent(value) + 1 - digits)
}

/// A number with enough digits to show three of its `spread`, however far it lies from zero.
/// With no spread to go by, it keeps every digit.
pub fn resolving(value: f64, spread: f64) -> String {
    if spread > 0.0 && spread.is_finite() {
        to_place(value, exponent(spread) - 2)
    } else {
        format!("{value:?}")
    }
}

/// A whole number with its thousands marked.
pub fn grouped(value: f64) -> String {
    let mut text = format!("{value:.0}");
    for place in (1..text.len().saturating_sub(2)).rev().step_by(3) {
        text.insert(place, ',');
    }
    text
}

/// A count and its noun: "1 chain", "2 chains".
pub fn counted(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", grouped(count as f64))
}

pub fn percent(share: f64) -> String {
    let digits = if share >= 0.1 { 3 } else { 2 };
    format!("{}%", significant(100.0 * share, digits))
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{} ms", significant(seconds * 1e3, 2)),
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_spread_at_any_scale() {
        assert_eq!(resolving(0.54321, 0.0632), "0.5432");
        assert_eq!(resolving(1e9 + 0.00125, 1e-3), "1000000000.00125");
        assert_eq!(resolving(1.23456e-7, 1e-8), "1.235e-7");
        assert_eq!(resolving(1.23456e9, 1e8), "1.235e9");
        assert_eq!(resolving(-1e-5, 1.0), "0.00");
        assert_eq!(resolving(2.5, 0.0), "2.5");
        assert_eq!(resolving(2458768.9596, f64::NAN), "2458768.9596");
        assert_eq!(resolving(2458768.9596, 1e-4), "2458768.959600");
        assert_eq!(resolving(f64::NAN, f64::NAN), "NaN");
    }

    #[test]
    fn counts_are_grouped() {
        let spelled = [0.0, 999.4, 1000.0, 1234567.0, f64::NAN].map(grouped);
        assert_eq!(spelled, ["0", "999", "1,000", "1,234,567", "NaN"]);
    }
}
