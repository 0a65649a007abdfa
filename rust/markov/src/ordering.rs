//! The order in which to eliminate states, and the dense fronts that it gives.
//!
//! Removing a state joins all its neighbours. Approximate minimum degree keeps those added transitions few, and states
//! that end up with the same neighbours are removed together, as one dense matrix.

use crate::Rates;

const NONE: usize = usize::MAX;
/// A front takes in the next state even at the price of this share of zeros, or if it has fewer states than the other.
const ZERO_SHARE: f64 = 0.1;
const FEW_PIVOTS: usize = 6;

/// The first `pivots` of its states are eliminated. States are numbered in the order of elimination.
pub struct Front {
    pub pivots: usize,
    /// Ascending.
    pub states: Vec<usize>,
    /// How many of the fronts that wait are added into it.
    pub children: usize,
}

pub struct Plan {
    /// Each state's turn.
    pub turns: Vec<usize>,
    /// For each turn, the turns of the state's neighbours in either direction.
    neighbours: Rates,
    /// For each turn, the first later one that it is joined to when it comes, and how many it is joined to in all.
    parents: Vec<usize>,
    counts: Vec<usize>,
}

impl Plan {
    /// `None` if elimination would make more than `most_entries` transitions.
    pub fn new(rates: &Rates, most_entries: usize) -> Option<Self> {
        let joined = rates.undirected();
        let (n, control) = (rates.states(), amd::Control::default());
        let others: Vec<usize> = joined.others.iter().map(|&other| other as usize).collect();
        let (_, turns, _) = amd::order(n, &joined.starts, &others, &control).ok()?;
        let parents = elimination_tree(&joined, &turns);
        // In postorder, the fronts that wait to be added into another are always the latest ones.
        let later = postorder(&parents);
        let turns: Vec<usize> = turns.into_iter().map(|turn| later[turn]).collect();
        let (neighbours, parents) = rayon::join(|| joined.renumbered(&turns), || elimination_tree(&joined, &turns));
        let counts = later_neighbours(&neighbours, &parents, most_entries)?;
        Some(Self { turns, neighbours, parents, counts })
    }

    /// The multiplications of the elimination.
    pub fn work(&self) -> f64 {
        self.counts.iter().map(|&count| (count as f64).powi(2)).sum()
    }

    pub fn widest(&self) -> usize {
        self.counts.iter().max().map_or(0, |count| count + 1)
    }

    /// Each after those that are added into it.
    pub fn fronts(&self) -> Vec<Front> {
        let (mut fronts, mut waiting, mut first) = (Vec::<Front>::new(), Vec::<usize>::new(), 0);
        while first < self.turns.len() {
            let end = self.end_of_front(first);
            let mut states: Vec<usize> = (first..end).collect();
            states.extend(
                (first..end)
                    .flat_map(|state| self.neighbours.row(state))
                    .map(|step| step.0)
                    .filter(|&other| other >= end),
            );
            let mut children = 0;
            while let Some(child) =
                waiting.last().map(|&child| &fronts[child]).filter(|child| child.states[child.pivots] < end)
            {
                states.extend(child.states[child.pivots..].iter().filter(|&&state| state >= end));
                (children, _) = (children + 1, waiting.pop());
            }
            states.sort_unstable();
            states.dedup();
            waiting.push(fronts.len());
            fronts.push(Front { pivots: end - first, states, children });
            first = end;
        }
        fronts
    }

    fn end_of_front(&self, first: usize) -> usize {
        let (mut end, mut needed) = (first + 1, self.counts[first]);
        while self.parents[end - 1] == end {
            let pivots = end + 1 - first;
            needed += self.counts[end];
            let held = pivots * self.counts[end] + pivots * (pivots - 1) / 2;
            let allowed = if pivots <= FEW_PIVOTS { 5.0 * ZERO_SHARE } else { ZERO_SHARE };
            if (held - needed) as f64 > allowed * held as f64 {
                break;
            }
            end += 1;
        }
        end
    }
}

/// By turns.
fn elimination_tree(neighbours: &Rates, turns: &[usize]) -> Vec<usize> {
    let mut states = vec![0; turns.len()];
    turns.iter().enumerate().for_each(|(state, &turn)| states[turn] = state);
    // An ancestor of each state that has been found so far, which shortens later climbs.
    let (mut parents, mut ancestors) = (vec![NONE; neighbours.states()], vec![NONE; neighbours.states()]);
    for (turn, state) in states.into_iter().enumerate() {
        for mut earlier in neighbours.row(state).map(|step| turns[step.0]) {
            while earlier < turn {
                let next = std::mem::replace(&mut ancestors[earlier], turn);
                if next == NONE {
                    parents[earlier] = turn;
                }
                earlier = next;
            }
        }
    }
    parents
}

/// New numbers, in which each subtree is a run that ends with its root. The last child stays the last.
fn postorder(parents: &[usize]) -> Vec<usize> {
    let n = parents.len();
    let mut sizes = vec![1; n + 1];
    (0..n).for_each(|state| sizes[parents[state].min(n)] += sizes[state]);
    // For each subtree, where the part of its run ends that is not given out yet.
    let (mut numbers, mut ends) = (vec![0; n], vec![n; n + 1]);
    for state in (0..n).rev() {
        let parent = parents[state].min(n);
        numbers[state] = ends[parent] - 1;
        (ends[state], ends[parent]) = (numbers[state], ends[parent] - sizes[state]);
    }
    numbers
}

/// A state is joined to a later one if that one has a neighbour in its subtree.
fn later_neighbours(neighbours: &Rates, parents: &[usize], most: usize) -> Option<Vec<usize>> {
    let (mut counts, mut last_joined, mut total) = (vec![0; parents.len()], vec![NONE; parents.len()], 0);
    for state in 0..parents.len() {
        for (mut earlier, _) in neighbours.row(state) {
            while earlier < state && last_joined[earlier] != state {
                (last_joined[earlier], counts[earlier], total) = (state, counts[earlier] + 1, total + 1);
                earlier = parents[earlier];
            }
        }
        if total > most {
            return None;
        }
    }
    Some(counts)
}
