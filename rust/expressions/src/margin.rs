//! How far a condition is from holding.

use crate::Expression;
use crate::program::{Binary, Operand, Operation, Unary};

impl Expression {
    /// An expression that is positive where this condition holds and negative where it does not. Comparisons become
    /// differences, `and` the least of them and `or` the greatest. Any other value gives 1 or -1.
    pub fn margin(&self) -> Self {
        let mut built = Self::default();
        // For each step, where its value and its margin are in the new expression.
        let mut made: Vec<(Operand, Option<Operand>)> = Vec::new();
        for &step in &self.steps {
            let known = |x: Operand| if let Operand::Step(earlier) = x { made[earlier] } else { (x, None) };
            let margin = match step {
                Operation::Binary(Binary::Greater | Binary::AtLeast, x, y)
                | Operation::Binary(Binary::Less | Binary::AtMost, y, x) => {
                    Some(built.push(Operation::Binary(Binary::Subtract, known(x).0, known(y).0)))
                }
                Operation::Binary(operator @ (Binary::And | Binary::Or), x, y) => {
                    let [x, y] = [x, y].map(|side| built.margin_of(known(side)));
                    Some(built.push(Operation::Binary(
                        if operator == Binary::And { Binary::Min } else { Binary::Max },
                        x,
                        y,
                    )))
                }
                Operation::Unary(Unary::Not, x) => known(x).1.map(|x| built.push(Operation::Unary(Unary::Negate, x))),
                _ => None,
            };
            let copy = match step {
                Operation::Unary(function, x) => Operation::Unary(function, known(x).0),
                Operation::Binary(operator, x, y) => Operation::Binary(operator, known(x).0, known(y).0),
                Operation::Where(condition, x, y) => Operation::Where(known(condition).0, known(x).0, known(y).0),
            };
            // The last step's own value is not needed if it has a margin.
            let is_last = made.len() + 1 == self.steps.len();
            made.push((margin.filter(|_| is_last).unwrap_or_else(|| built.push(copy)), margin));
        }
        let result = built.margin_of(made[made.len() - 1]);
        built.finished(result)
    }

    fn margin_of(&mut self, (value, margin): (Operand, Option<Operand>)) -> Operand {
        margin.unwrap_or_else(|| self.push(Operation::Where(value, Operand::Constant(1.0), Operand::Constant(-1.0))))
    }
}
