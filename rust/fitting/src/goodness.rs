//! Whether a life fits its records: failures against their expected number, in bands of age.
//!
//! The test lets the hazard differ from the model's by a free factor in each band, and takes the likelihood ratio.
//! It holds under any censoring and left truncation. The parameters are not refitted, so it errs towards passing.

use perdure_distributions::Law;
use perdure_inference::maximise;
use perdure_numerics::linear::dot;
use perdure_numerics::order::ordinal;
use perdure_numerics::special::gamma::StandardGamma;
use perdure_numerics::special::ln_complement;
use perdure_numerics::{Cancel, Result};

use crate::{Records, Row};

/// The chi-squared approximation needs a few failures in each band.
const FAILURES_PER_BAND: f64 = 5.0;
/// Each further band adds a degree of freedom, which costs power against a smooth misfit.
const MOST_BANDS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub end: f64,
    pub observed: f64,
    pub expected: f64,
}

pub struct Goodness {
    pub bands: Vec<Band>,
    /// NaN with too few failures or distinct ages for a test.
    pub p_value: f64,
}

/// `is_level_fitted` says that the overall rate of failure was estimated, which takes a degree of freedom.
pub fn goodness(records: &Records, life: &Law, is_level_fitted: bool, cancel: &Cancel) -> Result<Goodness> {
    let ends = band_ends(records);
    let hazard = |t: f64| -life.ln_sf(t);
    let edges: Vec<f64> = [0.0].into_iter().chain(ends.iter().map(|&end| hazard(end))).collect();
    let add_span = |sums: &mut [f64], from: f64, to: f64, count: f64| {
        for (sum, band) in sums.iter_mut().zip(edges.windows(2)) {
            *sum += count * (to.min(band[1]) - from.max(band[0])).max(0.0);
        }
    };
    let (mut exact, mut exposure, mut inspected) = (vec![0.0; ends.len()], vec![0.0; ends.len()], Vec::new());
    let ln_survivals = |age: fn(Row) -> f64| {
        let mut logs: Vec<f64> = records.rows().map(age).collect();
        life.ln_sf_each(&mut logs);
        logs
    };
    let at_entry = records.entry.map(|_| ln_survivals(|row| row.entry)).unwrap_or_default();
    for (i, (row, ln_sf)) in records.rows().zip(ln_survivals(|row| row.lower)).enumerate() {
        add_span(&mut exposure, if row.entry > 0.0 { -at_entry[i] } else { 0.0 }, -ln_sf, row.count);
        if row.lower == row.upper {
            exact[ends.partition_point(|&end| end < row.upper)] += row.count;
        } else if row.has_failed() {
            let mut shares = vec![0.0; ends.len()];
            add_span(&mut shares, hazard(row.lower), hazard(row.upper).min(hazard(row.lower) + 700.0), 1.0);
            inspected.push((shares, row.count));
        }
    }
    let loglik = |ln_factors: &[f64]| {
        let factors: Vec<f64> = ln_factors.iter().map(|x| x.exp()).collect();
        let found: f64 = inspected.iter().map(|(shares, count)| count * ln_complement(-dot(shares, &factors))).sum();
        dot(&exact, ln_factors) - dot(&exposure, &factors) + found
    };
    let ratio = |(observed, expected): (&f64, &f64)| (observed / expected).ln().clamp(-30.0, 30.0);
    let (none, closed) = (vec![0.0; ends.len()], exact.iter().zip(&exposure).map(ratio).collect::<Vec<_>>());
    let top = if inspected.is_empty() { loglik(&closed) } else { maximise(&loglik, &none, None, 1e-2, cancel)?.value };
    let gain = top - loglik(&none);
    for (shares, count) in &inspected {
        // A failure within an interval is shared among its bands as the model would have it.
        let (mut left, total) = (1.0, -(-shares.iter().sum::<f64>()).exp_m1());
        for (k, share) in shares.iter().enumerate() {
            let here = left * -(-share).exp_m1();
            exact[k] += count * here / total;
            exposure[k] += count * (here - (1.0 - total) * share) / total;
            left -= here;
        }
    }
    let band = |k: usize| Band { end: ends[k], observed: exact[k], expected: exposure[k] };
    Ok(Goodness { bands: (0..ends.len()).map(band).collect(), p_value: p_value(gain, ends.len(), is_level_fitted) })
}

fn p_value(gain: f64, bands: usize, is_level_fitted: bool) -> f64 {
    let degrees_of_freedom = (bands - usize::from(is_level_fitted)) as f64;
    let gain = gain.clamp(1e-300, 1e300);
    if bands < 3 { f64::NAN } else { StandardGamma::new(0.5 * degrees_of_freedom).ln_sf(gain, gain.ln()).exp() }
}

/// Bands with about as many failures each. The last has no end.
fn band_ends(records: &Records) -> Vec<f64> {
    let mut failures: Vec<Row> = records.rows().filter(Row::has_failed).collect();
    failures.sort_unstable_by_key(|row| ordinal(row.upper));
    let total: f64 = failures.iter().map(|row| row.count).sum();
    let size = (total / MOST_BANDS as f64).max(FAILURES_PER_BAND);
    let (mut ends, mut within, mut left) = (Vec::new(), 0.0, total);
    for pair in failures.windows(2) {
        (within, left) = (within + pair[0].count, left - pair[0].count);
        if pair[0].upper < pair[1].upper && within >= size && left >= 0.5 * size {
            // Ages are rounded, so an edge between two of them is fairest; an inspection is an edge already.
            ends.push(if pair[0].lower == pair[0].upper {
                pair[0].upper.midpoint(pair[1].upper)
            } else {
                pair[0].upper
            });
            within = 0.0;
        }
    }
    ends.push(f64::INFINITY);
    ends
}
