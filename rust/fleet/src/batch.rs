//! The rough demand under eight lives at once, each in a lane of the processor's vectors.
//!
//! The lives of replacements are rounded to a grid so that their mean is kept, as in `perdure_renewal`. The chance that
//! a unit's k-th replacement has failed is then a sum over that grid of the chance that the unit itself has.

use perdure_distributions::{Law, ln_survivals};
use perdure_numerics::gauss::Rule;
use perdure_numerics::lanes::{LANES, Lanes};
use perdure_numerics::vector::{self, widest};
use perdure_numerics::{Cancel, Result};
use perdure_renewal::{Cumulants, Pmf};

use crate::cohorts::Cohort;
use crate::{require_few_enough, totals};

const FEWEST_CELLS: usize = 24;
/// The cost grows with the cube, and a life that needs more is better solved alone.
const MOST_CELLS: f64 = 160.0;
/// The most that a life may have in the first cell, where its density can be infinite, and in any other.
const MOST_IN_FIRST_CELL: f64 = 0.4;
const MOST_IN_A_CELL: f64 = 0.075;
/// Over a shorter share of an age, a difference of cumulative hazards has too few digits.
const SHORTEST_STEP: f64 = 1e-7;
/// The first cell is averaged at the squares of this many Gauss nodes, which crowd towards its start.
const EARLY_NODES: usize = 3;
/// A count this unlikely in the whole fleet is left out.
const NEGLIGIBLE: f64 = 1e-8;
/// The lanes share one range of counts, so a sharp demand with a larger mean is left to be solved alone.
const MOST_CONVOLVED: f64 = 160.0;

/// The mean and the distribution of the demand by the end of each period.
pub type ByPeriod = Vec<(f64, Pmf)>;

/// A fleet without preventive replacement.
pub struct Batch<'a> {
    pub cohorts: &'a [Cohort],
    pub horizon: f64,
    pub periods: usize,
}

impl Batch<'_> {
    /// For up to eight lives that are not negative. It is `None` for one that jumps, or that no small grid can follow.
    /// Results at two values of `fineness` show the error.
    pub fn demands(&self, lives: &[Law], fineness: usize, cancel: &Cancel) -> Result<Vec<Option<ByPeriod>>> {
        let needed: Vec<_> = lives.iter().map(|life| self.cells_per_period(life)).collect();
        let Some(&most) = needed.iter().flatten().max() else { return Ok(vec![None; lives.len()]) };
        let suited: Vec<_> = lives.iter().zip(&needed).filter_map(|(life, cells)| cells.and(Some(life))).collect();
        let mut found = self.on_grid(&suited, most * fineness, cancel)?.into_iter();
        Ok(needed.iter().map(|cells| cells.and_then(|_| found.next()?)).collect())
    }

    fn cells_per_period(&self, life: &Law) -> Option<usize> {
        let oldest = self.cohorts.iter().fold(0.0, |oldest, cohort| cohort.age.max(oldest));
        let fewest = FEWEST_CELLS.div_ceil(self.periods).max(2);
        let mut per_period = life.atoms().is_empty().then_some(fewest)?;
        loop {
            let cells = (per_period * self.periods) as f64;
            if cells > MOST_CELLS || self.horizon / cells <= SHORTEST_STEP * oldest {
                return None;
            }
            let mut failed: Vec<f64> =
                (1..=cells as u32).map(|point| self.horizon / cells * f64::from(point)).collect();
            life.ln_sf_each(&mut failed);
            vector::one_minus_exp_each(&mut failed);
            let fullest = failed.windows(2).fold(0.0, |most: f64, pair| most.max(pair[1] - pair[0]));
            let excess = (fullest / MOST_IN_A_CELL).max(if failed[0] > MOST_IN_FIRST_CELL { 2.0 } else { 0.0 });
            if excess <= 1.0 {
                return Some(per_period);
            }
            per_period = (per_period as f64 * excess).ceil() as usize;
        }
    }

    fn on_grid(&self, lives: &[&Law], per_period: usize, cancel: &Cancel) -> Result<Vec<Option<ByPeriod>>> {
        let cells = per_period * self.periods;
        let grid = Grid { step: self.horizon / cells as f64, cells };
        let (sums, firsts) = (sums_of_lives(&grid.masses(lives)), grid.first_failures(lives, self.cohorts));
        let mut found = vec![Some(Vec::with_capacity(self.periods)); lives.len()];
        let mut units = vec![Vec::new(); self.cohorts.len()];
        for period in 1..=self.periods {
            cancel.check()?;
            let mut cumulants = [Lanes::ZERO; 3];
            for ((unit, first), cohort) in units.iter_mut().zip(&firsts).zip(self.cohorts) {
                count_renewals(first, &sums, period * per_period, NEGLIGIBLE / cohort.count, unit);
                add_cumulants(&mut cumulants, unit, cohort.count);
            }
            let [mean, variance, _] = cumulants;
            let is_normal = |lane: usize| totals::is_nearly_normal(variance.0[lane], period == self.periods);
            let is_convolved = std::array::from_fn(|lane| !is_normal(lane) && mean.0[lane] <= MOST_CONVOLVED);
            let total = convolved(&mut units, self.cohorts, is_convolved);
            for (lane, own) in found.iter_mut().enumerate() {
                require_few_enough(mean.0[lane])?;
                match own {
                    Some(own) if is_convolved[lane] => own.push((mean.0[lane], in_lane(&total, lane))),
                    Some(own) if is_normal(lane) => {
                        own.push((mean.0[lane], Cumulants(cumulants.map(|each| each.0[lane])).pmf()));
                    }
                    _ => *own = None,
                }
            }
        }
        Ok(found)
    }
}

