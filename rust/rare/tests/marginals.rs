use std::sync::Arc;

use perdure_distributions::*;
use perdure_numerics::random::Stream;
use perdure_numerics::special::normal;
use perdure_rare::Marginal;

fn laws(shape: f64, size: f64) -> Vec<Law> {
    let scale = Scale::new(size).unwrap();
    let mut laws: Vec<Law> = vec![
        Arc::new(Weibull::new(shape, scale, 0.0).unwrap()),
        Arc::new(Weibull::new(shape, scale, 3.0 * size).unwrap()),
        Arc::new(Gamma::new(shape, scale).unwrap()),
        Arc::new(LogLogistic::new(shape, scale).unwrap()),
        Arc::new(Uniform::new(size, 2.0 * size).unwrap()),
        Arc::new(Gev::new(size, size, 0.2 * shape.ln()).unwrap()),
        Arc::new(Gpd::new(0.0, size, 0.2 * shape.ln()).unwrap()),
        Arc::new(Deterministic::new(size).unwrap()),
    ];
    // A jump that is too small to see in a plot, and a gap in the support.
    laws.push(Arc::new(Mixture::new(vec![laws[0].clone(), laws[7].clone()], vec![1.0 - 1e-6, 1e-6]).unwrap()));
    laws.push(Arc::new(Mixture::new(vec![laws[1].clone(), laws[4].clone()], vec![0.3, 0.7]).unwrap()));
    laws
}

fn transformed(law: &Law, scores: &[f64]) -> Vec<f64> {
    let mut values = scores.to_vec();
    Marginal::new(law.clone()).at_scores(&mut values);
    values
}

#[test]
fn values_are_the_quantiles_of_their_scores_and_stay_within_the_support() {
    let mut stream = Stream::new(1, 0);
    let mut scores: Vec<f64> = (0..1500).map(|_| 26.0 * (stream.uniform() - 0.5)).collect();
    scores.extend([-12.0, 0.0, 0.25, 12.0_f64.next_down(), 12.0]);
    for law in [(0.3, 1e-9), (1.0, 1.0), (2.5, 400.0), (30.0, 1e12)].into_iter().flat_map(|(a, b)| laws(a, b)) {
        let (low, high) = law.support();
        for (&score, value) in scores.iter().zip(transformed(&law, &scores)) {
            let quantile = |score: f64| law.quantile(Tails { below: normal::cdf(score), above: normal::cdf(-score) });
            // Where the values pass through zero, only the score can say what is close.
            let allowed = 3e-13 * quantile(score).abs() + (quantile(score + 1e-14) - quantile(score)).abs();
            assert!((value - quantile(score)).abs() <= allowed, "{law:?} at {score}: {value} {}", quantile(score));
            assert!((low..=high).contains(&value), "{law:?} at {score}");
        }
    }
}

#[test]
fn a_uniform_value_keeps_its_distance_from_the_upper_end() {
    let scores: Vec<f64> = (0..900).map(|k| 0.01 * f64::from(k)).collect();
    let law: Law = Arc::new(Uniform::new(0.0, 1.0).unwrap());
    for (&score, value) in scores.iter().zip(transformed(&law, &scores)) {
        assert!((1.0 - value - normal::cdf(-score)).abs() <= 1e-10 * normal::cdf(-score) + f64::EPSILON, "{score}");
    }
}
