//! One step of a chain, laid out for vector code. Where states are numbered by a rule, neighbouring ones receive from
//! neighbouring ones, at rates that recur. Such runs need neither an index nor a rate of their own for each transition.

use perdure_numerics::vector::widest;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Rates;
use crate::numbering::Numbering;
use crate::rates::gathered;

/// States per parallel task.
pub(crate) const BLOCK: usize = 2048;
/// The floats in the widest vector, that of AVX-512.
const WIDTH: usize = 8;
/// The states whose sums are held in registers together: this many vectors.
const VECTORS: usize = 4;
const TILE: usize = VECTORS * WIDTH;
/// A run costs about as much as this many lone transitions.
const SHORTEST_RUN: usize = 2;
/// The cost of a numbering is judged by so many tiles. A prime keeps them out of step with the chain's own periods.
const SAMPLED_TILES: usize = 31;

/// The chances in a run, on one line of the cache.
#[repr(align(64))]
struct Pattern([f64; WIDTH]);

/// The first state that it comes from, and its place among the patterns.
type Run = (u32, u32);

/// The arrivals in [`BLOCK`] states.
#[derive(Default)]
struct Block {
    /// For each tile, the long runs that repeat one pattern over all of it, and then the runs of each of its vectors.
    runs: Vec<Run>,
    run_counts: Vec<(u32, [u32; VECTORS])>,
    patterns: Vec<Pattern>,
    /// What is in no run, and the states that have any of it, each with its end in these lists.
    others: Vec<u32>,
    chances: Vec<f64>,
    ends: Vec<(usize, usize)>,
}

/// The chances of a step into each state and of staying in it, under a numbering.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub arrivals: &'a Rates,
    pub stays: &'a [f64],
    pub numbering: &'a Numbering,
}

/// The part of one diagonal of the matrix that leads into a tile.
struct Diagonal {
    /// The state that the tile's first would receive from, which need not exist.
    origin: isize,
    /// A bit for each state that receives anything.
    used: u32,
    chances: [f64; TILE],
}

pub(crate) struct Stencil {
    blocks: Vec<Block>,
}

impl Stencil {
    pub fn new(step: Step) -> Self {
        let block = |first: usize| Block::new(step, (first..step.stays.len().min(first + BLOCK)).step_by(TILE));
        Self { blocks: (0..step.stays.len()).into_par_iter().step_by(BLOCK).map(block).collect() }
    }

    pub fn step(&self, now: &[f64], next: &mut [f64]) {
        next.par_chunks_mut(BLOCK).zip(&self.blocks).for_each(|(next, block)| {
            widest(
                #[inline(always)]
                || block.set_to_runs(now, next),
            );
            block.add_others(now, next);
        });
    }
}

impl Step<'_> {
    /// The work of a step, as a share of what it would be without any runs.
    pub fn cost(self) -> f64 {
        let tiles = (0..SAMPLED_TILES).map(|k| k * (self.stays.len() / TILE) / SAMPLED_TILES * TILE);
        let states = tiles.clone().flat_map(|first| &self.numbering.states[first..first + TILE]);
        let transitions: usize = states.map(|&state| 1 + self.arrivals.row(state).count()).sum();
        let sample = Block::new(self, tiles);
        (SHORTEST_RUN * sample.runs.len() + sample.others.len()) as f64 / transitions as f64
    }

    /// Adds those into the tile that has this first number. `places` is only room to work in.
    fn list_diagonals(self, first: usize, diagonals: &mut Vec<Diagonal>, places: &mut FxHashMap<isize, usize>) {
        let Numbering { numbers, states } = self.numbering;
        places.clear();
        for (lane, &state) in states[first..].iter().take(TILE).enumerate() {
            let mut add = |from: usize, chance: f64| {
                let origin = numbers[from] as isize - lane as isize;
                let place = *places.entry(origin).or_insert(diagonals.len());
                if place == diagonals.len() {
                    diagonals.push(Diagonal { origin, used: 0, chances: [0.0; TILE] });
                }
                diagonals[place].used |= 1 << lane;
                diagonals[place].chances[lane] += chance;
            };
            self.arrivals.row(state).for_each(|(from, chance)| add(from, chance));
            add(state, self.stays[state]);
        }
    }
}

