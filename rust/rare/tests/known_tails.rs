use std::sync::Arc;

use perdure_distributions::{Law, Normal, Scale, Weibull};
use perdure_expressions::Expression;
use perdure_numerics::special::normal;
use perdure_numerics::{Cancel, Result};
use perdure_rare::tilting::Tilting;
use perdure_rare::{Counters, Guide, Marginal, Outcome, Problem, Response, Tally};

/// The limit state is a plane at this distance from the origin, so the probability is the normal tail there.
#[track_caller]
fn assert_finds_plane(distance: f64, method: impl Fn(&Problem) -> Result<Outcome>) {
    let names = ["x", "y"].map(String::from);
    let standard: Law = Arc::new(Normal::new(0.0, 1.0).unwrap());
    let limit_state = Expression::parse(&format!("{distance} - 0.6 * x - 0.8 * y"), &names).unwrap();
    let problem = Problem {
        names: &names,
        marginals: &[standard.clone(), standard].map(Marginal::new),
        factor: &[],
        uncertain: &[],
        response: Response::Expression(&limit_state),
        sign: 1.0,
        level: 0.0,
        guide: Guide::Own,
        seed: 1,
        cancel: &Cancel::default(),
        progress: &|_| Ok(()),
        counters: &Counters::default(),
    };
    assert_agrees(&method(&problem).unwrap(), normal::cdf(-distance));
}

/// Within four standard errors, which are themselves small.
#[track_caller]
fn assert_agrees(outcome: &Outcome, exact: f64) {
    let (estimate, cov) = (outcome.tally.mean(), outcome.tally.cov());
    assert!(cov < 0.15 && (estimate / exact).ln().abs() < 4.0 * cov, "{estimate} with cov {cov} is not {exact}");
}

#[test]
fn each_method_finds_the_tail_beyond_a_plane() {
    assert_finds_plane(2.0, |problem| problem.monte_carlo(50_000));
    assert_finds_plane(5.0, |problem| problem.subset(20_000));
    assert_finds_plane(5.0, |problem| problem.smc(20_000));
    assert_finds_plane(5.0, |problem| problem.importance(20_000, None));
    assert_finds_plane(6.0, |problem| problem.estimate(0.05, 1_000_000));
}

#[test]
fn tilting_an_exponential_gives_its_rate_function_and_the_erlang_tail() {
    let law: Law = Arc::new(Weibull::new(1.0, Scale::new(1.0).unwrap(), 0.0).unwrap());
    let tilting = Tilting::new(&law);
    assert!((tilting.rate(3.0).unwrap() - (2.0 - 3.0_f64.ln())).abs() < 1e-7);
    let outcome = tilting.sum_exceeds(3, 30.0, 20_000, 1, &Cancel::default()).unwrap();
    assert_agrees(&outcome, (1.0 + 30.0 + 450.0) * (-30.0_f64).exp());
}

#[test]
fn a_tally_of_hits_has_the_binomial_error_even_where_squares_underflow() {
    for unit in [1.0, 1e-200] {
        let tally = Tally::of(1000, [unit; 40]);
        assert!((tally.mean() / unit - 0.04).abs() < 1e-15);
        assert!((tally.cov() - (0.96_f64 / 40.0).sqrt()).abs() < 1e-14);
    }
}

#[test]
fn the_sum_of_two_tallies_has_the_sums_of_their_means_and_variances() {
    let (first, second) = (Tally::of(1000, [1.0; 40]), Tally::of(50, [0.1, 0.7, 0.2]));
    let (sum, variance) = (first.plus(&second), |tally: &Tally| (tally.mean() * tally.cov()).powi(2));
    assert!((sum.mean() - 0.06).abs() < 1e-15);
    assert!((variance(&sum) / (variance(&first) + variance(&second)) - 1.0).abs() < 1e-12);
}
