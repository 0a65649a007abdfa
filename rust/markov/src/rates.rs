/// The generator of a CTMC without its diagonal, in compressed sparse rows. A pair of states may be repeated.
#[derive(Clone, Debug)]
pub struct Rates {
    pub(crate) starts: Vec<usize>,
    pub(crate) others: Vec<u32>,
    pub(crate) rates: Vec<f64>,
}

impl Rates {
    /// `transitions` gives (from, to, rate), and is called twice so that nothing need be stored between.
    pub fn new<I: Iterator<Item = (usize, usize, f64)>>(states: usize, transitions: impl Fn() -> I) -> Self {
        let real = || transitions().filter(|&(from, to, rate)| from != to && rate > 0.0);
        let mut starts = vec![0; states + 1];
        real().for_each(|(from, ..)| starts[from + 1] += 1);
        (0..states).for_each(|i| starts[i + 1] += starts[i]);
        let (mut next, mut others, mut rates) = (starts.clone(), vec![0; starts[states]], vec![0.0; starts[states]]);
        real().for_each(|(from, to, rate)| {
            (others[next[from]], rates[next[from]]) = (to as u32, rate);
            next[from] += 1;
        });
        Self { starts, others, rates }
    }

    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(crate) fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let span = self.starts[state]..self.starts[state + 1];
        self.others[span.clone()].iter().zip(&self.rates[span]).map(|(&other, &rate)| (other as usize, rate))
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.states()).flat_map(|from| self.row(from).map(move |(to, rate)| (from, to, rate)))
    }

    /// The total rate of leaving a state.
    pub fn exit(&self, state: usize) -> f64 {
        self.row(state).fold(0.0, |sum, (_, rate)| sum + rate)
    }

    pub(crate) fn exits(&self) -> Vec<f64> {
        (0..self.states()).map(|state| self.exit(state)).collect()
    }

    /// Each row then has the transitions into its state.
    pub(crate) fn reversed(&self) -> Self {
        Self::new(self.states(), || self.all().map(|(from, to, rate)| (to, from, rate)))
    }

    /// The same chain, with each state under its new number.
    pub(crate) fn renumbered(&self, numbers: &[usize]) -> Self {
        Self::new(self.states(), || self.all().map(|(from, to, rate)| (numbers[from], numbers[to], rate)))
    }

    /// With each transition in both directions, once, and each row in order.
    pub(crate) fn undirected(&self) -> Self {
        let both = || self.all().flat_map(|(from, to, rate)| [(from, to, rate), (to, from, rate)]);
        Self::new(self.states(), both).merged().reversed()
    }

    /// With the rates of a repeated pair of states added up.
    pub(crate) fn merged(&self) -> Self {
        let mut merged = Self { starts: vec![0], others: Vec::new(), rates: Vec::new() };
        // Where each state was last written, which counts only within the present row.
        let mut places = vec![usize::MAX; self.states()];
        for from in 0..self.states() {
            for (to, rate) in self.row(from) {
                if !(merged.starts[from]..merged.rates.len()).contains(&places[to]) {
                    places[to] = merged.rates.len();
                    merged.others.push(to as u32);
                    merged.rates.push(0.0);
                }
                merged.rates[places[to]] += rate;
            }
            merged.starts.push(merged.rates.len());
        }
        merged
    }

    /// The chain that never leaves the marked states.
    pub fn stopped_in(&self, is_marked: &[bool]) -> Self {
        Self::new(self.states(), || self.all().filter(|&(from, ..)| !is_marked[from]))
    }
}

/// The sum of a row's rates times the values at their other ends.
#[inline(always)]
pub(crate) fn gathered(others: &[u32], rates: &[f64], values: &[f64]) -> f64 {
    // Clamping is cheaper than a check of bounds, and never changes an index.
    let last = values.len() - 1;
    let term = |other: u32, rate: f64| rate * values[(other as usize).min(last)];
    let ((others, more_others), (rates, more_rates)) = (others.as_chunks::<4>(), rates.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (others, rates) in others.iter().zip(rates) {
        sums = std::array::from_fn(|i| sums[i] + term(others[i], rates[i]));
    }
    let rest = more_others.iter().zip(more_rates).fold(0.0, |sum, (&other, &rate)| sum + term(other, rate));
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
