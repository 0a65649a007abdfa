//! The distribution of a fleet's demand, from that of one unit of each cohort.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::OnceLock;

use perdure_numerics::lanes::LANES;
use perdure_numerics::vector::widest;
use perdure_numerics::{Cancel, Result};
use perdure_renewal::{Cumulants, Pmf};

use crate::cohorts::Cohort;
use crate::require_few_enough;

/// From this variance on, three cumulants give a sum's distribution function to 3e-4.
const NEARLY_NORMAL: f64 = 100.0;
/// And from this one to 2e-3, which serves the earlier periods, whose ranges are only drawn and compared.
const ROUGHLY_NORMAL: f64 = 16.0;
/// Frequencies are left out once the characteristic function is certainly below exp(-this).
const DAMPED: f64 = 25.0;

/// The real and the imaginary parts of several numbers.
type Complexes = [[f64; LANES]; 2];

pub fn cumulants(units: &[&Pmf], cohorts: &[Cohort]) -> Result<Cumulants> {
    let mut total = Cumulants::default();
    units.iter().zip(cohorts).for_each(|(unit, cohort)| total.add(unit.cumulants(), cohort.count));
    require_few_enough(total.0[0])?;
    Ok(total)
}

/// Without its ends below the share `cut` of its peak.
pub fn convolved(units: &[&Pmf], cohorts: &[Cohort], cut: f64, cancel: &Cancel) -> Result<Pmf> {
    units.iter().zip(cohorts).try_fold(Pmf::zero(), |sum, (unit, cohort)| {
        cancel.check().map(|()| sum.plus(&unit.times(cohort.count as u64, cut), cut))
    })
}

/// Whether three cumulants serve for the demand by the end of a period.
pub fn is_nearly_normal(variance: f64, is_last: bool) -> bool {
    variance >= if is_last { NEARLY_NORMAL } else { ROUGHLY_NORMAL }
}

/// The mean and the distribution, whose far tails need not be right.
pub fn rough(units: &[&Pmf], cohorts: &[Cohort], is_last: bool, cancel: &Cancel) -> Result<(f64, Pmf)> {
    let total = cumulants(units, cohorts)?;
    let is_normal = is_nearly_normal(total.0[1], is_last);
    let quick = if is_normal { Some(total.pmf()) } else { by_transform(units, cohorts, total) };
    Ok((total.0[0], quick.map_or_else(|| convolved(units, cohorts, 1e-8, cancel), Ok)?))
}

/// Inverts the product of the characteristic functions. `None` for counts so wide, or so many, that rounding matters.
fn by_transform(units: &[&Pmf], cohorts: &[Cohort], Cumulants([mean, variance, _]): Cumulants) -> Option<Pmf> {
    let over_fleet =
        |of: fn(&Pmf) -> f64| units.iter().zip(cohorts).map(|(unit, all)| all.count * of(unit)).sum::<f64>();
    let (least, slack) = (over_fleet(|unit| unit.offset as f64), units.iter().map(|unit| unit.values.len()).max()? + 4);
    let low = ((mean - least - 7.0 * variance.sqrt()) as usize).saturating_sub(slack);
    let high = (mean - least + 8.0 * variance.sqrt()) as usize + slack;
    let waves = waves(high - low).filter(|_| over_fleet(|_| 1.0) < 1e6)?;
    let damping = over_fleet(|unit| unit.values.windows(2).map(|pair| pair[0] * pair[1]).sum());
    let [cosines, sines] = &waves[1];
    let (points, mut values) = (cosines.len(), vec![0.5; cosines.len()]);
    for first in (1..=points / 2).step_by(LANES).take_while(|&j| damping * (1.0 - cosines[j]) < DAMPED) {
        let at = |shift: usize| [cosines, sines].map(|wave| from_fn(|i| wave[(first + i) * shift % points]));
        let (z, shift, values) = (at(1), at(points - low % points), &mut values[..]);
        widest(
            #[inline(always)]
            move || {
                let [real, imaginary] = times(generating_function(units, cohorts, z), shift);
                for (i, [cosines, sines]) in waves[first..first + LANES].iter().enumerate() {
                    for ((value, cosine), sine) in values.iter_mut().zip(cosines).zip(sines) {
                        *value += real[i] * cosine + imaginary[i] * sine;
                    }
                }
            },
        );
    }
    values.iter_mut().for_each(|value| *value = (*value * 2.0 / points as f64).max(0.0));
    Some(Pmf { offset: least as usize + low, values }.trimmed(1e-9))
}

/// The cosines and sines of each frequency, on more than `span` points. `None` for a span too wide to tabulate.
fn waves(span: usize) -> Option<&'static [[Vec<f64>; 2]]> {
    static TABLES: [OnceLock<Vec<[Vec<f64>; 2]>>; 16] = [const { OnceLock::new() }; 16];
    let chunks = span / (2 * LANES);
    let points = 2 * LANES * (chunks + 1) + 1;
    let wave = |frequency: usize| {
        [f64::cos, f64::sin]
            .map(|of| (0..points).map(|k| of(TAU * (frequency * k % points) as f64 / points as f64)).collect())
    };
    Some(TABLES.get(chunks)?.get_or_init(|| (0..=points / 2).map(wave).collect()))
}

/// Of the count beyond the least possible.
#[inline(always)]
fn generating_function(units: &[&Pmf], cohorts: &[Cohort], z: Complexes) -> Complexes {
    let mut product = [[1.0; LANES], [0.0; LANES]];
    for (unit, cohort) in units.iter().zip(cohorts) {
        let mut chances = unit.values.iter().rev();
        let (mut power, mut copies) = ([[*chances.next().unwrap_or(&0.0); LANES], [0.0; LANES]], cohort.count as u64);
        for chance in chances {
            power = times(power, z);
            power[0] = from_fn(|i| power[0][i] + chance);
        }
        while copies > 1 {
            if copies % 2 == 1 {
                product = times(product, power);
            }
            (power, copies) = (times(power, power), copies / 2);
        }
        if copies == 1 {
            product = times(product, power);
        }
    }
    product
}

#[inline(always)]
fn times([a, b]: Complexes, [c, d]: Complexes) -> Complexes {
    [from_fn(|i| a[i] * c[i] - b[i] * d[i]), from_fn(|i| a[i] * d[i] + b[i] * c[i])]
}
