//! The isoprobabilistic transformation of one input, from its standard normal score to its value.
//!
//! A quantile function is slow, so it is interpolated at Chebyshev points, a piece at a time as the samples get there.
//! Where the polynomial misses, as at a jump or close to the end of the support, the quantile function is used itself.

use std::f64::consts::PI;
use std::sync::OnceLock;

use perdure_distributions::Law;

/// The pieces reach this score on both sides, whose tail is rarer than any failure that is looked for.
const REACH: f64 = 12.0;
const PIECES_PER_UNIT: f64 = 4.0;
const TERMS: usize = 12;
/// Of the value: about what rounding a score does to a value in the far tail.
const TOLERANCE: f64 = 1e-13;
/// Of the rise over a piece, so that the distance to a bound of the support keeps its digits too.
const TOLERANCE_OF_RISE: f64 = 1e-10;

pub struct Marginal {
    pub(crate) law: Law,
    /// None for a law that is as quick without them.
    pieces: Vec<OnceLock<Option<Piece>>>,
}

/// A polynomial from -1 to 1, with its values there.
#[derive(Clone, Copy)]
struct Piece {
    terms: [f64; TERMS],
    low: f64,
    high: f64,
}

impl Marginal {
    pub fn new(law: Law) -> Self {
        let count = if law.is_quick_at_scores() { 0 } else { (2.0 * REACH * PIECES_PER_UNIT) as usize };
        Self { law, pieces: vec![OnceLock::new(); count] }
    }

    /// Replaces standard normal scores by the values of the same rank.
    pub fn at_scores(&self, scores: &mut [f64]) {
        if self.pieces.is_empty() {
            return self.law.at_scores(scores);
        }
        for score in scores {
            let place = (*score + REACH) * PIECES_PER_UNIT;
            match (score.abs() < REACH).then(|| self.piece(place as i32)).flatten() {
                Some(piece) => *score = piece.at((*score - middle(place as i32)) * (2.0 * PIECES_PER_UNIT)),
                None => self.law.at_scores(std::slice::from_mut(score)),
            }
        }
    }

    #[inline]
    fn piece(&self, index: i32) -> Option<&Piece> {
        let known = self.pieces.get(index as usize)?;
        known.get().unwrap_or_else(|| self.fit(known, middle(index))).as_ref()
    }

    /// No lock is held meanwhile, since a law may use the thread pool. Two threads would find the same piece.
    #[cold]
    fn fit<'a>(&self, known: &'a OnceLock<Option<Piece>>, middle: f64) -> &'a Option<Piece> {
        let piece = Piece::through(|x| {
            let mut value = [middle + x / (2.0 * PIECES_PER_UNIT)];
            self.law.at_scores(&mut value);
            value[0]
        });
        known.get_or_init(|| piece)
    }
}

fn middle(index: i32) -> f64 {
    (f64::from(index) + 0.5) / PIECES_PER_UNIT - REACH
}

impl Piece {
    /// `None` if it misses the rising function `exact` between the nodes.
    fn through(exact: impl Fn(f64) -> f64) -> Option<Self> {
        let node = |k: f64| -(PI * k / (TERMS - 1) as f64).cos();
        let nodes: [f64; TERMS] = std::array::from_fn(|k| node(k as f64));
        let mut differences = nodes.map(&exact);
        let (low, high) = (differences[0], differences[TERMS - 1]);
        // Newton's divided differences, and then his form of the polynomial multiplied out.
        for order in 1..TERMS {
            for k in (order..TERMS).rev() {
                differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order]);
            }
        }
        let mut terms = [0.0; TERMS];
        for (node, difference) in nodes.iter().zip(differences).rev() {
            terms = std::array::from_fn(|k| if k == 0 { difference } else { terms[k - 1] } - node * terms[k]);
        }
        let piece = Self { terms, low, high };
        let is_close = |k: f64| {
            let value = exact(node(k));
            (piece.at(node(k)) - value).abs() <= (TOLERANCE * value.abs()).min(TOLERANCE_OF_RISE * (high - low))
        };
        (terms.iter().all(|term| term.is_finite()) && [0.5, 3.5, 5.5, 7.5, 10.5].into_iter().all(is_close))
            .then_some(piece)
    }

    /// By Estrin's scheme, whose products do not wait for each other. Rounding never takes it outside the support.
    #[inline]
    fn at(&self, x: f64) -> f64 {
        let (terms, square) = (&self.terms, x * x);
        let fourth = square * square;
        let [a, b, c, d] = std::array::from_fn(|k| terms[k] + fourth * (terms[k + 4] + fourth * terms[k + 8]));
        let value = (a + square * c) + x * (b + square * d);
        let value = if value > self.low { value } else { self.low };
        if value < self.high { value } else { self.high }
    }
}
