use crate::Records;

/// A place on the family's axis, with the number of units there.
pub type Weighted = (f64, f64);

/// Records on the axis where the family has a location parameter, sorted by what each adds to the likelihood.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub exact: Vec<Weighted>,
    /// Units that outlived the place.
    pub after: Vec<Weighted>,
    /// Units that failed before the place.
    pub before: Vec<Weighted>,
    /// Units that would have gone unrecorded, had they failed before the place.
    pub entered: Vec<Weighted>,
    /// Distinct intervals, with their counts.
    pub between: Vec<([f64; 2], f64)>,
    /// Turns a log-likelihood on this axis into one on the time axis.
    pub ln_jacobian: f64,
    pub units: f64,
    pub failures: f64,
}

impl Sample {
    pub fn new(records: &Records, logarithmic: bool) -> Self {
        let place = |t: f64| if logarithmic { t.max(0.0).ln() } else { t };
        let mut sample = Self::default();
        for row in records.rows() {
            let lower = place(row.lower);
            if !row.has_failed() {
                sample.after.push((lower, row.count));
            } else if row.lower == row.upper {
                sample.exact.push((lower, row.count));
                sample.ln_jacobian -= if logarithmic { row.count * lower } else { 0.0 };
            } else if lower == f64::NEG_INFINITY {
                sample.before.push((place(row.upper), row.count));
            } else {
                sample.between.push(([lower, place(row.upper)], row.count));
            }
            if row.entry > 0.0 {
                sample.entered.push((place(row.entry), row.count));
            }
            sample.units += row.count;
            sample.failures += if row.has_failed() { row.count } else { 0.0 };
        }
        sample.between.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]).then(a.0[1].total_cmp(&b.0[1])));
        sample.between.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            earlier.1 += if same { later.1 } else { 0.0 };
            same
        });
        sample
    }

    /// Roughly where the failures are.
    pub fn failure_places(&self) -> impl Iterator<Item = Weighted> + Clone {
        let middles = self.between.iter().map(|&([low, high], count)| (low.midpoint(high), count));
        self.exact.iter().chain(&self.before).copied().chain(middles)
    }

    /// Roughly where each unit was last seen.
    pub fn places(&self) -> impl Iterator<Item = Weighted> + Clone {
        self.failure_places().chain(self.after.iter().copied())
    }
}
