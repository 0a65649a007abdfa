//! The demand of a fleet whose units differ in risk, or are also replaced by plan. For each life, the fleet's count is
//! taken to be binomial or negative binomial, with its exact mean and variance; those are then averaged over the lives.

use perdure_distributions::{Draw, Draws, Law};
use perdure_numerics::{Cancel, Result};
use perdure_renewal::Pmf;
use perdure_renewal::counts::MOST_RENEWALS;
use rayon::prelude::*;

use crate::cohorts::{self, Cohort, Grouping};
use crate::lattice::Lattice;
use crate::score::{CERTAIN, capped_mean, rough_failures};
use crate::{Counted, Demand, Fate, Practice, chances_from_hazards, hazards_over, require_few_enough, strata};

/// Risks are put into at most this many classes, equally wide in the logarithm.
const CLASSES: f64 = 8.0;
/// The bins of age that the classes share among them, and the fewest that one gets.
const AGE_BINS: usize = 32;
const FEWEST_AGE_BINS: usize = 8;
/// The least error of a service level that comes from knowing a count only by two moments.
const BY_MOMENTS: f64 = 1e-3;

/// `count` units whose hazard is the life's times a gamma factor with the mean `risk`. `doubt` is that factor's squared
/// coefficient of variation.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    pub age: f64,
    pub count: f64,
    pub risk: f64,
    pub doubt: f64,
}

/// A position keeps its risk when its unit is renewed.
pub struct UnlikeFleet<'a> {
    pub units: &'a [Unit],
    pub fate: Fate,
    pub practice: Option<&'a Practice>,
    /// Of the periods.
    pub ends: &'a [f64],
}

/// Units of about one risk.
struct Class {
    /// Values of the factor with their chances, which keep its first three moments.
    factors: Vec<(f64, f64)>,
    risk: f64,
    cohorts: Vec<Cohort>,
}

/// A class's lattice, with the hazard of planned replacement on it for a new unit and for each cohort.
struct Renewals {
    lattice: Lattice,
    planned_from_new: Vec<f64>,
    planned: Vec<Vec<f64>>,
}

/// The mean and the variance of a count.
type Moments = (f64, f64);

