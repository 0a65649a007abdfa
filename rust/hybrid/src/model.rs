use perdure_expressions::Expression;

/// Expressions see the states, then the time, then a 1 or a 0 for each mode.
pub struct Model {
    pub names: Vec<String>,
    pub initial: Vec<f64>,
    pub mode: usize,
    pub modes: Vec<Mode>,
    pub motions: usize,
}

pub struct Mode {
    /// By state.
    pub drift: Vec<(usize, Expression)>,
    /// By state and Brownian motion.
    pub noise: Vec<(usize, usize, Expression)>,
    pub jumps: Vec<Jump>,
}

/// With both a guard and a rate, the rate applies while the guard holds.
pub struct Jump {
    pub target: usize,
    pub guard: Option<Condition>,
    pub rate: Option<Expression>,
    pub reset: Vec<(usize, Expression)>,
}

pub struct Condition {
    pub(crate) holds: Expression,
    /// Positive where the condition holds, and negative by how far it is from holding.
    pub(crate) margin: Expression,
}

impl Condition {
    pub fn new(holds: Expression) -> Self {
        Self { margin: holds.margin(), holds }
    }
}

impl Model {
    pub(crate) fn states(&self) -> usize {
        self.initial.len()
    }

    /// The length of a particle's values: the variables, and the number of its mode.
    pub(crate) fn width(&self) -> usize {
        self.states() + self.modes.len() + 2
    }

    pub(crate) fn start(&self) -> Vec<f64> {
        let mut values = self.initial.clone();
        values.resize(self.width(), 0.0);
        self.enter(&mut values, self.mode);
        values
    }

    pub(crate) fn enter(&self, values: &mut [f64], mode: usize) {
        values[self.states() + 1..].fill(0.0);
        (values[self.states() + 1 + mode], values[self.width() - 1]) = (1.0, mode as f64);
    }

    pub(crate) fn mode_of(&self, values: &[f64]) -> &Mode {
        &self.modes[values[self.width() - 1] as usize]
    }
}
