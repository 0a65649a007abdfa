//! New numbers for the states, under which neighbouring ones receive from neighbouring ones.
//!
//! A breadth-first search names each state by the first of its shortest paths, and the states are put in the dictionary
//! order of those names. Where a state is a list of counts, as for components and queues, that is the order of an
//! odometer, however the states were given.

use crate::Rates;

const UNSEEN: u32 = u32::MAX;
/// A hub is entered by this many times the mean number of transitions.
const HUB: usize = 16;

pub(crate) struct Numbering {
    /// The new number of each state.
    pub numbers: Vec<usize>,
    /// The state that has each number.
    pub states: Vec<usize>,
}

impl Numbering {
    pub fn as_given(states: usize) -> Self {
        Self { numbers: (0..states).collect(), states: (0..states).collect() }
    }

    /// The search starts at the `root`, and again at each state that it has not reached.
    pub fn by_paths(rates: &Rates, root: usize) -> Self {
        let n = rates.states();
        let (found, parents) = breadth_first(rates, root);
        // One more node stands above the roots, whose trees follow each other.
        let mut sizes = vec![1; n + 1];
        (0..n).rev().for_each(|place| sizes[parents[place]] += sizes[place]);
        // A subtree is a run that starts with its root and ends with its first child's, whose step is the top digit.
        let (mut numbers, mut states, mut ends, mut taken) = (vec![0; n], vec![0; n], vec![0; n + 1], 0);
        for (place, (&state, &parent)) in found.iter().zip(&parents).enumerate() {
            if parent == n {
                taken += sizes[place];
                ends[n] = taken;
            }
            ends[place] = ends[parent];
            ends[parent] -= sizes[place];
            (numbers[state], states[ends[parent]]) = (ends[parent], state);
        }
        Self { numbers, states }
    }

    /// From a value for each state, one for each number.
    pub fn applied(&self, values: &[f64]) -> Vec<f64> {
        self.states.iter().map(|&state| values[state]).collect()
    }

    pub fn undone(&self, values: &[f64]) -> Vec<f64> {
        self.numbers.iter().map(|&number| values[number]).collect()
    }
}

/// The states level by level, and for each the place in that list of the first one that leads to it.
fn breadth_first(rates: &Rates, root: usize) -> (Vec<usize>, Vec<usize>) {
    let n = rates.states();
    // The places of the first and the last state of the level before that lead to each.
    let (mut found, mut sources) = (Vec::with_capacity(n), vec![(UNSEEN, UNSEEN); n]);
    // Paths keep off hubs, such as the state that a common cause leads to, whose short cuts would hide the pattern.
    let mut entries = vec![0; n];
    rates.others.iter().for_each(|&to| entries[to as usize] += 1);
    let is_hub = |state: usize| entries[state] > HUB * rates.others.len().div_ceil(n);
    for root in std::iter::once(root).chain((0..n).filter(|&state| is_hub(state))).chain(0..n) {
        if sources[root].0 != UNSEEN {
            continue;
        }
        sources[root] = (n as u32, n as u32);
        let mut level = found.len()..found.len() + 1;
        found.push(root);
        while !level.is_empty() {
            for place in level.clone() {
                for (to, _) in rates.row(found[place]) {
                    if sources[to].0 == UNSEEN && !is_hub(to) {
                        sources[to].0 = place as u32;
                        found.push(to);
                    }
                    sources[to].1 = place as u32;
                }
            }
            level = level.end..found.len();
            // The last source has the same path but for its first step, so every state orders its steps alike.
            found[level.clone()].sort_by_key(|&state| sources[state]);
        }
    }
    let parents = found.iter().map(|&state| sources[state].0 as usize).collect();
    (found, parents)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_scrambled_box_of_queues_with_a_common_cause_gets_two_diagonals_for_each() {
        let (sizes, states) = ([2, 7, 3, 2, 5], 420);
        let (mut transitions, mut stride) = (Vec::new(), 1);
        for size in sizes {
            let lower = (0..states).filter(|state| state / stride % size + 1 < size);
            transitions.extend(lower.flat_map(|state| [(state, state + stride), (state + stride, state)]));
            stride *= size;
        }
        // 421 is a prime, and 2 generates its multiplicative group.
        let powers: Vec<usize> = std::iter::successors(Some(2), |power| Some(2 * power % 421)).take(states).collect();
        let scrambled = |&(from, to): &(usize, usize)| (powers[from] - 1, powers[to] - 1, 1.0);
        let mut transitions: Vec<_> = transitions.iter().map(scrambled).collect();
        let shocks: Vec<_> = (0..states).map(|state| scrambled(&(state, states - 1))).collect();
        transitions.sort_by_key(|transition| transition.1);
        let rates = Rates::new(states, || transitions.iter().chain(&shocks).copied());
        let Numbering { numbers, .. } = Numbering::by_paths(&rates, 1);
        let offsets: BTreeSet<_> =
            transitions.iter().map(|step| numbers[step.0].wrapping_sub(numbers[step.1])).collect();
        assert_eq!(offsets.len(), 2 * sizes.len());
    }
}
