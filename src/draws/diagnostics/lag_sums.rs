//! Sums of `(x[i] - mean) * (x[i + lag] - mean)` within chains, added over the chains.

use realfft::RealFftPlanner;

use super::series::{Series, longest, zeros};
use crate::error::{Error, ErrorKind, Result, require_room};

/// The sums at lags below `lags`, in time that grows with the moves and not with the draws.
///
/// A centred chain is a step function, and the second difference of its lag sums is minus the
/// lag sums of its jumps. So only pairs of jumps less than `lags` apart need a visit.
pub fn by_jumps(chains: &[Series], lags: usize) -> Result<Vec<f64>> {
    let mut sums: Vec<f64> = zeros(lags)?;
    let (mut sum, mut slope) = (0.0, 0.0);
    for chain in chains {
        let mean = chain.mean();
        let jumps = jumps(chain, mean)?;
        sum += chain.squares_about(mean);
        for (index, &(place, size)) in jumps.iter().enumerate() {
            slope -= size * size / 2.0;
            for &(later_place, later_size) in &jumps[index + 1..] {
                let lag = usize::try_from(later_place - place).unwrap_or(usize::MAX);
                let Some(slot) = sums.get_mut(lag) else { break };
                *slot += size * later_size;
            }
        }
    }
    for slot in &mut sums {
        slope -= *slot;
        *slot = sum;
        sum += slope;
    }
    Ok(sums)
}

/// The place and size of each step, counting those from zero at the start and to zero at the end.
fn jumps(chain: &Series, mean: f64) -> Result<Vec<(u64, f64)>> {
    let mut jumps = Vec::new();
    jumps.try_reserve_exact(chain.runs().len() + 1)?;
    let (mut place, mut level) = (0, mean);
    for run in chain.runs() {
        jumps.push((place, run.value - level));
        (place, level) = (place + run.count, run.value);
    }
    jumps.push((place, mean - level));
    Ok(jumps)
}

/// About how many pairs `by_jumps` visits.
pub fn cost_by_jumps(chains: &[Series], lags: u64) -> f64 {
    let pairs = |chain: &Series| {
        let reach = (lags as f64 / chain.len() as f64).min(1.0);
        (chain.runs().len() as f64).powi(2) * reach * (1.0 - reach / 2.0)
    };
    chains.iter().map(pairs).sum::<f64>() + lags as f64
}

/// The sums at every lag, by Fourier transforms of the chains written out in full.
pub fn by_transform(chains: &[Series]) -> Result<Vec<f64>> {
    let lags = longest(chains) as usize;
    let size = (2 * lags).next_power_of_two();
    let internal = |error: realfft::FftError| Error::new(ErrorKind::Internal, error.to_string());
    let mut signal: Vec<f64> = zeros(size)?;
    let mut spectrum = zeros(size / 2 + 1)?;
    let mut power: Vec<f64> = zeros(size / 2 + 1)?;
    // The plan and its scratch space, which realfft allocates, come to two more signals.
    require_room(2 * size_of_val(&signal[..]))?;
    let mut planner = RealFftPlanner::new();
    let forward = planner.plan_fft_forward(size);
    for chain in chains {
        let mean = chain.mean();
        signal.clear();
        for run in chain.runs() {
            signal.resize(signal.len() + run.count as usize, run.value - mean);
        }
        signal.resize(size, 0.0);
        (forward.process(&mut signal, &mut spectrum)).map_err(internal)?;
        for (power, term) in power.iter_mut().zip(&spectrum) {
            *power += term.norm_sqr() / size as f64;
        }
    }
    // The power is real and even, so the forward transform inverts it.
    for (index, slot) in signal.iter_mut().enumerate() {
        *slot = power[index.min(size - index)];
    }
    (forward.process(&mut signal, &mut spectrum)).map_err(internal)?;
    signal.clear();
    signal.extend(spectrum[..lags].iter().map(|term| term.re));
    Ok(signal)
}

/// The time of `by_transform`, in the units of `cost_by_jumps`.
pub fn cost_by_transform(chains: &[Series]) -> f64 {
    // Planning and the last transform together take about as long as three chains.
    let size = (2 * longest(chains)).next_power_of_two();
    10.0 * size as f64 * (chains.len() + 3) as f64
}
