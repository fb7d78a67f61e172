//! Samples a two-parameter posterior with two chains, and prints the summary.

use kdmc::{Config, Run};

/// Normal data with an unknown mean and standard deviation, under flat priors.
fn log_posterior(theta: &[f64]) -> f64 {
    const DATA: [f64; 8] = [4.9, 5.6, 4.2, 5.1, 6.0, 5.3, 4.6, 5.8];
    let (mean, sd) = (theta[0], theta[1]);
    let log_density = |y: &f64| -0.5 * ((y - mean) / sd).powi(2) - sd.ln();
    DATA.iter().map(log_density).sum()
}

fn main() -> kdmc::Result<()> {
    let mut config = Config::new(2)?;
    config.set_names(&["mean", "sd"])?;
    config.set_bounds(&[f64::NEG_INFINITY, 0.0], &[f64::INFINITY; 2])?;
    config.set_seed(1);

    let mut run = Run::new(&config, &[[0.0, 1.0], [10.0, 3.0]])?;
    run.set_max_calls(4000);
    run.sample(log_posterior)?;
    println!("{}\n\n{}", run.stop_message(), run.summary()?);
    Ok(())
}
