//! Normal distributions in the few dimensions that a life's parameters have.

use std::array::from_fn;

use perdure_numerics::lanes::Lanes;
use perdure_numerics::vector::widest;

/// The parameters of the richest family. Those that a family lacks stay at zero.
pub const MOST: usize = 5;
pub type Point = [f64; MOST];
pub type Matrix = [Point; MOST];
/// Eight points, parameter by parameter.
pub type Points = [Lanes; MOST];

/// Of one to eight points.
pub fn side_by_side(points: &[Point]) -> Points {
    from_fn(|i| Lanes::of(points, |point| point[i]))
}

#[derive(Clone, Copy, Debug)]
pub struct Gaussian {
    pub dimensions: usize,
    pub mean: Point,
    /// The lower Cholesky factor of the covariance.
    factor: Matrix,
    ln_peak: f64,
}

impl Gaussian {
    /// `None` unless the covariance is positive definite.
    pub fn new(dimensions: usize, mean: Point, covariance: &Matrix) -> Option<Self> {
        Some(Self::with_factor(dimensions, mean, cholesky(dimensions, covariance)?))
    }

    /// From each dimension's mean and standard deviation.
    pub fn independent(moments: &[(f64, f64)]) -> Self {
        let at = |i: usize| moments.get(i).copied().unwrap_or_default();
        let factor = from_fn(|i| from_fn(|j| if i == j { at(i).1 } else { 0.0 }));
        Self::with_factor(moments.len(), from_fn(|i| at(i).0), factor)
    }

    fn with_factor(dimensions: usize, mean: Point, factor: Matrix) -> Self {
        let spread: f64 = (0..dimensions).map(|i| factor[i][i] * std::f64::consts::TAU.sqrt()).product();
        Self { dimensions, mean, factor, ln_peak: -spread.ln() }
    }

    pub fn widened(&self, by: f64) -> Self {
        Self::with_factor(self.dimensions, self.mean, self.factor.map(|row| row.map(|x| by * x)))
    }

    pub fn covariance(&self) -> Matrix {
        from_fn(|i| from_fn(|j| (0..MOST).map(|k| self.factor[i][k] * self.factor[j][k]).sum()))
    }

    /// The inverse of the covariance.
    pub fn precision(&self) -> Matrix {
        let columns: Matrix = from_fn(|i| self.whitened(from_fn(|j| f64::from(i == j))));
        from_fn(|i| from_fn(|j| (0..MOST).map(|k| columns[i][k] * columns[j][k]).sum()))
    }

    /// The point with these standard normal scores.
    pub fn at(&self, scores: &Point) -> Point {
        from_fn(|i| self.mean[i] + (0..MOST).map(|j| self.factor[i][j] * scores[j]).sum::<f64>())
    }

    pub fn ln_pdf(&self, point: &Point) -> f64 {
        self.ln_peak - 0.5 * self.whitened(from_fn(|i| point[i] - self.mean[i])).iter().map(|z| z * z).sum::<f64>()
    }

    #[inline(always)]
    pub fn at_each(&self, scores: &Points) -> Points {
        let mut points = [Lanes::ZERO; MOST];
        for (i, point) in points.iter_mut().enumerate().take(self.dimensions) {
            *point = Lanes::all(self.mean[i]);
            for (&score, &factor) in scores.iter().zip(&self.factor[i][..=i]) {
                *point += score * factor;
            }
        }
        points
    }

    #[inline(always)]
    pub fn ln_pdf_each(&self, points: &Points) -> Lanes {
        let (mut scores, mut squares) = ([Lanes::ZERO; MOST], Lanes::ZERO);
        for i in 0..self.dimensions {
            let mut offset = points[i] - self.mean[i];
            for (&score, &factor) in scores.iter().zip(&self.factor[i][..i]) {
                offset = offset - score * factor;
            }
            scores[i] = offset * self.factor[i][i].recip();
            squares += scores[i] * scores[i];
        }
        squares * -0.5 + self.ln_peak
    }

    fn whitened(&self, offset: Point) -> Point {
        let mut scores = [0.0; MOST];
        for i in 0..self.dimensions {
            scores[i] = (offset[i] - (0..i).map(|j| self.factor[i][j] * scores[j]).sum::<f64>()) / self.factor[i][i];
        }
        scores
    }
}

/// The inverse of a positive definite matrix.
pub fn inverse(dimensions: usize, matrix: &Matrix) -> Option<Matrix> {
    Some(Gaussian::new(dimensions, [0.0; MOST], matrix)?.precision())
}

fn cholesky(dimensions: usize, matrix: &Matrix) -> Option<Matrix> {
    let mut factor = [[0.0; MOST]; MOST];
    for i in 0..dimensions {
        for j in 0..=i {
            let rest = matrix[i][j] - (0..j).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
            factor[i][j] = if i == j { rest.sqrt() } else { rest / factor[j][j] };
        }
        if !(factor[i][i] > 0.0 && factor[i][i].is_finite()) {
            return None;
        }
    }
    Some(factor)
}

/// The weighted sums that give a mean and a covariance.
#[derive(Clone, Copy, Default)]
pub struct Scatter {
    pub weight: f64,
    /// The points are taken from here, so that a narrow scatter keeps its digits.
    origin: Point,
    sums: Point,
    products: Matrix,
}

impl Scatter {
    pub fn around(origin: Point) -> Self {
        Self { origin, ..Self::default() }
    }

    /// Of points with their weights, whose parameters beyond the `dimensions` are zero.
    pub fn of<'a>(weighted: impl Iterator<Item = (&'a Points, Lanes)>, origin: Point, dimensions: usize) -> Self {
        let (mut weight, mut sums, mut products) = (Lanes::ZERO, [Lanes::ZERO; MOST], [[Lanes::ZERO; MOST]; MOST]);
        widest(
            #[inline(always)]
            || {
                for (points, weights) in weighted {
                    weight += weights;
                    for i in 0..dimensions {
                        let moment = weights * (points[i] - origin[i]);
                        sums[i] += moment;
                        for j in 0..=i {
                            products[i][j] += moment * (points[j] - origin[j]);
                        }
                    }
                }
            },
        );
        let product = |i: usize, j: usize| if i.max(j) < dimensions { products[i.max(j)][i.min(j)].sum() } else { 0.0 };
        let products = from_fn(|i| from_fn(|j| product(i, j)));
        Self { weight: weight.sum(), origin, sums: sums.map(Lanes::sum), products }
    }

    /// Both must be around the same origin.
    pub fn add_all(&mut self, other: &Self, times: f64) {
        self.weight += times * other.weight;
        self.sums = from_fn(|i| self.sums[i] + times * other.sums[i]);
        self.products = from_fn(|i| from_fn(|j| self.products[i][j] + times * other.products[i][j]));
    }

    /// The normal of these moments. Its covariance is drawn towards that of `guide`, which counts as `weight`.
    pub fn fitted(&self, guide: &Gaussian, weight: f64) -> Option<Gaussian> {
        let (shift, usual): (Point, _) = (self.sums.map(|sum| sum / self.weight), guide.covariance());
        let own = |i: usize, j: usize| self.products[i][j] - self.weight * shift[i] * shift[j];
        let covariance = from_fn(|i| from_fn(|j| (own(i, j) + weight * usual[i][j]) / (self.weight + weight)));
        Gaussian::new(guide.dimensions, from_fn(|i| self.origin[i] + shift[i]), &covariance)
    }
}
