//! The mean number of repairs per unit by each age (Nelson), with the standard error of Lawless and Nadeau.

use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

/// `count` repairs of the unit with this place, at one age.
#[derive(Clone, Copy, Debug)]
pub struct Repair {
    pub unit: usize,
    pub age: f64,
    pub count: f64,
}

/// The mean and its standard error at each of the `ages`. Each unit was watched between the two ages of its span.
pub fn mean_cumulative(
    mut repairs: Vec<Repair>,
    spans: &[[f64; 2]],
    ages: &[f64],
    cancel: &Cancel,
) -> Result<Vec<(f64, f64)>> {
    repairs.sort_unstable_by(|a, b| a.age.total_cmp(&b.age).then(a.unit.cmp(&b.unit)));
    let [entries, ends] = [0, 1].map(|side| {
        let mut ages: Vec<f64> = spans.iter().map(|span| span[side]).collect();
        ages.sort_unstable_by(f64::total_cmp);
        ages
    });
    let watched = |age: f64| (entries.partition_point(|&x| x < age) - ends.partition_point(|&x| x < age)) as f64;
    let watched: Vec<f64> = repairs.iter().map(|repair| watched(repair.age)).collect();
    // What a unit that is watched throughout is expected to have added to the mean after each repair.
    let mut expected = vec![0.0];
    for (repair, watched) in repairs.iter().zip(&watched) {
        expected.push(expected[expected.len() - 1] + repair.count / (watched * watched));
    }
    let up_to = |age: f64| repairs.partition_point(|repair| repair.age <= age);
    let places: Vec<[usize; 2]> = spans.iter().map(|span| span.map(up_to)).collect();
    let at = |&age: &f64| {
        cancel.check()?;
        let (seen, mut mean) = (up_to(age), 0.0);
        let share = |[first, last]: &[usize; 2]| expected[seen.min(*first)] - expected[seen.min(*last)];
        let mut excess: Vec<f64> = places.iter().map(share).collect();
        for (repair, watched) in repairs[..seen].iter().zip(&watched) {
            excess[repair.unit] += repair.count / watched;
            mean += repair.count / watched;
        }
        Ok((mean, excess.iter().map(|x| x * x).sum::<f64>().sqrt()))
    };
    ages.par_iter().map(at).collect()
}
