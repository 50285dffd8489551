//! The delays that are not exponential: their draws and their moments. The net has checked their parameters.

use rand::RngExt;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use san_core::Delay;
use statrs::function::gamma::gamma;

use super::Random;

pub(super) fn draw(delay: Delay, random: &mut Random) -> f64 {
    let mut gamma = |shape: f64| Gamma::new(shape, 1.0).expect("the shape is positive").sample(random);
    let time = match delay {
        Delay::Deterministic(time) => return time,
        Delay::Erlang { stages, rate } => gamma(stages.into()) / rate,
        Delay::Gamma { shape, rate } => gamma(shape) / rate,
        Delay::Uniform { min, max } => return min + (max - min) * random.random::<f64>(),
        Delay::Weibull { shape, scale } => scale * random.sample::<f64, _>(Exp1).powf(shape.recip()),
        Delay::LogNormal { mu, sigma } => (mu + sigma * random.sample::<f64, _>(StandardNormal)).exp(),
        _ => unreachable!("san-solve and san-core are released together"),
    };
    // A draw that underflows must still take time.
    time.max(f64::MIN_POSITIVE)
}

/// The mean, and the variance over the square of the mean.
pub(super) fn moments(delay: Delay) -> (f64, f64) {
    match delay {
        Delay::Deterministic(time) => (time, 0.0),
        Delay::Erlang { stages, rate } => (f64::from(stages) / rate, f64::from(stages).recip()),
        Delay::Gamma { shape, rate } => (shape / rate, shape.recip()),
        Delay::Uniform { min, max } => (min.midpoint(max), ((max - min) / (max + min)).powi(2) / 3.0),
        Delay::Weibull { shape, scale } => {
            let [first, second] = [1.0, 2.0].map(|power| gamma(1.0 + power / shape));
            (scale * first, second / (first * first) - 1.0)
        }
        Delay::LogNormal { mu, sigma } => ((mu + sigma * sigma / 2.0).exp(), (sigma * sigma).exp_m1()),
        _ => unreachable!("san-solve and san-core are released together"),
    }
}
