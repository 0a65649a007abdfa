use perdure_numerics::extrapolation::Extrapolation;
use perdure_numerics::gauss::{Cluster, Rule};
use perdure_numerics::linear::{dot, solve};
use perdure_numerics::piecewise::{Piecewise, Resolution};
use perdure_numerics::quadrature::integrate;
use perdure_numerics::search::{climb, first_true, root_towards};
use perdure_numerics::special::gamma::{StandardGamma, digamma, ln_gamma, trigamma};
use proptest::collection::vec;
use proptest::prelude::*;

#[test]
fn gauss_rules_are_exact_to_their_degree() {
    for points in 1..=40 {
        let integral = Rule::of(points).integrate(0.0, 1.0, |x| x.powi(2 * points as i32 - 1));
        assert!((integral * 2.0 * points as f64 - 1.0).abs() < 1e-13, "{points} points");
    }
}

#[test]
fn extrapolation_owns_up_to_a_term_that_it_was_not_told_of() {
    let refinements = [1, 2, 3, 4, 6, 8, 12, 16];
    let extrapolation = Extrapolation::new(&refinements, &[2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0]);
    let limit = |power: f64| extrapolation.limit(&refinements.map(|r| 1.0 + (r as f64).powf(-power)), 0.0);
    assert!((limit(4.0).value - 1.0).abs() < 1e-14);
    let missed = limit(2.7);
    assert!((missed.value - 1.0).abs() > 1e-6 && (missed.value - 1.0).abs() < missed.error);
}

proptest! {
    #[test]
    fn two_points_keep_a_cluster_s_cubics(points in vec((-3.0..3.0_f64, 0.1..9.0_f64), 1..40)) {
        let mut cluster = Cluster::default();
        points.iter().for_each(|&(x, weight)| cluster.add(x, weight));
        let cubic = |(x, weight): (f64, f64)| weight * (1.0 + x * (2.0 + x * (x - 3.0)));
        let gap = cluster.points().map(cubic).sum::<f64>() - points.into_iter().map(cubic).sum::<f64>();
        prop_assert!(gap.abs() < 1e-9);
    }

    #[test]
    fn linear_systems_are_solved(mut rows in vec(vec(-1.0..1.0, 7), 7), x in vec(-1.0..1.0, 7)) {
        (0..7).for_each(|i| rows[i][(i + 3) % 7] += 9.0);
        let mut rhs: Vec<f64> = rows.iter().map(|row| dot(row, &x)).collect();
        prop_assert!(solve(&mut rows, &mut rhs).is_some());
        prop_assert!(rhs.iter().zip(x).all(|(found, true_x)| (found - true_x).abs() < 1e-13));
    }

    #[test]
    fn searches_find_what_is_known(c in -50.0..50.0_f64) {
        let root = root_towards(|x| (x - c).sinh(), (-60.0, (-60.0 - c).sinh()), 1.0, 99.0).unwrap();
        prop_assert!((root - c).abs() < 1e-10);
        prop_assert!((climb(|x| x - c - (x - c).exp(), 0.0, 1.0, (-99.0, 99.0)).0 - c).abs() < 1e-5);
        prop_assert_eq!(first_true(|x| x >= c, f64::NEG_INFINITY, f64::INFINITY), c);
    }

    #[test]
    fn quadrature_finds_a_jump(jump in 0.01..0.99_f64) {
        let step = |xs: &[f64]| Ok(xs.iter().map(|&x| if x < jump { x.exp() } else { 0.0 }).collect());
        prop_assert!((integrate(&step, &[0.0, 1.0], 1e-12, 0.0).unwrap().total.value - jump.exp_m1()).abs() < 1e-11);
    }

    #[test]
    fn a_table_convolves_like_its_function(rate in 0.1..30.0_f64, t in 0.01..1.9_f64) {
        let resolution = Resolution { end: 2.0, rtol: 1e-13, narrowest: 1e-15 };
        let table = Piecewise::tabulate(vec![], resolution, |nodes| Ok((nodes.map(|x| (-rate * x).exp()), 0.0))).unwrap();
        prop_assert!((table.convolve_mapped(&table, t, |y| y) / (t * (-rate * t).exp()) - 1.0).abs() < 1e-11);
    }

    #[test]
    fn gamma_functions_obey_their_recurrences(ln_a in -4.0..7.0_f64, ratio in 0.2..3.0_f64) {
        let (a, x) = (ln_a.exp(), ratio * ln_a.exp());
        let (own, next) = (StandardGamma::new(a), StandardGamma::new(a + 1.0));
        let step = (own.ln_kernel(x, x.ln()) - ln_a).exp();
        prop_assert!(((own.ln_sf(x, x.ln()).exp() + step).ln() - next.ln_sf(x, x.ln())).abs() < 1e-11 || step < 1e-290);
        let h = 1e-5 * a;
        prop_assert!(((ln_gamma(a + h) - ln_gamma(a - h)) / (2.0 * h) - digamma(a)).abs() < 1e-7 * (1.0 + 1.0 / a));
        prop_assert!(((digamma(a + h) - digamma(a - h)) / (2.0 * h) / trigamma(a) - 1.0).abs() < 1e-7);
    }
}
