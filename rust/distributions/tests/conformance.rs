//! What every distribution must satisfy, whatever its family and parameters.

use std::sync::Arc;

use perdure_distributions::expectation::expect;
use perdure_distributions::*;
use perdure_numerics::gauss::Rule;
use proptest::prelude::*;

fn continuous_laws(shape: f64, scale: f64) -> Vec<Law> {
    let size = Scale::new(scale).unwrap();
    let mut laws: Vec<Law> = vec![
        Arc::new(Weibull::new(shape, size, 0.0).unwrap()),
        Arc::new(Weibull::new(1.0, size, 0.0).unwrap()),
        Arc::new(Gamma::new(shape * shape, size).unwrap()),
        Arc::new(LogNormal::new(scale.ln(), 1.0 / shape).unwrap()),
        Arc::new(LogLogistic::new(shape, size).unwrap()),
        Arc::new(Normal::new(shape * scale, scale).unwrap()),
        Arc::new(Uniform::new(0.0, scale).unwrap()),
        Arc::new(Gev::new(scale, scale, 0.0).unwrap()),
        Arc::new(Gev::new(0.0, scale, 0.1 * shape.ln()).unwrap()),
        Arc::new(Gpd::new(0.0, scale, 0.1 * shape.ln()).unwrap()),
    ];
    laws.push(Arc::new(Mixture::new(vec![laws[0].clone(), laws[3].clone()], vec![0.3, 0.7]).unwrap()));
    laws.push(Arc::new(CompetingRisks::new(vec![laws[0].clone(), laws[4].clone()]).unwrap()));
    laws.push(Arc::new(Levelled::new(laws[0].clone(), 0.9 * scale)));
    for base in [0, 2, 5, 10] {
        laws.push(Arc::new(Remaining::new(laws[base].clone(), 0.7 * scale).unwrap()));
    }
    laws
}

fn laws() -> impl Strategy<Value = Vec<Law>> {
    (-0.9..2.5_f64, -20.0..20.0_f64).prop_map(|(ln_shape, ln_scale)| continuous_laws(ln_shape.exp(), ln_scale.exp()))
}

fn is_near(a: f64, b: f64, rtol: f64) -> bool {
    a == b || (a - b).abs() <= rtol * b.abs()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn quantiles_invert_both_tails(laws in laws(), ln_p in -60.0..-0.7_f64) {
        let p = ln_p.exp();
        for law in laws {
            // Next to an end of the support, floats are too far apart for a closer match.
            let (low, high) = (law.quantile(Tails::below(p)), law.quantile(Tails::above(p)));
            let around = |x: f64| [x - 1e-14 * x.abs(), x + 1e-14 * x.abs()];
            let ([before, after], [earlier, later]) = (around(low).map(|x| law.cdf(x)), around(high).map(|x| law.sf(x)));
            prop_assert!(before <= p * (1.0 + 1e-10) && after >= p * (1.0 - 1e-10), "{law:?}");
            prop_assert!(later <= p * (1.0 + 1e-10) && earlier >= p * (1.0 - 1e-10), "{law:?}");
        }
    }

    #[test]
    fn functions_agree_with_each_other(laws in laws(), p in 0.001..0.99_f64) {
        for law in laws {
            let (x, next) = (law.quantile(Tails::below(p)), law.quantile(Tails::below(1.005 * p)));
            prop_assert!(is_near(law.cdf(x) + law.sf(x), 1.0, 1e-14), "{law:?}");
            prop_assert!(is_near(law.ln_cdf(x).exp(), p, 1e-11) && is_near(law.ln_sf(x), (-p).ln_1p(), 1e-11), "{law:?}");
            prop_assert!(is_near(law.hazard(x) * law.sf(x), law.pdf(x), 1e-11), "{law:?}");
            prop_assert!(is_near(Rule::of(40).integrate(x, next, |t| law.pdf(t)), 0.005 * p, 1e-8), "{law:?}");
            prop_assert!(is_near(law.hazard_over(x, next - x), (0.005 * p / (1.0 - 1.005 * p)).ln_1p(), 1e-8), "{law:?}");
        }
    }

    #[test]
    fn vector_code_agrees_with_plain_code(laws in laws(), length in 1..80_i32) {
        for law in laws {
            let inner = (0..length).map(|i| 0.5 * 0.7_f64.powi(i)).flat_map(|p| [Tails::below(p), Tails::above(p)]);
            let ages: Vec<f64> = inner.map(|p| law.quantile(p)).chain([-1.0, 0.0, f64::INFINITY]).collect();
            let mut logs = ages.clone();
            law.ln_sf_each(&mut logs);
            for (age, log) in ages.into_iter().zip(logs) {
                prop_assert!(log == law.ln_sf(age) || is_near(log, law.ln_sf(age), 1e-11), "{law:?} at {age}: {log}");
            }
        }
    }

    #[test]
    fn extreme_arguments_give_limits(laws in laws()) {
        for law in laws {
            let points = [f64::NEG_INFINITY, -1e300, 0.0, 1e-300, 1.0, 1e300, f64::INFINITY];
            let below = points.map(|x| law.cdf(x));
            prop_assert!(below.is_sorted() && below[0] == 0.0 && below[6] == 1.0, "{law:?}");
            for x in points {
                prop_assert!(law.pdf(x) >= 0.0 && law.hazard(x) >= 0.0 && law.ln_sf(x) <= 0.0, "{law:?} at {x}");
            }
            prop_assert_eq!((law.quantile(Tails::below(0.0)), law.quantile(Tails::below(1.0))), law.support());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8))]

    #[test]
    fn moments_equal_their_integrals(laws in laws()) {
        for law in laws.iter().filter(|law| law.tail_index() > 2.5) {
            let moment = |f: &(dyn Fn(f64) -> f64 + Sync)| {
                expect(&**law, &|xs| Ok(xs.iter().map(|&x| f(x)).collect()), 1e-12).unwrap().mean.value
            };
            let mean = law.mean();
            prop_assert!(is_near(moment(&|x| x), mean, 1e-9), "{law:?}");
            prop_assert!(is_near(moment(&|x| (x - mean).powi(2)), law.variance(), 1e-9), "{law:?}");
        }
    }
}

#[test]
fn fixed_values_are_atoms() {
    let fixed: Law = Arc::new(Deterministic::new(2.0).unwrap());
    let random: Law = Arc::new(Weibull::new(1.0, Scale::new(1.0).unwrap(), 0.0).unwrap());
    let earliest = CompetingRisks::new(vec![fixed.clone(), random.clone()]).unwrap();
    for law in [Arc::new(earliest) as Law, Arc::new(Capped::new(random, 2.0))] {
        assert!(is_near(law.atoms()[0].mass, (-2.0_f64).exp(), 1e-15));
        assert!(is_near(law.mean(), 1.0 - (-2.0_f64).exp(), 1e-11));
        assert_eq!((law.quantile(Tails::below(0.9)), law.sf(2.0)), (2.0, 0.0));
    }
    assert_eq!((fixed.cdf(2.0_f64.next_down()), fixed.cdf(2.0), fixed.variance()), (0.0, 1.0, 0.0));
}