impl Block {
    /// For the tiles that have these first numbers.
    fn new(step: Step, tiles: impl Iterator<Item = usize>) -> Self {
        let (mut block, mut known, states) = (Self::default(), FxHashMap::default(), step.stays.len());
        let (mut diagonals, mut places) = (Vec::new(), FxHashMap::default());
        let (mut short, mut lone) = ([const { Vec::new() }; VECTORS], Vec::new());
        for (tile, first) in tiles.enumerate() {
            let fits =
                |origin: isize, length: usize| origin >= 0 && (origin as usize + length).max(first + TILE) <= states;
            let mut run = |origin: isize, pattern: &[f64; WIDTH]| {
                let place = known.entry(pattern.map(f64::to_bits)).or_insert_with(|| {
                    block.patterns.push(Pattern(*pattern));
                    block.patterns.len() as u32 - 1
                });
                (origin as u32, *place)
            };
            let before = block.runs.len();
            diagonals.clear();
            step.list_diagonals(first, &mut diagonals, &mut places);
            for Diagonal { origin, used, chances } in &diagonals {
                let patterns = chances.as_chunks::<WIDTH>().0;
                if fits(*origin, TILE) && patterns.iter().all(|pattern| *pattern == patterns[0]) {
                    block.runs.push(run(*origin, &patterns[0]));
                    continue;
                }
                for (vector, used) in used.to_le_bytes().into_iter().enumerate().filter(|(_, used)| *used != 0) {
                    let (origin, pattern) = (origin + (vector * WIDTH) as isize, &patterns[vector]);
                    if used.count_ones() as usize >= SHORTEST_RUN && fits(origin, WIDTH) {
                        short[vector].push(run(origin, pattern));
                        continue;
                    }
                    for lane in (0..WIDTH).filter(|lane| used >> lane & 1 == 1) {
                        let state = tile * TILE + vector * WIDTH + lane;
                        lone.push((state, (origin + lane as isize) as u32, pattern[lane]));
                    }
                }
            }
            block.run_counts.push(((block.runs.len() - before) as u32, short.each_ref().map(|own| own.len() as u32)));
            short.iter_mut().for_each(|own| block.runs.append(own));
        }
        // Rows of one length come together, so that the processor foresees where each ends.
        lone.sort_by_key(|entry| entry.0);
        let mut rows: Vec<_> = lone.chunk_by(|a, b| a.0 == b.0).collect();
        rows.sort_by_key(|row| row.len());
        for row in rows {
            block.others.extend(row.iter().map(|entry| entry.1));
            block.chances.extend(row.iter().map(|entry| entry.2));
            block.ends.push((row[0].0, block.others.len()));
        }
        block
    }

    #[inline(always)]
    fn set_to_runs(&self, now: &[f64], next: &mut [f64]) {
        let ((tiles, last), mut runs, patterns) = (next.as_chunks_mut::<TILE>(), &self.runs[..], &self.patterns[..]);
        let mut take = |count: u32| runs.split_off(..count as usize).unwrap_or_default();
        last.fill(0.0);
        for (next, &(long, short)) in tiles.iter_mut().zip(&self.run_counts) {
            let mut sums = [0.0; TILE];
            for &(origin, place) in take(long) {
                let (values, pattern) = (&now[origin as usize..origin as usize + TILE], &patterns[place as usize].0);
                for lane in 0..TILE {
                    sums[lane] += pattern[lane % WIDTH] * values[lane];
                }
            }
            *next = sums;
            for (next, count) in next.as_chunks_mut::<WIDTH>().0.iter_mut().zip(short) {
                let mut sums = *next;
                for &(origin, place) in take(count) {
                    let (values, pattern) =
                        (&now[origin as usize..origin as usize + WIDTH], &patterns[place as usize].0);
                    for lane in 0..WIDTH {
                        sums[lane] += pattern[lane] * values[lane];
                    }
                }
                for lane in 0..WIDTH {
                    next[lane] = flushed(sums[lane]);
                }
            }
        }
    }

    /// Not in vector code, whose gathers are slower than plain loads on some processors.
    fn add_others(&self, now: &[f64], next: &mut [f64]) {
        let mut start = 0;
        for &(state, end) in &self.ends {
            next[state] = flushed(next[state] + gathered(&self.others[start..end], &self.chances[start..end], now));
            start = end;
        }
    }
}

/// Arithmetic on subnormal numbers is slow.
#[inline(always)]
fn flushed(chance: f64) -> f64 {
    if chance < 1e-250 { 0.0 } else { chance }
}