struct Grid {
    step: f64,
    cells: usize,
}

/// The chance that a unit in service has failed by each point of a grid.
struct FirstFailure {
    chances: Vec<Lanes>,
    /// By how much its average over the first cell exceeds that of a straight line.
    early_excess: Lanes,
}

impl Grid {
    fn early_times(&self) -> impl Iterator<Item = f64> {
        Rule::of(EARLY_NODES).nodes.iter().map(|node| self.step * node * node)
    }

    /// The chance of a new life to be rounded to each point.
    fn masses(&self, lives: &[&Law]) -> Vec<Lanes> {
        let nodes = &Rule::of(2).nodes;
        let later = (1..=self.cells).flat_map(|cell| nodes.iter().map(move |node| self.step * (cell as f64 + node)));
        let mut chances = ln_survivals(lives.iter().copied(), &self.early_times().chain(later).collect::<Vec<_>>());
        to_chances(&mut chances, Lanes::ZERO);
        let (early, later) = chances.split_at(EARLY_NODES);
        let (mut masses, mut reached) = (vec![early_average(early)], early_average(early));
        for &[left, right] in later.as_chunks().0 {
            masses.push((left + right) * 0.5 - reached);
            reached = (left + right) * 0.5;
        }
        masses
    }

    fn first_failures(&self, lives: &[&Law], cohorts: &[Cohort]) -> Vec<FirstFailure> {
        let points = (0..=self.cells).map(|point| self.step * point as f64);
        let times: Vec<f64> = self.early_times().chain(points).collect();
        let mut ages = Vec::with_capacity(cohorts.len() * times.len());
        cohorts.iter().for_each(|cohort| ages.extend(times.iter().map(|time| cohort.age + time)));
        let of_cohort = |logs: &mut [Lanes]| {
            to_chances(logs, logs[EARLY_NODES]);
            logs[EARLY_NODES] = Lanes::ZERO;
            let (early, chances) = logs.split_at(EARLY_NODES);
            FirstFailure { chances: chances.to_vec(), early_excess: early_average(early) - chances[1] * 0.5 }
        };
        ln_survivals(lives.iter().copied(), &ages).chunks_mut(times.len()).map(of_cohort).collect()
    }
}

/// Turns logs of survival into chances of failure, for a unit that has survived so far. One that cannot have is due.
fn to_chances(logs: &mut [Lanes], survived: Lanes) {
    widest(
        #[inline(always)]
        move || {
            for log in logs {
                *log = (*log - survived).max(Lanes::all(f64::NEG_INFINITY)).one_minus_exp();
            }
        },
    );
}

fn early_average(chances: &[Lanes]) -> Lanes {
    let Rule { nodes, weights } = Rule::of(EARLY_NODES);
    (0..EARLY_NODES).fold(Lanes::ZERO, |sum, i| sum + chances[i] * (2.0 * nodes[i] * weights[i]))
}

/// The masses of the sums of one, two and more lives, as long as they may end on the grid.
fn sums_of_lives(masses: &[Lanes]) -> Vec<Vec<Lanes>> {
    let mut sums = vec![masses.to_vec()];
    while let Some(last) = sums.last().filter(|last| total(last).exceeds_anywhere(NEGLIGIBLE)) {
        let mut next = Vec::new();
        convolve(last, masses, masses.len(), &mut next);
        sums.push(next);
    }
    sums
}

