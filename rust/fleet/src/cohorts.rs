//! A few ages that stand in for many, so that units share their work.

use perdure_numerics::gauss::Cluster;
use perdure_numerics::order::ordinal;
use perdure_numerics::vector;

/// Units of one age.
#[derive(Clone, Copy, Debug)]
pub struct Cohort {
    pub age: f64,
    pub count: f64,
}

/// The distinct ages, ascending.
pub fn distinct(ages: &[f64], counts: &[f64]) -> Vec<Cohort> {
    let pairs = ages.iter().zip(counts).filter(|(_, count)| **count > 0.0);
    let mut cohorts: Vec<_> = pairs.map(|(&age, &count)| Cohort { age, count }).collect();
    cohorts.sort_unstable_by_key(|cohort| ordinal(cohort.age));
    cohorts.dedup_by(|later, earlier| {
        let same = later.age == earlier.age;
        earlier.count += if same { later.count } else { 0.0 };
        same
    });
    cohorts
}

pub struct Grouping<'a> {
    /// A smooth function of age whose sum over the fleet is to be kept: the chance of a failure.
    pub chances: &'a (dyn Fn(&[Cohort]) -> Vec<f64> + Sync),
    /// Differences of age matter on a log scale, down to this age.
    pub youngest: f64,
    /// Whether demand jumps between two neighbouring ages.
    pub parts: &'a (dyn Fn(f64, f64) -> bool + Sync),
    pub rtol: f64,
    pub most_bins: usize,
}

/// Neighbouring ages, their one or two stand-ins, and the error of that in expected failures.
struct Bin<'a> {
    members: &'a [Cohort],
    chances: &'a [f64],
    stand_ins: Vec<Cohort>,
    error: f64,
}

impl Grouping<'_> {
    /// The stand-ins, and their error in expected failures.
    pub fn group(&self, all: &[Cohort]) -> (Vec<Cohort>, f64) {
        if all.len() <= self.most_bins / 2 {
            return (all.to_vec(), 0.0);
        }
        let chances = (self.chances)(all);
        let allowed = self.rtol * all.iter().zip(&chances).map(|(cohort, p)| cohort.count * p).sum::<f64>();
        let (mut bins, mut rest) = (Vec::new(), &chances[..]);
        for members in all.chunk_by(|a, b| !(self.parts)(a.age, b.age)) {
            bins.push(self.bin(members, rest.split_off(..members.len()).unwrap_or_default()));
        }
        let error = |bins: &[Bin]| bins.iter().map(|bin| bin.error).sum::<f64>();
        for _ in 1..self.most_bins {
            if error(&bins) <= allowed {
                break;
            }
            let worst = (0..bins.len()).max_by(|&a, &b| bins[a].error.total_cmp(&bins[b].error)).unwrap_or(0);
            let Bin { members, chances, .. } = bins.swap_remove(worst);
            let middle = self.place(members[0].age).midpoint(self.place(members[members.len() - 1].age));
            let cut = members.partition_point(|cohort| self.place(cohort.age) < middle).clamp(1, members.len() - 1);
            bins.extend([self.bin(&members[..cut], &chances[..cut]), self.bin(&members[cut..], &chances[cut..])]);
        }
        (bins.iter().flat_map(|bin| bin.stand_ins.clone()).collect(), error(&bins))
    }

    fn place(&self, age: f64) -> f64 {
        place(age, self.youngest)
    }

    fn bin<'a>(&self, members: &'a [Cohort], chances: &'a [f64]) -> Bin<'a> {
        if members.len() <= 2 {
            return Bin { members, chances, stand_ins: members.to_vec(), error: 0.0 };
        }
        let stand_ins = self.stand_ins(members);
        let exact: f64 = members.iter().zip(chances).map(|(cohort, p)| cohort.count * p).sum();
        let kept: f64 = stand_ins.iter().zip((self.chances)(&stand_ins)).map(|(cohort, p)| cohort.count * p).sum();
        // Other lives and other periods bend differently; the width speaks for them.
        let width = self.place(members[members.len() - 1].age) - self.place(members[0].age);
        Bin { members, chances, stand_ins, error: (kept - exact).abs() + exact * width.powi(4) / 4320.0 }
    }

    /// Gauss's two points, moved a little so that their counts are whole and the mean and variance are still kept.
    fn stand_ins(&self, members: &[Cohort]) -> Vec<Cohort> {
        let (mut cluster, youngest) = (Cluster::default(), self.youngest);
        let mut places: Vec<f64> = members.iter().map(|cohort| cohort.age).collect();
        vector::replace(
            &mut places,
            #[inline(always)]
            move |age| place(age, youngest),
        );
        members.iter().zip(places).for_each(|(cohort, place)| cluster.add(place, cohort.count));
        let total: f64 = members.iter().map(|cohort| cohort.count).sum();
        let age = |place: f64| (self.youngest * place.exp_m1()).clamp(members[0].age, members[members.len() - 1].age);
        let points: Vec<_> = cluster.points().collect();
        let [(near, near_count), (far, far_count)] = points[..] else {
            return vec![Cohort { age: age(points[0].0), count: total }];
        };
        let (mean, deviation) =
            (near + (far - near) * far_count / total, (far - near) * (near_count * far_count).sqrt() / total);
        let count = far_count.round().clamp(1.0, total - 1.0);
        let odds = (count / (total - count)).sqrt();
        vec![
            Cohort { age: age(mean - deviation * odds), count: total - count },
            Cohort { age: age(mean + deviation / odds), count },
        ]
    }
}

#[inline(always)]
fn place(age: f64, youngest: f64) -> f64 {
    vector::ln_1p(age / youngest)
}
