//! The steady state by removing states (Grassmann, Taksar and Heyman), a dense front at a time.
//!
//! It is a multifrontal LU factorisation in which each pivot is the sum of the rates that leave its state, so nothing
//! is subtracted. QuantEcon.jl has the dense GTH algorithm, with its references, in `src/gth_solve.jl`.

use std::ops::Range;

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};
use perdure_numerics::linear::dot;
use perdure_numerics::vector::widest;
use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

use crate::Rates;
use crate::ordering::{Front, Plan};

/// So many states are removed before the rest of a front is updated, by one product of matrices.
const PANEL: usize = 32;
/// The rows of that product that one thread takes.
const ROWS: usize = 96;
/// For fewer rows, waking another thread takes longer than the product.
const FEWEST_SHARED: usize = 300;
/// A thread takes a subtree of fronts with up to one in this many parts of the work.
const SUBTREES: f64 = 8.0;
/// Bounds the entries in the matrices that those subtrees leave, which all wait at once.
const MOST_HELD: usize = 16_000_000;

/// The rates among the states of a front, row by row. The diagonal is never read.
struct Matrix {
    size: usize,
    rates: Vec<f64>,
}

/// What eliminating a subtree of fronts leaves: the shares of each, and the matrix of the last.
type Eliminated = (Vec<Vec<f64>>, Matrix);

/// A chain under the numbers of a plan.
struct Elimination<'a> {
    fronts: &'a [Front],
    onward: Rates,
    inward: Rates,
    cancel: &'a Cancel,
}

/// Proportional to the steady state. `None` if a state's way onward is too improbable for a float.
pub(crate) fn weights(rates: &Rates, plan: &Plan, cancel: &Cancel) -> Result<Option<Vec<f64>>> {
    let (fronts, (inward, onward)) = rayon::join(
        || plan.fronts(),
        || {
            let onward = rates.renumbered(&plan.turns);
            (onward.reversed(), onward)
        },
    );
    let chain = Elimination { fronts: &fronts, onward, inward, cancel };
    let (room, subtrees) = (|| vec![0; rates.states()], small_subtrees(&fronts));
    let each = |places: &mut Vec<usize>, span: &Range<usize>| chain.subtree(span.clone(), Vec::new(), places);
    let done: Option<Vec<_>> = subtrees.par_iter().map_init(room, each).collect::<Result<_>>()?;
    let Some(done) = done else { return Ok(None) };
    let done = subtrees.iter().map(|span| span.start).zip(done).collect();
    let Some((shares, _)) = chain.subtree(0..fronts.len(), done, &mut room())? else { return Ok(None) };
    let by_turn = substituted(&fronts, &shares, rates.states());
    Ok(Some(plan.turns.iter().map(|&turn| by_turn[turn]).collect()))
}

/// Runs of fronts that depend on no others, and so can each go to a thread. The fronts above them are large enough to
/// share among the threads themselves.
fn small_subtrees(fronts: &[Front]) -> Vec<Range<usize>> {
    let work = |front: &Front| front.pivots as f64 * (front.states.len() as f64).powi(2);
    let most = fronts.iter().map(work).sum::<f64>() / SUBTREES;
    // The subtrees whose parent is yet to come, with their work.
    let (mut waiting, mut found) = (Vec::<(Range<usize>, f64)>::new(), Vec::new());
    for (place, front) in fronts.iter().enumerate() {
        let children = waiting.split_off(waiting.len() - front.children);
        let total = work(front) + children.iter().map(|child| child.1).sum::<f64>();
        waiting.push((children.first().map_or(place, |child| child.0.start)..place + 1, total));
        if total > most {
            found.extend(children.into_iter().filter(|child| child.1 <= most).map(|child| child.0));
        }
    }
    found.sort_by_key(|span| span.start);
    let mut held = 0;
    found.retain(|span| {
        held += fronts[span.end - 1].states.len().pow(2);
        held <= MOST_HELD
    });
    found
}