/// Fills `pmf` with the chances that a unit and its replacements have failed 0, 1, 2 and more times by a point.
fn count_renewals(first: &FirstFailure, sums: &[Vec<Lanes>], point: usize, negligible: f64, pmf: &mut Vec<Lanes>) {
    widest(
        #[inline(always)]
        move || {
            let (chances, mut reached) = (&first.chances[..=point], first.chances[point]);
            pmf.clear();
            pmf.push(Lanes::ONE - reached);
            for sum in sums {
                // The excess lies about a third of the way into its cell.
                let mut further = first.early_excess * (sum[point] * (2.0 / 3.0) + sum[point - 1] * (1.0 / 3.0));
                for (&mass, &chance) in sum.iter().zip(chances.iter().rev()) {
                    further += mass * chance;
                }
                if !further.exceeds_anywhere(negligible) {
                    break;
                }
                further = further.max(Lanes::ZERO).min(reached);
                pmf.push(reached - further);
                reached = further;
            }
            pmf.push(reached);
        },
    );
}

fn add_cumulants(sums: &mut [Lanes; 3], pmf: &[Lanes], copies: f64) {
    widest(
        #[inline(always)]
        move || {
            let (mut mean, mut second, mut third) = (Lanes::ZERO, Lanes::ZERO, Lanes::ZERO);
            for (count, &chance) in (0..).map(f64::from).zip(pmf) {
                mean += chance * count;
                second += chance * (count * count);
                third += chance * (count * count * count);
            }
            sums[0] += mean * copies;
            sums[1] += (second - mean * mean) * copies;
            sums[2] += (third - mean * (second * 3.0 - mean * mean * 2.0)) * copies;
        },
    );
}

/// The distribution of the whole fleet's count in the lanes that are `wanted`. It uses up the `units`.
fn convolved(units: &mut [Vec<Lanes>], cohorts: &[Cohort], wanted: [bool; LANES]) -> Vec<Lanes> {
    let (mut sum, mut scratch, kept) = (vec![Lanes::ONE], Vec::new(), Lanes(wanted.map(f64::from)));
    for (power, cohort) in units.iter_mut().zip(cohorts).filter(|_| wanted.contains(&true)) {
        if wanted.contains(&false) {
            power.iter_mut().for_each(|chance| *chance = *chance * kept);
        }
        let mut copies = cohort.count as u64;
        while copies > 0 {
            if copies % 2 == 1 {
                convolve(&sum, power, usize::MAX, &mut scratch);
                trim(&mut scratch, NEGLIGIBLE);
                std::mem::swap(&mut sum, &mut scratch);
            }
            copies /= 2;
            if copies > 0 {
                convolve(power, power, usize::MAX, &mut scratch);
                trim(&mut scratch, NEGLIGIBLE / copies as f64);
                std::mem::swap(power, &mut scratch);
            }
        }
    }
    sum
}

/// Fills `product` with the convolution, but with no more than `longest` of its terms.
fn convolve(a: &[Lanes], b: &[Lanes], longest: usize, product: &mut Vec<Lanes>) {
    widest(
        #[inline(always)]
        move || {
            product.clear();
            for k in 0..longest.min(a.len() + b.len() - 1) {
                let (first, last, mut sum) = ((k + 1).saturating_sub(b.len()), k.min(a.len() - 1), Lanes::ZERO);
                for (&x, &y) in a[first..=last].iter().zip(b[k - last..=k - first].iter().rev()) {
                    sum += x * y;
                }
                product.push(sum);
            }
        },
    );
}

fn trim(pmf: &mut Vec<Lanes>, negligible: f64) {
    pmf.truncate(pmf.iter().rposition(|chance| chance.exceeds_anywhere(negligible)).map_or(1, |last| last + 1));
}

fn total(masses: &[Lanes]) -> Lanes {
    masses.iter().fold(Lanes::ZERO, |sum, &mass| sum + mass)
}

fn in_lane(pmf: &[Lanes], lane: usize) -> Pmf {
    let share = pmf.iter().map(|chance| chance.0[lane]).sum::<f64>().recip();
    Pmf { offset: 0, values: pmf.iter().map(|chance| share * chance.0[lane]).collect() }
}