impl UnlikeFleet<'_> {
    pub fn demand(&self, draws: &dyn Draws, typical: &Law, counted: Counted, cancel: &Cancel) -> Result<Demand> {
        let classes = if self.horizon() > 0.0 { self.classes(typical) } else { Vec::new() };
        let by_risk: Vec<_> = classes.iter().map(|class| (&class.cohorts[..], class.risk)).collect();
        let scores = || rough_failures(draws, &by_risk, self.fate, self.horizon(), self.horizon());
        strata::demand(draws, scores, |lives| self.average(&classes, lives, counted, cancel))
    }

    fn average(&self, classes: &[Class], lives: &[Draw], counted: Counted, cancel: &Cancel) -> Result<Demand> {
        let renewals: Vec<_> = classes.iter().map(|class| self.renewals(class, &lives[lives.len() / 2].law)).collect();
        let given = |life: &Draw| {
            cancel.check()?;
            let mut totals = vec![(0.0, 0.0); self.ends.len()];
            for (class, renewals) in classes.iter().zip(&renewals) {
                self.add_class(&mut totals, class, renewals.as_ref(), &life.law, counted);
            }
            Ok(totals)
        };
        let moments: Vec<_> = lives.par_iter().map(given).collect::<Result<_>>()?;
        let most = if self.fate == Fate::Leaves { self.size() } else { MOST_RENEWALS as usize };
        require_few_enough(moments[moments.len() / 2][self.ends.len() - 1].0)?;
        let demand = strata::average(lives, self.ends.len(), |life, period| {
            let (mean, variance) = self.with_doubt_of_practice(moments[life][period], counted);
            cancel.check().map(|()| (mean, Pmf::with_moments(mean, variance).capped(most)))
        })?;
        Ok(Demand { error: demand.error + BY_MOMENTS, ..demand })
    }

    fn horizon(&self) -> f64 {
        self.ends[self.ends.len() - 1]
    }

    fn size(&self) -> usize {
        self.units.iter().map(|unit| unit.count).sum::<f64>() as usize
    }

    /// A practice that was learnt from n replacements is as uncertain as the mean of n of them.
    fn with_doubt_of_practice(&self, (mean, variance): Moments, counted: Counted) -> Moments {
        let seen = self.practice.filter(|_| counted == Counted::Parts).map_or(f64::INFINITY, |practice| practice.seen);
        let planned = self.practice.map_or(0.0, |practice| {
            let chance = |unit: &Unit| unit.count * practice.hazard_over(unit.age, self.horizon());
            self.units.iter().map(chance).sum::<f64>().min(mean)
        });
        let added = if mean > 0.0 { (variance / mean).min(1.0) * planned * planned / seen } else { 0.0 };
        (mean.min(MOST_RENEWALS), (variance + added).min(MOST_RENEWALS.powi(2) / 1e4))
    }

    fn classes(&self, typical: &Law) -> Vec<Class> {
        let mut units: Vec<_> = self.units.iter().filter(|unit| unit.count > 0.0 && unit.risk > 0.0).collect();
        units.sort_unstable_by(|a, b| a.risk.total_cmp(&b.risk));
        let (Some(least), Some(most)) = (units.first(), units.last()) else { return Vec::new() };
        let width = ((most.risk / least.risk).ln() / CLASSES).max(0.1) * (1.0 + 1e-9);
        let class_of = |unit: &Unit| ((unit.risk / least.risk).ln() / width).floor();
        let members: Vec<_> = units.chunk_by(|a, b| class_of(a) == class_of(b)).collect();
        let most_bins = (AGE_BINS / members.len()).max(FEWEST_AGE_BINS);
        members.into_iter().map(|members| self.class(members, typical, most_bins)).collect()
    }

    fn class(&self, members: &[&Unit], typical: &Law, most_bins: usize) -> Class {
        // Within a class, risk may go with age, so units count by how much they add to the demand.
        let (ages, counts): (Vec<_>, Vec<_>) = members.iter().map(|unit| (unit.age, unit.count)).unzip();
        let ahead = hazards_over(typical, &ages, self.horizon());
        let weights: Vec<f64> =
            counts.iter().zip(ahead).map(|(count, ahead)| count * (ahead.min(3.0) + 1e-300)).collect();
        let mean = |of: fn(&Unit) -> f64| {
            members.iter().zip(&weights).map(|(unit, weight)| weight * of(unit)).sum::<f64>()
                / weights.iter().sum::<f64>()
        };
        let (risk, doubt) = (mean(|unit| unit.risk), mean(|unit| unit.doubt));
        let chances = |cohorts: &[Cohort]| {
            let planned = |age| self.practice.map_or(0.0, |practice| practice.hazard_over(age, self.horizon()));
            let ages: Vec<f64> = cohorts.iter().map(|cohort| cohort.age).collect();
            let mut hazards = hazards_over(typical, &ages, self.horizon());
            hazards.iter_mut().zip(ages).for_each(|(hazard, age)| *hazard = risk * hazard.min(CERTAIN) + planned(age));
            if self.fate != Fate::Repaired {
                chances_from_hazards(&mut hazards);
            }
            hazards
        };
        let youngest = (0.01 * self.horizon()).max(1e-290);
        let rtol = if self.practice.is_some() { 0.0 } else { 1e-3 };
        let grouping = Grouping { chances: &chances, youngest, parts: &|_, _| false, rtol, most_bins };
        Class {
            factors: gamma_points(risk, doubt),
            risk,
            cohorts: grouping.group(&cohorts::distinct(&ages, &counts)).0,
        }
    }

    fn renewals(&self, class: &Class, life: &Law) -> Option<Renewals> {
        (self.fate == Fate::Renewed).then(|| {
            let is_due = |practice: &Practice| practice.steps.iter().find(|step| step.1 > 0.7).map(|step| step.0);
            let mean_life = capped_mean(life, self.horizon(), class.risk);
            let lattice =
                Lattice::new(self.horizon(), mean_life.min(self.practice.and_then(is_due).unwrap_or(mean_life)));
            let planned = class.cohorts.iter().map(|cohort| lattice.planned(self.practice, cohort.age)).collect();
            Renewals { planned_from_new: lattice.planned(self.practice, 0.0), planned, lattice }
        })
    }

    fn add_class(
        &self,
        totals: &mut [Moments],
        class: &Class,
        renewals: Option<&Renewals>,
        life: &Law,
        counted: Counted,
    ) {
        let times = renewals.map_or(self.ends, |renewals| &renewals.lattice.times);
        let from_new = hazards(life, 0.0, times);
        let sequels = |own: &Renewals, factor: f64| {
            own.lattice.sequels(&own.lattice.endings(&from_new, factor, &own.planned_from_new, counted), self.ends)
        };
        let sequels: Vec<_> =
            class.factors.iter().flat_map(|factor| renewals.map(|own| sequels(own, factor.0))).collect();
        for (place, cohort) in class.cohorts.iter().enumerate() {
            let failing = hazards(life, cohort.age, times);
            let mut raw = vec![(0.0, 0.0); self.ends.len()];
            for (which, &(factor, chance)) in class.factors.iter().enumerate() {
                let first = renewals.map(|own| own.lattice.endings(&failing, factor, &own.planned[place], counted));
                for (period, raw) in raw.iter_mut().enumerate() {
                    let (mean, square) = match &first {
                        Some(first) => sequels[which][period].moments(first),
                        None => self.moments_without_renewal(factor * failing[period]),
                    };
                    *raw = (raw.0 + chance * mean, raw.1 + chance * square);
                }
            }
            for (total, (mean, square)) in totals.iter_mut().zip(raw) {
                *total = (total.0 + cohort.count * mean, total.1 + cohort.count * (square - mean * mean));
            }
        }
    }

    /// The mean and the mean square of one unit's failures, given its cumulative hazard.
    fn moments_without_renewal(&self, hazard: f64) -> (f64, f64) {
        let chance = -(-hazard).exp_m1();
        if self.fate == Fate::Repaired { (hazard, hazard * (1.0 + hazard)) } else { (chance, chance) }
    }
}

/// From an age to each of the times after it.
fn hazards(life: &Law, age: f64, times: &[f64]) -> Vec<f64> {
    let (mut logs, survived): (Vec<f64>, _) = (times.iter().map(|time| age + time).collect(), life.ln_sf(age));
    life.ln_sf_each(&mut logs);
    logs.iter_mut()
        .for_each(|log| *log = if log.is_finite() { (survived - *log).clamp(0.0, CERTAIN) } else { CERTAIN });
    logs
}

/// Gauss's rule of two points for a gamma distribution with this mean and squared coefficient of variation.
fn gamma_points(mean: f64, doubt: f64) -> Vec<(f64, f64)> {
    if doubt < 1e-3 {
        return vec![(mean, 1.0)];
    }
    let (centre, reach) = (1.0 + doubt, (doubt * (1.0 + doubt)).sqrt());
    let upper = 0.5 * (1.0 - doubt / reach);
    vec![(mean * (centre - reach), 1.0 - upper), (mean * (centre + reach), upper)]
}
