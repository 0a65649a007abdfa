//! A parsed expression, and its evaluation.

use perdure_numerics::vector::widest;

use crate::Number;
use crate::wide::Wide;

/// Values are computed in runs of this length, which stay in the cache.
const RUN: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Constant(f64),
    Column(usize),
    /// The result of an earlier step.
    Step(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Not,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
    WholePower(i32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
    Min,
    Max,
}

impl Binary {
    pub(crate) fn compares(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Greater | Self::AtLeast | Self::Equal | Self::Unequal)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    Where(Operand, Operand, Operand),
}

impl Operation {
    pub(crate) fn operands(self) -> [Option<Operand>; 3] {
        match self {
            Self::Unary(_, x) => [Some(x), None, None],
            Self::Binary(_, x, y) => [Some(x), Some(y), None],
            Self::Where(condition, x, y) => [Some(condition), Some(x), Some(y)],
        }
    }

    pub(crate) fn with_operands(self, new: impl Fn(Operand) -> Operand) -> Self {
        match self {
            Self::Unary(function, x) => Self::Unary(function, new(x)),
            Self::Binary(operator, x, y) => Self::Binary(operator, new(x), new(y)),
            Self::Where(condition, x, y) => Self::Where(new(condition), new(x), new(y)),
        }
    }

    #[inline(always)]
    fn apply<T: Number>(self, [a, b, c]: [&[T]; 3], out: &mut [T]) {
        match self {
            Self::Unary(function, _) => apply_unary(function, a, out),
            Self::Binary(operator, ..) => apply_binary(operator, a, b, out),
            Self::Where(..) => (0..out.len()).for_each(|i| out[i] = a[i].choose(b[i], c[i])),
        }
    }
}

#[inline(always)]
fn apply_unary<T: Number>(function: Unary, a: &[T], out: &mut [T]) {
    macro_rules! each {
        ($f:expr) => {
            for (out, &x) in out.iter_mut().zip(a) {
                *out = $f(x);
            }
        };
    }
    match function {
        Unary::Negate => each!(T::negated),
        Unary::Not => each!(|x: T| x.choose(T::from(0.0), T::from(1.0))),
        Unary::Sqrt => each!(T::sqrt),
        Unary::Exp => each!(T::exp),
        Unary::Log => each!(T::ln),
        Unary::Sin => each!(T::sin),
        Unary::Cos => each!(T::cos),
        Unary::Tan => each!(T::tan),
        Unary::Atan => each!(T::atan),
        Unary::Sinh => each!(T::sinh),
        Unary::Cosh => each!(T::cosh),
        Unary::Tanh => each!(T::tanh),
        Unary::Abs => each!(T::magnitude),
        Unary::WholePower(2) => each!(|x: T| x * x),
        Unary::WholePower(n) => each!(|x: T| x.whole_power(n)),
    }
}

#[inline(always)]
fn apply_binary<T: Number>(operator: Binary, a: &[T], b: &[T], out: &mut [T]) {
    macro_rules! each {
        (|$x:ident, $y:ident| $value:expr) => {
            for ((out, &$x), &$y) in out.iter_mut().zip(a).zip(b) {
                *out = $value;
            }
        };
    }
    // A comparison with NaN is NaN, so that an undefined value is never taken for false.
    let ordered = |x: T, y: T, if_less: T, otherwise: T| match x.order().partial_cmp(&y.order()) {
        Some(ordering) => {
            if ordering.is_lt() {
                if_less
            } else {
                otherwise
            }
        }
        None => T::from(f64::NAN),
    };
    let (yes, no) = (T::from(1.0), T::from(0.0));
    match operator {
        Binary::Add => each!(|x, y| x + y),
        Binary::Subtract => each!(|x, y| x - y),
        Binary::Multiply => each!(|x, y| x * y),
        Binary::Divide => each!(|x, y| x.over(y)),
        Binary::Power => each!(|x, y| x.power(y)),
        Binary::Less => each!(|x, y| ordered(x, y, yes, no)),
        Binary::AtMost => each!(|x, y| ordered(y, x, no, yes)),
        Binary::Greater => each!(|x, y| ordered(y, x, yes, no)),
        Binary::AtLeast => each!(|x, y| ordered(x, y, no, yes)),
        Binary::Equal => each!(|x, y| if x == y { yes } else { ordered(x, y, no, no) }),
        Binary::Unequal => each!(|x, y| if x == y { no } else { ordered(x, y, yes, yes) }),
        Binary::And => each!(|x, y| x.choose(y, x)),
        Binary::Or => each!(|x, y| x.choose(x, y)),
        Binary::Min => each!(|x, y| ordered(y, x, y, x)),
        Binary::Max => each!(|x, y| ordered(x, y, y, x)),
    }
}

#[derive(Clone, Debug, Default)]
pub struct Expression {
    pub(crate) steps: Vec<Operation>,
    /// The buffer that holds each step's result. One is reused once its value has been read for the last time.
    buffers: Vec<usize>,
    buffer_count: usize,
}

/// Buffers that outlast one evaluation.
#[derive(Default)]
pub struct Workspace<T> {
    buffers: Vec<Vec<T>>,
    constants: [Vec<T>; 3],
}

impl Expression {
    /// Adds a step, or gives its value at once if that is a real constant.
    pub(crate) fn push(&mut self, mut operation: Operation) -> Operand {
        if let Operation::Binary(Binary::Power, x, Operand::Constant(n)) = operation
            && n.abs() <= 16.0
            && n.fract() == 0.0
        {
            operation = Operation::Unary(Unary::WholePower(n as i32), x);
        }
        let constants = operation.operands().map(|operand| match operand {
            Some(Operand::Column(_) | Operand::Step(_)) => None,
            Some(Operand::Constant(value)) => Some([value]),
            None => Some([0.0]),
        });
        let mut value = [f64::NAN];
        if let [Some(a), Some(b), Some(c)] = constants {
            operation.apply([&a, &b, &c], &mut value);
        }
        if value[0].is_nan() {
            self.steps.push(operation);
            return Operand::Step(self.steps.len() - 1);
        }
        Operand::Constant(value[0])
    }

    pub(crate) fn finished(mut self, result: Operand) -> Self {
        if self.steps.is_empty() || result != Operand::Step(self.steps.len() - 1) {
            self.steps.push(Operation::Binary(Binary::Multiply, result, Operand::Constant(1.0)));
        }
        // Going backwards, a buffer is taken at a value's last use and freed at its making.
        let (mut buffers, mut free) = (vec![None; self.steps.len()], Vec::new());
        for (i, step) in self.steps.iter().enumerate().rev() {
            let earlier =
                step.operands().into_iter().filter_map(|x| if let Some(Operand::Step(j)) = x { Some(j) } else { None });
            for j in earlier.chain([i]) {
                buffers[j].get_or_insert_with(|| {
                    free.pop().unwrap_or_else(|| {
                        self.buffer_count += 1;
                        self.buffer_count - 1
                    })
                });
            }
            free.extend(buffers[i]);
        }
        self.buffers = buffers.into_iter().flatten().collect();
        self
    }

    /// Fills `out` from the columns, which are at least as long.
    pub fn evaluate_into<'a, T: Number>(
        &self,
        column: impl Fn(usize) -> &'a [T],
        workspace: &mut Workspace<T>,
        out: &mut [T],
    ) {
        let Workspace { buffers, constants } = workspace;
        buffers.resize(buffers.len().max(self.buffer_count), Vec::new());
        for (run, out) in out.chunks_mut(RUN).enumerate() {
            let (start, length) = (run * RUN, out.len());
            for (step, &buffer) in self.steps.iter().zip(&self.buffers) {
                let (operands, mut result) = (step.operands(), std::mem::take(&mut buffers[buffer]));
                result.resize(length, T::default());
                for (operand, filled) in operands.iter().zip(constants.iter_mut()) {
                    if let Some(Operand::Constant(value)) = *operand {
                        filled.clear();
                        filled.resize(length, T::from(value));
                    }
                }
                let values = |i: usize| match operands[i] {
                    Some(Operand::Column(index)) => &column(index)[start..start + length],
                    Some(Operand::Step(earlier)) => &buffers[self.buffers[earlier]][..],
                    _ => &constants[i][..],
                };
                let (values, out) = ([values(0), values(1), values(2)], &mut result[..]);
                widest(
                    #[inline(always)]
                    move || step.apply(values, out),
                );
                buffers[buffer] = result;
            }
            out.copy_from_slice(&buffers[self.buffers[self.steps.len() - 1]]);
        }
    }

    /// The value at one point, for paths that cannot be evaluated in batches.
    #[inline]
    pub fn value(&self, point: &[f64], results: &mut Vec<f64>) -> f64 {
        let read = |operand: Operand, results: &[f64]| match operand {
            Operand::Constant(value) => value,
            Operand::Column(index) => point[index],
            Operand::Step(earlier) => results[earlier],
        };
        results.resize(results.len().max(self.steps.len()), 0.0);
        let mut out = [0.0];
        for (i, &step) in self.steps.iter().enumerate() {
            match step {
                Operation::Unary(function, x) => apply_unary(function, &[read(x, results)], &mut out),
                Operation::Binary(operator, x, y) => {
                    apply_binary(operator, &[read(x, results)], &[read(y, results)], &mut out)
                }
                Operation::Where(condition, x, y) => {
                    out[0] = read(condition, results).choose(read(x, results), read(y, results))
                }
            }
            results[i] = out[0];
        }
        out[0]
    }

    /// The values of an expression in one variable. Its sinh and cosh may overflow, so long as the result does not.
    pub fn at<T: Number>(&self, points: &[T]) -> Vec<T> {
        if !self.steps.iter().any(|step| matches!(step, Operation::Unary(Unary::Sinh | Unary::Cosh, _))) {
            return self.evaluated(points);
        }
        let points: Vec<_> = points.iter().copied().map(Wide::new).collect();
        self.evaluated(&points).into_iter().map(Wide::narrowed).collect()
    }

    fn evaluated<T: Number>(&self, points: &[T]) -> Vec<T> {
        let mut values = vec![T::default(); points.len()];
        self.evaluate_into(|_| points, &mut Workspace::default(), &mut values);
        values
    }
}
