use perdure_fleet::{Counted, Fate};
use perdure_forecasting::averaging::Prior;
use perdure_forecasting::calendar::Calendar;
use perdure_forecasting::curves::Family;
use perdure_forecasting::pooling::Pool;
use perdure_forecasting::{Columns, Dates, History};
use perdure_numerics::Cancel;
use perdure_numerics::random::Stream;

const CONSTANT: Prior = Prior { families: &[Family::Exponential], pool: None };

/// `failures` among `units` that each served 100.
fn counted(failures: f64, units: f64) -> History {
    let (lower, upper, count) = ([100.0; 2], [100.0, f64::INFINITY], [failures, units - failures]);
    let rows = usize::from(failures == 0.0)..;
    let count = Some(&count[rows.clone()]);
    History::new(
        &Columns { lower: &lower[rows.clone()], upper: &upper[rows], count, ..Columns::default() },
        Fate::Renewed,
        false,
    )
}

fn mean_and_variance_of_rate(history: &History, prior: Prior) -> (f64, f64) {
    let draws = history.lives(prior, 1).unwrap().draws.all().unwrap();
    let moment = |power: i32| draws.iter().map(|draw| draw.weight * draw.law.hazard(50.0).powi(power)).sum::<f64>();
    (moment(1), moment(2) - moment(1).powi(2))
}

/// One unit that is repaired at the given rate, by the day since it was new.
fn repairs(days: f64, rate: impl Fn(f64) -> f64, highest: f64) -> History {
    let (mut stream, mut day, mut lower) = (Stream::new(3, 0), 0.0, Vec::new());
    while day < days {
        if day > 0.0 && stream.uniform() * highest < rate(day) {
            lower.push(day);
        }
        day -= stream.uniform().ln() / highest;
    }
    let upper: Vec<f64> = lower.iter().copied().chain([f64::INFINITY]).collect();
    lower.push(days);
    let days_ago: Vec<f64> = lower.iter().map(|day| days - day).collect();
    let (unit, days_per_age) = (vec![0; lower.len()], vec![1.0; lower.len()]);
    let dates = Some(Dates { days_ago: &days_ago, days_per_age: &days_per_age });
    let columns = Columns { lower: &lower, upper: &upper, unit: Some(&unit), dates, ..Columns::default() };
    History::new(&columns, Fate::Repaired, false)
}

fn calendar(history: &History) -> Calendar {
    Calendar::fit(history, CONSTANT, 365.25, 1, &Cancel::default()).unwrap().unwrap()
}

#[test]
fn a_constant_rate_has_a_gamma_posterior() {
    let (mean, variance) = mean_and_variance_of_rate(&counted(40.0, 1000.0), CONSTANT);
    assert!((mean / 40e-5 - 1.0).abs() < 0.02, "{mean}");
    assert!((variance / 40e-10 - 1.0).abs() < 0.08, "{variance}");
}

#[test]
fn the_family_that_made_the_lives_gets_most_weight() {
    let mut stream = Stream::new(1, 0);
    let lives: Vec<f64> = (0..2000).map(|_| (5.0 + 0.7 * stream.normal()).exp()).collect();
    let history = History::new(&Columns { lower: &lives, upper: &lives, ..Columns::default() }, Fate::Renewed, false);
    let (family, weight) = history.lives(Prior { families: &Family::ALL, pool: None }, 1).unwrap().families[0];
    assert!(family == Family::LogNormal && weight > 0.9);
}

#[test]
fn a_group_without_failures_gets_the_rate_that_like_groups_share() {
    let groups: Vec<_> = (0..60).map(|number| counted(f64::from(9 + number % 3), 1000.0)).collect();
    let pool = Pool::learn(&groups.iter().collect::<Vec<_>>(), CONSTANT.families, false, &Cancel::default()).unwrap();
    let (mean, _) = mean_and_variance_of_rate(&counted(0.0, 20.0), Prior { pool: Some(&pool), ..CONSTANT });
    assert!((mean / 1e-4 - 1.0).abs() < 0.3, "{mean}");
}

#[test]
fn a_step_in_the_rate_is_followed_within_two_years() {
    let step = calendar(&repairs(3652.5, |day| if day < 2557.0 { 0.2 } else { 0.6 }, 0.6));
    let track = step.track(Counted::Failures);
    assert!(track.steady < 0.05);
    assert!((track.trials.last().unwrap().expected / (0.6 * 365.25) - 1.0).abs() < 0.25);
}

#[test]
fn a_season_is_found_only_where_there_is_one() {
    let wave = |day: f64| 1.0 + 0.6 * (day / 365.25 * std::f64::consts::TAU).cos();
    let season = calendar(&repairs(3652.5, wave, 1.6)).season.unwrap();
    for (month, factor) in season.0.iter().enumerate() {
        assert!((factor - wave((month as f64 + 0.5) * 365.25 / 12.0)).abs() < 0.2);
    }
    assert!(calendar(&repairs(3652.5, |day| 0.2 + day / 4000.0, 1.2)).season.is_none());
}

#[test]
fn draws_score_as_their_laws_do() {
    let lower: Vec<f64> = (1..=40).map(|i| 3.0 * f64::from(i)).collect();
    let upper: Vec<f64> = lower.iter().zip(0..).map(|(&age, i)| if i % 3 > 0 { age } else { f64::INFINITY }).collect();
    let history = History::new(&Columns { lower: &lower, upper: &upper, ..Columns::default() }, Fate::Renewed, false);
    for family in Family::ALL {
        let draws = history.lives(Prior { families: &[family], pool: None }, 1).unwrap().draws;
        for age in [0.0, 1.0, 60.0, 200.0] {
            let scores = draws.scores(&[age], &|logs| logs[0]);
            for (draw, score) in draws.all().unwrap().iter().zip(scores) {
                let expected = draw.law.ln_sf(age);
                assert!((score - expected).abs() <= 1e-8 * expected.abs() + 1e-15, "{:?} at {age}", draw.law);
            }
        }
    }
}
