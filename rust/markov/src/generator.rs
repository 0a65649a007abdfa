//! The entries of a generator matrix, parted into its transitions and its diagonal.

pub struct Generator {
    pub sources: Vec<u32>,
    pub targets: Vec<u32>,
    pub rates: Vec<f64>,
    /// For each state, the sum of its rates, and the diagonal entry that should be the negative of that.
    pub exits: Vec<f64>,
    pub diagonal: Vec<f64>,
}

impl Generator {
    pub fn new(states: usize, rows: &[u32], columns: &[u32], values: &[f64]) -> Self {
        let mut found = Self {
            sources: Vec::with_capacity(values.len()),
            targets: Vec::with_capacity(values.len()),
            rates: Vec::with_capacity(values.len()),
            exits: vec![0.0; states],
            diagonal: vec![0.0; states],
        };
        for ((&row, &column), &value) in rows.iter().zip(columns).zip(values) {
            if row == column {
                found.diagonal[row as usize] += value;
            } else {
                found.exits[row as usize] += value;
                found.sources.push(row);
                found.targets.push(column);
                found.rates.push(value);
            }
        }
        found
    }
}