impl Elimination<'_> {
    /// `done` has the parts of it that are eliminated already, in order, each with the place of its first front.
    fn subtree(
        &self,
        span: Range<usize>,
        done: Vec<(usize, Eliminated)>,
        places: &mut [usize],
    ) -> Result<Option<Eliminated>> {
        let (mut waiting, mut shares) = (Vec::<(&Front, Matrix)>::new(), Vec::with_capacity(span.len()));
        let mut done = done.into_iter().peekable();
        while shares.len() < span.len() {
            let place = span.start + shares.len();
            if let Some((_, (own, matrix))) = done.next_if(|part| part.0 == place) {
                waiting.push((&self.fronts[place + own.len() - 1], matrix));
                shares.extend(own);
                continue;
            }
            let front = &self.fronts[place];
            let mut matrix = self.matrix(front, places);
            for (child, left) in waiting.drain(waiting.len() - front.children..) {
                matrix.add(&left, &child.states[child.pivots..].iter().map(|&state| places[state]).collect::<Vec<_>>());
            }
            // The very last state stays.
            let Some(own) = matrix.eliminate(front.pivots.min(matrix.size - 1), self.cancel)? else { return Ok(None) };
            shares.push(own);
            waiting.push((front, matrix));
        }
        Ok(waiting.pop().map(|(_, matrix)| (shares, matrix)))
    }

    /// With the chain's own rates out of and into the pivots. It notes the `places` of the front's states.
    fn matrix(&self, front: &Front, places: &mut [usize]) -> Matrix {
        let size = front.states.len();
        let mut rates = if size > FEWEST_SHARED {
            rayon::iter::repeat_n(0.0, size * size).collect()
        } else {
            vec![0.0; size * size]
        };
        front.states.iter().enumerate().for_each(|(place, &state)| places[state] = place);
        for (place, &state) in front.states[..front.pivots].iter().enumerate() {
            for (to, rate) in self.onward.row(state).filter(|step| step.0 > state) {
                rates[place * size + places[to]] += rate;
            }
            for (from, rate) in self.inward.row(state).filter(|step| step.0 > state) {
                rates[places[from] * size + place] += rate;
            }
        }
        Matrix { size, rates }
    }
}

impl Matrix {
    /// Adds the last rows and columns of another, which go to these ascending places.
    fn add(&mut self, other: &Self, places: &[usize]) {
        let (size, skipped) = (self.size, other.size - places.len());
        let add = |(part, rows): (usize, &mut [f64])| {
            let first = places.partition_point(|&place| place < part * ROWS);
            let sources = other.rates.chunks_exact(other.size).skip(skipped + first).zip(&places[first..]);
            for (row, place) in sources.take_while(|(_, place)| **place < (part + 1) * ROWS) {
                let own = &mut rows[place % ROWS * size..][..size];
                row[skipped..].iter().zip(places).for_each(|(rate, &place)| own[place] += rate);
            }
        };
        if places.len() > FEWEST_SHARED {
            self.rates.par_chunks_mut(ROWS * size).enumerate().for_each(add);
        } else {
            self.rates.chunks_mut(ROWS * size).enumerate().for_each(add);
        }
    }

    /// Removes the first states. For each in turn, it gives the shares of the later states' weights in its own.
    fn eliminate(&mut self, pivots: usize, cancel: &Cancel) -> Result<Option<Vec<f64>>> {
        let (size, mut shares) = (self.size, Vec::with_capacity(pivots * self.size - pivots * (pivots + 1) / 2));
        for first in (0..pivots).step_by(PANEL) {
            cancel.check()?;
            let end = pivots.min(first + PANEL);
            let (panel, below) = self.rates[first * size..].split_at_mut((end - first) * size);
            let exits = to_probabilities(panel, size, first);
            if !exits.iter().all(|exit| exit.is_normal()) {
                return Ok(None);
            }
            let bypassed = |rows: &mut [f64]| {
                let mut inflows = bypass(rows, panel, size, first);
                for (own, exit) in inflows.chunks_exact_mut(rows.len() / size).zip(&exits) {
                    own.iter_mut().for_each(|rate| *rate /= exit);
                }
                inflows
            };
            let inflows: Vec<Vec<f64>> = if size - end > FEWEST_SHARED {
                below.par_chunks_mut(ROWS * size).map(bypassed).collect()
            } else {
                below.chunks_mut(ROWS * size).map(bypassed).collect()
            };
            for (i, exit) in exits.iter().enumerate() {
                shares.extend(panel.chunks_exact(size).skip(i + 1).map(|row| row[first + i] / exit));
                for inflow in &inflows {
                    let rows = inflow.len() / exits.len();
                    shares.extend_from_slice(&inflow[i * rows..][..rows]);
                }
            }
        }
        Ok(Some(shares))
    }
}

