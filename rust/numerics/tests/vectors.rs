use perdure_numerics::random::Stream;
use perdure_numerics::special::normal;
use perdure_numerics::vector::{self, exp, ln, one_minus_exp};
use proptest::prelude::*;

fn agrees(x: f64, ours: impl Fn(f64) -> f64, reference: impl Fn(f64) -> f64) -> bool {
    let (mut wide, expected) = ([x; 19], reference(x));
    vector::replace(&mut wide, &ours);
    let is_near = |found: f64| found == expected || (found - expected).abs() <= 4.5e-16 * expected.abs() + 5e-324;
    wide.iter().all(|&found| if expected.is_nan() { found.is_nan() } else { found == ours(x) && is_near(found) })
}

fn all_agree(x: f64) -> bool {
    agrees(x, exp, libm::exp) && agrees(x, ln, libm::log) && agrees(-x.abs(), one_minus_exp, |x| -libm::expm1(x))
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
