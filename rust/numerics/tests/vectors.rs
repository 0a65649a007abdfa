use perdure_numerics::order::ascending;
use perdure_numerics::random::Stream;
use perdure_numerics::special::gamma::StandardGamma;
use perdure_numerics::special::normal;
use perdure_numerics::vector::{self, exp, ln, one_minus_exp};
use proptest::collection::vec;
use proptest::prelude::*;

fn agrees(x: f64, ours: impl Fn(f64) -> f64, reference: impl Fn(f64) -> f64) -> bool {
    let (mut wide, expected) = ([x; 19], reference(x));
    vector::replace(&mut wide, &ours);
    let is_near = |found: f64| found == expected || (found - expected).abs() <= 4.5e-16 * expected.abs() + 5e-324;
    wide.iter().all(|&found| if expected.is_nan() { found.is_nan() } else { found == ours(x) && is_near(found) })
}

fn all_agree(x: f64) -> bool {
    agrees(x, vector::exp_m1, libm::expm1)
        && agrees(x, exp, libm::exp)
        && agrees(x, ln, libm::log)
        && agrees(-x.abs(), one_minus_exp, |x| -libm::expm1(x))
}

#[test]
fn the_ends_of_the_range_are_kept() {
    for x in [0.0, 1.0, 5e-324, 1e-310, 709.78, 709.79, 745.0, 746.0, f64::MAX, f64::INFINITY, f64::NAN] {
        assert!(all_agree(x) && all_agree(-x), "{x}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(5000))]
    #[test]
    fn functions_are_within_two_roundings(any: f64, wide in -750.0..750.0, narrow in -2.0..2.0) {
        prop_assert!(all_agree(any) && all_agree(wide) && all_agree(narrow));
        let sum = libm::log(libm::exp(narrow) + libm::exp(0.1 * wide));
        prop_assert!((vector::ln_sum(narrow, 0.1 * wide) - sum).abs() <= 5e-16 * (1.0 + sum.abs()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(5000))]
    #[test]
    fn small_logarithms_keep_their_digits(ln_size in -700.0..700.0_f64, share in -1.0..1.0) {
        for x in [ln_size.exp(), share, share * (-ln_size.abs() / 20.0).exp()] {
            prop_assert!((vector::ln_1p(x) - libm::log1p(x)).abs() <= 1e-15 * libm::log1p(x).abs(), "{x}");
        }
        prop_assert!((vector::softplus(ln_size) / libm::log1p(libm::exp(ln_size)) - 1.0).abs() <= 1e-15);
    }

    #[test]
    fn the_normal_tail_agrees_with_libm(near in -37.0..37.0_f64, ln_far in 2.0..100.0_f64) {
        for z in [near, 0.1 * near, ln_far.exp()] {
            // Rounding z squared costs the same digits in both.
            let ((ln_tail, hazard), rtol) = (normal::ln_tail_and_hazard(z), 2e-15 * (1.0 + z * z).min(1400.0));
            prop_assert!((ln_tail / normal::ln_cdf(-z) - 1.0).abs() <= rtol, "{z}");
            prop_assert!((hazard / normal::hazard(z) - 1.0).abs() <= rtol, "{z}");
        }
    }

    #[test]
    fn gamma_tails_in_vectors_have_twelve_digits(ln_shape in -4.0..4.0_f64, logs in vec(-8.0..5.0_f64, 1..20)) {
        let (gamma, mut found) = (StandardGamma::new(ln_shape.exp()), logs.clone());
        gamma.ln_sf_each(&mut found);
        for (found, log) in found.into_iter().zip(logs) {
            prop_assert!((found / gamma.ln_sf(log.exp(), log) - 1.0).abs() <= 1e-12);
        }
    }

    #[test]
    fn sums_and_orders_take_any_length(whole in vec(-50..50, 0..40)) {
        let values: Vec<f64> = whole.iter().map(|&x| f64::from(x)).collect();
        let expected = [values.iter().sum(), values.len() as f64];
        prop_assert_eq!(vector::sums(&values, |&x| [x, 1.0]), expected);
        let mut places: Vec<usize> = (0..whole.len()).collect();
        places.sort_by_key(|&place| whole[place]);
        prop_assert_eq!(ascending(&values).collect::<Vec<_>>(), places);
    }
}

#[test]
fn filled_normals_have_normal_tails_and_independent_pairs() {
    let (mut draws, mut stream) = (vec![0.0; 4_000_000], Stream::new(1, 0));
    draws.chunks_mut(1001).for_each(|run| stream.fill_normal(run));
    let is_binomial = |count: usize, p: f64| (count as f64 - 4e6 * p).abs() < 4.0 * (4e6 * p).sqrt();
    for x in [0.0, 0.5, 1.0, 2.0, 3.0, 4.0] {
        for sign in [-1.0, 1.0] {
            assert!(is_binomial(draws.iter().filter(|&z| sign * z > x).count(), normal::cdf(-x)), "{x}");
            for lag in [1, 500] {
                let both = draws.iter().zip(&draws[lag..]).filter(|&(a, b)| *a > x && sign * b > 1.0).count();
                assert!(is_binomial(both, normal::cdf(-x) * normal::cdf(-1.0)), "{x} at lag {lag}");
            }
        }
    }
}
