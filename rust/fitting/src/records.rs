use perdure_numerics::vector::widest;
use perdure_numerics::{Error, Result};
use rayon::prelude::*;

/// Rows per parallel task. It is fixed, so that sums do not depend on the number of threads.
pub const BLOCK: usize = 8192;

/// Like units, each watched from age `entry` on, whose lives ended between `lower` and `upper`.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// Equal to `upper` for a failure at a known age; minus infinity for a left-censored one.
    pub lower: f64,
    /// Infinite for right-censored units (suspensions).
    pub upper: f64,
    /// The age of left truncation; 0 for units watched from new.
    pub entry: f64,
    pub count: f64,
}

impl Row {
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.upper < f64::INFINITY
    }

    /// A unit that has not been watched for any time says nothing about lives.
    #[inline]
    pub fn is_informative(&self) -> bool {
        (self.count > 0.0) & (self.has_failed() | (self.lower > self.entry))
    }

    #[inline]
    pub(crate) fn is_exact(&self) -> bool {
        self.is_informative() & (self.lower == self.upper)
    }

    #[inline]
    pub(crate) fn is_right_censored(&self) -> bool {
        self.is_informative() & !self.has_failed()
    }
}

/// Columns of validated records. Without `entry` all units are watched from new; without `count` each row is one.
#[derive(Clone, Copy, Debug)]
pub struct Records<'a> {
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub entry: Option<&'a [f64]>,
    pub count: Option<&'a [f64]>,
}

impl Records<'_> {
    pub fn slice(&self, from: usize, to: usize) -> Self {
        Self {
            lower: &self.lower[from..to],
            upper: &self.upper[from..to],
            entry: self.entry.map(|entry| &entry[from..to]),
            count: self.count.map(|count| &count[from..to]),
        }
    }

    /// Compiles a loop over the rows for the widest vectors, and once more for records without entries or counts.
    #[inline(always)]
    pub fn specialised<T>(&self, work: impl FnOnce(Records) -> T) -> T {
        let records = Records { upper: &self.upper[..self.lower.len()], ..*self };
        widest(
            #[inline(always)]
            move || match records {
                Records { entry: None, count: None, .. } => work(Records { entry: None, count: None, ..records }),
                _ => work(records),
            },
        )
    }

    /// The rows that carry information.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.lower.len())
            .map(
                #[inline(always)]
                |i| self.row(i),
            )
            .filter(Row::is_informative)
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> Row {
        let entry = self.entry.map_or(0.0, |entry| entry[i]);
        let lower = if entry > 0.0 { self.lower[i].max(entry) } else { self.lower[i] };
        Row { lower, upper: self.upper[i], entry, count: self.count.map_or(1.0, |count| count[i]) }
    }

    /// Refuses the records whose likelihood is known to have no maximum.
    pub fn check_estimable(&self, spread_is_free: bool) -> Result<()> {
        let (mut latest_alive, mut earliest_dead, mut seen_alive) = (f64::NEG_INFINITY, f64::INFINITY, false);
        for row in self.rows() {
            (latest_alive, earliest_dead) = (latest_alive.max(row.lower), earliest_dead.min(row.upper));
            seen_alive |= row.lower > row.entry;
            if seen_alive && latest_alive > earliest_dead {
                return Ok(());
            }
        }
        let reason = if earliest_dead == f64::INFINITY {
            "no unit has failed, so the records only show that lives are long; wait for a failure, or assume a \
             shape and take the bound of Weibayes (life.weibayes, or fixed in a study)"
                .into()
        } else if !seen_alive {
            "no unit was ever seen working, so the records only show that lives are short; inspect earlier".into()
        } else if spread_is_free && latest_alive <= earliest_dead {
            format!(
                "every failure may have come at age {earliest_dead} and no unit is known to have lasted longer, so \
                 the spread of lives is unknown; fix the shape at a value known for such parts, or use the \
                 exponential family"
            )
        } else {
            return Ok(());
        };
        Err(Error::NoEstimate(reason))
    }
}

pub struct UpperEnds {
    pub upper: Vec<f64>,
    /// The first row that is no life.
    pub first_invalid: Option<usize>,
}

/// The `upper` of lives that ended or were last seen at the `times`. One block of them takes no second thread.
pub fn upper_ends<Event: Copy + Sync + PartialEq + From<i8>>(times: &[f64], events: &[Event]) -> UpperEnds {
    let (unfailed, failed) = (Event::from(0), Event::from(1));
    let is_life = |(&time, &event): (&f64, &Event)| {
        (time < f64::INFINITY) & ((event == failed) & (time > 0.0) | (event == unfailed) & (time >= 0.0))
    };
    let fill = |(upper, (times, events)): (&mut [f64], (&[f64], &[Event]))| {
        widest(
            #[inline(always)]
            move || {
                let mut are_lives = true;
                for (end, (time, event)) in upper.iter_mut().zip(times.iter().zip(events)) {
                    *end = if *event == failed { *time } else { f64::INFINITY };
                    are_lives &= is_life((time, event));
                }
                are_lives
            },
        )
    };
    let mut upper = Vec::new();
    let is_valid = if times.len() <= BLOCK {
        upper.resize(times.len(), 0.0);
        fill((&mut upper, (times, events)))
    } else {
        upper.par_extend(rayon::iter::repeat_n(0.0, times.len()).with_min_len(BLOCK));
        upper.par_chunks_mut(BLOCK).zip(times.par_chunks(BLOCK).zip(events.par_chunks(BLOCK))).all(fill)
    };
    let first_invalid = if is_valid { None } else { times.iter().zip(events).position(|row| !is_life(row)) };
    UpperEnds { upper, first_invalid }
}