#[inline(always)]
pub(crate) fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    if factor > 0.0 {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
    }
}

/// Turns each row of a panel into the probabilities of where its state leads once the earlier ones are removed, and
/// gives the rates of leaving.
fn to_probabilities(panel: &mut [f64], size: usize, first: usize) -> Vec<f64> {
    let mut exits = Vec::with_capacity(PANEL);
    widest(
        #[inline(always)]
        || {
            for i in 0..panel.len() / size {
                let (row, later) = panel[i * size..].split_at_mut(size);
                let onward = &mut row[first + i + 1..];
                let exit: f64 = onward.iter().sum();
                onward.iter_mut().for_each(|rate| *rate /= exit);
                for other in later.chunks_exact_mut(size) {
                    let inflow = other[first + i];
                    add_multiple(&mut other[first + i + 1..], inflow, onward);
                }
                exits.push(exit);
            }
        },
    );
    exits
}

/// Leads the rates of these rows past the states of the panel. It gives their rates into each of those, state by state.
fn bypass(rows: &mut [f64], panel: &[f64], size: usize, first: usize) -> Vec<f64> {
    let (count, pivots) = (rows.len() / size, panel.len() / size);
    let mut inflows = Vec::with_capacity(pivots * count);
    (first..first + pivots).for_each(|column| inflows.extend(rows.chunks_exact(size).map(|row| row[column])));
    widest(
        #[inline(always)]
        || {
            for i in 0..pivots {
                let (own, later) = inflows[i * count..].split_at_mut(count);
                for (other, &chance) in later.chunks_exact_mut(count).zip(&panel[i * size + first + i + 1..]) {
                    add_multiple(other, chance, own);
                }
            }
        },
    );
    let shape = "the slices are whole rows";
    let into = ArrayView2::from_shape((pivots, count), &inflows).expect(shape);
    let onward =
        ArrayView2::from_shape((pivots, size), panel).expect(shape).split_at(ndarray::Axis(1), first + pivots).1;
    let mut rest =
        ArrayViewMut2::from_shape((count, size), rows).expect(shape).split_at(ndarray::Axis(1), first + pivots).1;
    general_mat_mul(1.0, &into.t(), &onward, 1.0, &mut rest);
    inflows
}

/// From the last state back. The weights along a long chain can pass the range of floats, so each is held with a
/// power of 2^256 apart.
fn substituted(fronts: &[Front], shares: &[Vec<f64>], states: usize) -> Vec<f64> {
    let step = 2f64.powi(256);
    let at = |(value, power): (f64, i32), top: i32| if top - power > 4 { 0.0 } else { value * step.powi(power - top) };
    let mut wide = vec![(1.0, 0); states];
    for (front, shares) in fronts.iter().zip(shares).rev() {
        let pivots = front.pivots.min(front.states.len() - 1);
        let mut power = front.states[pivots..].iter().map(|&state| wide[state].1).max().unwrap_or(0);
        let mut weights: Vec<f64> = front.states.iter().map(|&state| at(wide[state], power)).collect();
        let mut shares = &shares[..];
        for place in (0..pivots).rev() {
            let own;
            (shares, own) = shares.split_at(shares.len() - (weights.len() - place - 1));
            weights[place] = dot(own, &weights[place + 1..]);
            if weights[place] > step {
                weights[place..].iter_mut().for_each(|weight| *weight /= step);
                power += 1;
            }
            let mut found = (weights[place], power);
            while found.0 > 0.0 && found.0 < 1.0 {
                found = (found.0 * step, found.1 - 1);
            }
            wide[front.states[place]] = if found.0 == 0.0 { (0.0, i32::MIN / 2) } else { found };
        }
    }
    let top = wide.iter().map(|weight| weight.1).max().unwrap_or(0);
    wide.into_iter().map(|weight| at(weight, top)).collect()
}
