use perdure_numerics::vector;
use rayon::prelude::*;

use crate::Records;
use crate::records::BLOCK;

/// A place on the family's axis, with the number of units there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weighted {
    pub place: f64,
    pub count: f64,
}

/// Two places on the axis, with the number of units that failed between them.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    pub low: f64,
    pub high: f64,
    pub count: f64,
}

/// Records on the axis where the family has a location parameter, sorted by what each adds to the likelihood.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub exact: Vec<Weighted>,
    /// Units that outlived the place.
    pub right_censored: Vec<Weighted>,
    /// Units that failed before the place.
    pub left_censored: Vec<Weighted>,
    /// Units that would have gone unrecorded, had they failed before the place.
    pub left_truncated: Vec<Weighted>,
    /// Distinct intervals, with their counts.
    pub interval_censored: Vec<Bracket>,
    /// Turns a log-likelihood on this axis into one on the time axis.
    pub ln_jacobian: f64,
    pub exact_count: f64,
    pub units: f64,
    pub failures: f64,
}

impl Sample {
    pub fn new(records: &Records, logarithmic: bool) -> Self {
        let rows = records.lower.len();
        let blocks: Vec<_> = (0..rows).step_by(BLOCK).map(|from| records.slice(from, rows.min(from + BLOCK))).collect();
        let sizes: Vec<_> = blocks.par_iter().map(common_rows).collect();
        let zeros =
            |length: usize| (0..length).into_par_iter().with_min_len(BLOCK).map(|_| Weighted::default()).collect();
        let [mut exact, mut right_censored]: [Vec<_>; 2] =
            [0, 1].map(|i| zeros(sizes.iter().map(|size| size[i]).sum()));
        let mut left = [&mut exact[..], &mut right_censored[..]];
        let shares: Vec<_> =
            sizes.iter().map(|size| [0, 1].map(|i| left[i].split_off_mut(..size[i]).unwrap_or_default())).collect();
        let parts: Vec<_> =
            blocks.par_iter().zip(shares).map(|(block, lists)| Self::part(block, logarithmic, lists)).collect();
        let mut sample = Self { exact, right_censored, ..Self::default() };
        for part in parts {
            sample.left_censored.extend(part.left_censored);
            sample.left_truncated.extend(part.left_truncated);
            sample.interval_censored.extend(part.interval_censored);
            sample.ln_jacobian += part.ln_jacobian;
            sample.exact_count += part.exact_count;
            sample.units += part.units;
            sample.failures += part.failures;
        }
        sample.interval_censored.sort_by(|a, b| a.low.total_cmp(&b.low).then(a.high.total_cmp(&b.high)));
        sample.interval_censored.dedup_by(|later, earlier| {
            let same = later.low == earlier.low && later.high == earlier.high;
            earlier.count += if same { later.count } else { 0.0 };
            same
        });
        sample
    }

    /// Fills the lists of exact and right-censored lives, and gives all else.
    fn part(records: &Records, logarithmic: bool, [exact, right_censored]: [&mut [Weighted]; 2]) -> Self {
        let place = |t: f64| if logarithmic { vector::ln(t.max(0.0)) } else { t };
        let (mut part, mut inspected, records) = (Self::default(), 0.0, *records);
        let mut places = records.lower.to_vec();
        if logarithmic {
            vector::replace(
                &mut places,
                #[inline(always)]
                |age| vector::ln(age.max(0.0)),
            );
        }
        records.specialised(
            #[inline(always)]
            |records| sort_into(records, &places, exact, right_censored),
        );
        let has_others = records.entry.is_some() || exact.len() + right_censored.len() < records.lower.len();
        for row in records.rows().take_while(|_| has_others) {
            if row.has_failed() && row.lower != row.upper {
                inspected += row.count;
                match place(row.lower) {
                    f64::NEG_INFINITY => {
                        part.left_censored.push(Weighted { place: place(row.upper), count: row.count })
                    }
                    low => part.interval_censored.push(Bracket { low, high: place(row.upper), count: row.count }),
                }
            }
            if row.entry > 0.0 {
                part.left_truncated.push(Weighted { place: place(row.entry), count: row.count });
            }
        }
        let [failures, sum_of_places] = vector::sums(exact, |&Weighted { place: y, count }| [count, count * y]);
        part.failures = failures + inspected;
        part.units = part.failures + vector::sums(right_censored, |point| [point.count])[0];
        part.ln_jacobian = if logarithmic { -sum_of_places } else { 0.0 };
        part.exact_count = failures;
        part
    }

    /// Roughly where the failures are.
    pub fn failure_places(&self) -> impl Iterator<Item = Weighted> + Clone {
        let middles = self
            .interval_censored
            .iter()
            .map(|&Bracket { low, high, count }| Weighted { place: low.midpoint(high), count });
        self.exact.iter().chain(&self.left_censored).copied().chain(middles)
    }

    /// Roughly where each unit was last seen.
    pub fn places(&self) -> impl Iterator<Item = Weighted> + Clone {
        self.failure_places().chain(self.right_censored.iter().copied())
    }
}

/// How many rows are failures at known ages, and how many are right-censored.
fn common_rows(records: &Records) -> [usize; 2] {
    records.specialised(
        #[inline(always)]
        |records| {
            let (mut exact, mut right_censored) = (0, 0);
            for i in 0..records.lower.len() {
                exact += usize::from(records.row(i).is_exact());
                right_censored += usize::from(records.row(i).is_right_censored());
            }
            [exact, right_censored]
        },
    )
}

#[inline(always)]
fn sort_into(records: Records, places: &[f64], exact: &mut [Weighted], right_censored: &mut [Weighted]) {
    let (mut next_exact, mut next_after) = (0, 0);
    for (i, &place) in places[..records.lower.len()].iter().enumerate() {
        let row = records.row(i);
        // A row is written to both lists and kept in one, since a branch on its kind would be mispredicted.
        if let Some(slot) = exact.get_mut(next_exact) {
            *slot = Weighted { place, count: row.count };
        }
        if let Some(slot) = right_censored.get_mut(next_after) {
            *slot = Weighted { place, count: row.count };
        }
        next_exact += usize::from(row.is_exact());
        next_after += usize::from(row.is_right_censored());
    }
}
