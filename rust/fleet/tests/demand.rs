use std::sync::Arc;

use perdure_distributions::{Draw, Law, Scale, Weibull};
use perdure_fleet::exposure::{self, Service};
use perdure_fleet::{Demand, Fleet, attrition, risk};
use perdure_numerics::Cancel;
use perdure_renewal::Pmf;

fn weibull(shape: f64, scale: f64) -> Law {
    Arc::new(Weibull::new(shape, Scale::new(scale).unwrap(), 0.0).unwrap())
}

fn known(law: Law) -> Vec<Draw> {
    vec![Draw { law, weight: 1.0 }]
}

/// The distribution with this chance of 0, and this ratio of the chance of k to that of k - 1.
fn by_ratios(first: f64, ratio: impl Fn(f64) -> f64) -> Pmf {
    let mut values = vec![first];
    for k in 1..200 {
        values.push(values[k - 1] * ratio(k as f64));
    }
    Pmf { offset: 0, values }
}

#[track_caller]
fn assert_poisson(demand: &Demand, period: usize, mean: f64) {
    assert!((demand.means[period] - mean).abs() < 1e-6);
    assert!(demand.pmfs[period].distance(&by_ratios((-mean).exp(), |k| mean / k)) < 1e-7);
}

#[test]
fn exponential_lives_give_poisson_demand_whatever_the_ages() {
    let (life, cancel) = (weibull(1.0, 10.0), Cancel::default());
    let fleet = Fleet::new(&[0.0, 3.0, 40.0], &[5.0, 10.0, 5.0], 6.0, 2, f64::INFINITY);
    let demand = fleet.demand(&life, 1e-9, &cancel).unwrap();
    assert_poisson(&demand, 0, 6.0);
    assert_poisson(&demand, 1, 12.0);
    assert!((fleet.expected(&life, &cancel).unwrap() - 12.0).abs() < 1e-4);
}

#[test]
fn an_exponentially_uncertain_rate_gives_geometric_demand() {
    let rates = (0..2000).map(|i| -0.1 * ((f64::from(i) + 0.5) / 2000.0).ln());
    let draws: Vec<_> = rates.map(|rate| Draw { law: weibull(1.0, 1.0 / rate), weight: 1.0 / 2000.0 }).collect();
    let fleet = Fleet::new(&[1.0], &[20.0], 2.0, 1, f64::INFINITY);
    let demand = fleet.predictive_demand(&draws, &weibull(1.0, 10.0), &Cancel::default()).unwrap();
    assert!((demand.means[0] - 4.0).abs() < 0.04);
    assert!(demand.pmfs[0].distance(&by_ratios(0.2, |_| 0.8)) < 0.005);
}

#[test]
fn units_that_are_not_replaced_fail_binomially() {
    let (life, cancel) = (known(weibull(2.0, 10.0)), Cancel::default());
    let chance = 1.0 - (0.25_f64 - 0.64).exp();
    assert!((risk::failure_chances(&life, &[5.0], 3.0, &cancel).unwrap()[0] - chance).abs() < 1e-12);
    let demand = attrition::failures(&life, &[5.0], &[30.0], &[3.0], &cancel).unwrap();
    let binomial = by_ratios((1.0 - chance).powi(30), |k| (31.0 - k) / k * chance / (1.0 - chance));
    assert!(demand.pmfs[0].distance(&binomial) < 1e-9);
}

#[test]
fn minimal_repairs_are_poisson_in_the_cumulative_hazard() {
    let service = Service { start: 1.0, from: 10.0, to: 20.0, count: 3.0 };
    let demand = exposure::counts(&known(weibull(2.0, 10.0)), &[service], &[6.0, 50.0], &Cancel::default()).unwrap();
    assert_poisson(&demand, 0, 3.0 * (2.25 - 1.0));
    assert_poisson(&demand, 1, 3.0 * (4.0 - 1.0));
}
