//! The rough demand, which is worked out for many lives at once, against the precise one of a known life.

use std::sync::Arc;

use perdure_distributions::{CompetingRisks, Draw, Gamma, Law, LogLogistic, LogNormal, Mixture, Scale, Weibull};
use perdure_fleet::Fleet;
use perdure_numerics::Cancel;
use perdure_renewal::Pmf;

fn weibull(shape: f64, scale: f64) -> Law {
    Arc::new(Weibull::new(shape, Scale::new(scale).unwrap(), 0.0).unwrap())
}

fn lives() -> Vec<Law> {
    let scale = Scale::new(0.6).unwrap();
    vec![
        weibull(0.5, 1.0),
        weibull(1.0, 1.0),
        weibull(2.5, 1.0),
        weibull(9.0, 1.0),
        Arc::new(Weibull::new(1.4, scale, 0.33).unwrap()),
        Arc::new(Gamma::new(2.0, scale).unwrap()),
        Arc::new(LogNormal::new(0.0, 1.2).unwrap()),
        Arc::new(LogLogistic::new(3.0, scale).unwrap()),
        Arc::new(Mixture::new(vec![weibull(1.5, 0.09), weibull(3.0, 1.0)], vec![0.15, 0.85]).unwrap()),
        Arc::new(CompetingRisks::new(vec![weibull(0.8, 4.0), weibull(5.0, 1.0)]).unwrap()),
    ]
}

fn fleet(count: f64, horizon: f64) -> Fleet {
    Fleet::new(&[0.0, 0.004, 0.3, 0.9, 1.6], &[count; 5], horizon, 4, f64::INFINITY)
}

#[test]
fn rough_demand_is_near_the_precise_one_in_every_period() {
    let cancel = Cancel::default();
    for life in lives() {
        let draws = vec![Draw { law: life.clone(), weight: 0.5 }; 2];
        for (count, horizon) in [(1.0, 0.02), (1.0, 0.5), (1.0, 3.0), (13.0, 0.5), (13.0, 3.0), (300.0, 0.5)] {
            let fleet = fleet(count, horizon);
            let rough = fleet.predictive_demand(&draws, &life, &cancel).unwrap();
            let precise = fleet.demand(&life, 1e-6, &cancel).unwrap();
            for period in 0..4 {
                let gap = rough.pmfs[period].distance(&precise.pmfs[period]);
                let shift = (rough.means[period] / precise.means[period] - 1.0).abs();
                assert!(gap < 0.01 && shift < 2e-3, "{life:?}, {count} units, {horizon}: {gap}, {shift}");
            }
        }
    }
}

#[test]
fn lives_that_share_a_vector_do_not_disturb_each_other() {
    // Some are summed exactly, some are nearly normal, and the shortest is solved alone.
    let (scales, cancel) = ([1e9, 300.0, 20.0, 3.0, 1.0, 0.3, 0.1, 0.005], Cancel::default());
    let draws: Vec<_> = scales.iter().map(|&scale| Draw { law: weibull(1.0, scale), weight: 0.125 }).collect();
    let found = fleet(10.0, 1.0).predictive_demand(&draws, &weibull(1.0, 1.0), &cancel).unwrap();
    let mut expected = Pmf { offset: 0, values: Vec::new() };
    scales.iter().for_each(|scale| expected.mix_in(&Pmf::with_moments(50.0 / scale, 50.0 / scale), 0.125));
    assert!(found.pmfs[3].distance(&expected) < 1e-3, "{}", found.pmfs[3].distance(&expected));
}

#[test]
fn a_vast_fleet_of_long_lives_keeps_its_rare_failures() {
    let (life, cancel) = (weibull(1.0, 1e12), Cancel::default());
    let draws = vec![Draw { law: life.clone(), weight: 0.5 }; 2];
    let found = fleet(6e11, 1.0).predictive_demand(&draws, &life, &cancel).unwrap();
    assert!(found.pmfs[3].distance(&Pmf::with_moments(3.0, 3.0)) < 1e-6);
}
