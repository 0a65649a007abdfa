use std::sync::Arc;

use perdure_distributions::{Draw, Law, Scale, Weibull};
use perdure_fleet::unlike::{Unit, UnlikeFleet};
use perdure_fleet::{Counted, Demand, Fate, Fleet, Practice};
use perdure_numerics::Cancel;

fn weibull(shape: f64, scale: f64) -> Law {
    Arc::new(Weibull::new(shape, Scale::new(scale).unwrap(), 0.0).unwrap())
}

fn demand(life: &Law, units: &[Unit], fate: Fate, practice: Option<&Practice>, counted: Counted) -> Demand {
    let draws = vec![Draw { law: life.clone(), weight: 1.0 }];
    UnlikeFleet { units, fate, practice, ends: &[10.0, 20.0] }
        .demand(&draws, life, counted, &Cancel::default())
        .unwrap()
}

#[track_caller]
fn assert_moments(demand: &Demand, mean: f64, variance: f64, rtol: f64) {
    let [found_mean, found_variance, _] = demand.pmfs[1].cumulants().0;
    assert!((found_mean / mean - 1.0).abs() < rtol, "mean {found_mean} for {mean}");
    assert!((found_variance / variance - 1.0).abs() < 5.0 * rtol, "variance {found_variance} for {variance}");
}

#[test]
fn gamma_risks_on_a_constant_hazard_give_negative_binomial_counts() {
    let units =
        [Unit { age: 3.0, count: 30.0, risk: 0.5, doubt: 0.8 }, Unit { age: 9.0, count: 4.0, risk: 3.0, doubt: 0.2 }];
    let (mean, variance) = (30.0 * 1.0 + 4.0 * 6.0, 30.0 * (1.0 + 0.8) + 4.0 * (6.0 + 0.2 * 36.0));
    for (fate, rtol) in [(Fate::Repaired, 1e-6), (Fate::Renewed, 5e-3)] {
        assert_moments(&demand(&weibull(1.0, 10.0), &units, fate, None, Counted::Failures), mean, variance, rtol);
    }
}

#[test]
fn units_that_leave_fail_once_at_most() {
    let units = [Unit { age: 5.0, count: 40.0, risk: 2.0, doubt: 0.0 }];
    let chance = 1.0 - (-2.0_f64 * (625.0 - 25.0) / 900.0).exp();
    let found = demand(&weibull(2.0, 30.0), &units, Fate::Leaves, None, Counted::Failures);
    assert_moments(&found, 40.0 * chance, 40.0 * chance * (1.0 - chance), 5e-3);
    assert!(found.pmfs[1].end() <= 41);
}

#[test]
fn replacement_at_an_age_agrees_with_the_exact_renewal_counts() {
    let (life, ages, counts) = (weibull(2.5, 12.0), [0.5, 3.3, 6.2], [20.0, 30.0, 10.0]);
    let exact = Fleet::new(&ages, &counts, 20.0, 2, 7.0).demand(&life, 1e-9, &Cancel::default()).unwrap();
    let units: Vec<_> =
        ages.iter().zip(counts).map(|(&age, count)| Unit { age, count, risk: 1.0, doubt: 0.0 }).collect();
    let found = demand(&life, &units, Fate::Renewed, Some(&Practice::at_age(7.0)), Counted::Parts);
    assert!((found.means[1] / exact.means[1] - 1.0).abs() < 0.01);
    assert!(found.pmfs[1].quantile(0.95).abs_diff(exact.pmfs[1].quantile(0.95)) <= 2);
}

#[test]
fn planned_replacement_leaves_chance_failures_as_they_are() {
    let (units, practice) = ([Unit { age: 1.0, count: 50.0, risk: 1.0, doubt: 0.0 }], Practice::at_age(4.0));
    let found = demand(&weibull(1.0, 25.0), &units, Fate::Renewed, Some(&practice), Counted::Failures);
    assert_moments(&found, 40.0, 40.0, 0.02);
}
