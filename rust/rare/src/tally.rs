use perdure_numerics::special::gamma::StandardGamma;
use perdure_numerics::special::polynomial;

/// The 97.5% quantile of the standard normal distribution.
const Z: f64 = 1.959_963_984_540_054;
/// Two estimates that differ by less than this lead to the same decisions.
const MATERIAL_RATIO: f64 = 1.2;

/// What independent roots contribute to an estimate, which is their mean. A root is a sample, a whole family that
/// descends from one, or a whole ensemble. Sums are held in units of the largest contribution, against underflow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub roots: f64,
    /// The roots that contribute anything.
    pub hits: f64,
    largest: f64,
    /// Of the first, second and fourth powers.
    sums: [f64; 3],
}

impl Tally {
    /// Standard errors by which one estimate must be above another, to overrule it.
    pub const SIGNIFICANT: f64 = 3.0;

    pub fn of(roots: usize, contributions: impl IntoIterator<Item = f64>) -> Self {
        let mut tally = Self { roots: roots as f64, ..Self::default() };
        for contribution in contributions.into_iter().filter(|&contribution| contribution > 0.0) {
            if contribution > tally.largest {
                tally.merge(&Self { roots: 0.0, hits: 1.0, largest: contribution, sums: [1.0; 3] });
            } else {
                let share = contribution / tally.largest;
                tally.sums = std::array::from_fn(|i| tally.sums[i] + share.powi(1 << i));
                tally.hits += 1.0;
            }
        }
        tally
    }

    pub fn merge(&mut self, other: &Self) {
        let largest = self.largest.max(other.largest).max(f64::MIN_POSITIVE);
        let scaled = |tally: &Self, i: usize| tally.sums[i] * (tally.largest / largest).powi(1 << i);
        let sums = std::array::from_fn(|i| scaled(self, i) + scaled(other, i));
        *self = Self { roots: self.roots + other.roots, hits: self.hits + other.hits, largest, sums };
    }

    pub fn mean(&self) -> f64 {
        self.largest * (self.sums[0] / self.roots.max(1.0))
    }

    /// The coefficient of variation of the mean; infinite without a hit.
    pub fn cov(&self) -> f64 {
        if self.hits == 0.0 { f64::INFINITY } else { (1.0 / self.effective() - 1.0 / self.roots).max(0.0).sqrt() }
    }

    /// The number of equal contributions that would be as precise.
    /// It is the effective sample size of Kish (1965), as described at <https://rdrr.io/cran/causalOT/man/ESS.html>.
    pub fn effective(&self) -> f64 {
        if self.hits == 0.0 { 0.0 } else { self.sums[0].powi(2) / self.sums[1] }
    }

    /// The degrees of freedom of the variance.
    pub fn degrees_of_freedom(&self) -> f64 {
        if self.hits == 0.0 { 0.0 } else { self.sums[1].powi(2) / self.sums[2] }
    }

    pub fn largest_share(&self) -> f64 {
        1.0 / self.sums[0]
    }

    /// The half width of the 95% interval of the logarithm: Student's quantile, by its series, times the error.
    pub fn ln_margin(&self) -> f64 {
        self.cov()
            * polynomial(1.0 / self.degrees_of_freedom().max(1.0), &[Z, 2.372_27, 2.822_5, 2.555_85, 1.589_53, 1.4])
    }

    pub fn interval(&self) -> (f64, f64) {
        let (p, n, k) = (self.mean(), self.roots, self.hits);
        if k > 0.0 && (self.largest, self.sums[0]) != (1.0, k) {
            return ((p * (-self.ln_margin()).exp()).min(1.0), (p * self.ln_margin().exp()).min(1.0));
        }
        // Plain counts: Poisson's exact interval for few hits or few misses, and otherwise that of Wilson (1927), as
        // described at <https://search.r-project.org/CRAN/refmans/PropCIs/html/scoreci.html>.
        let poisson = |k: f64| {
            let bound = |shape: f64, below: f64| StandardGamma::new(shape).ln_quantile(below, 1.0 - below).exp() / n;
            (if k > 0.0 { bound(k, 0.025) } else { 0.0 }, bound(k + 1.0, 0.975).min(1.0))
        };
        let (centre, half) = (k + 0.5 * Z * Z, Z * (k * (1.0 - p) + 0.25 * Z * Z).sqrt());
        match p {
            ..0.02 => poisson(k),
            0.98.. => (1.0 - poisson(n - k).1, 1.0 - poisson(n - k).0),
            _ => ((centre - half) / (n + Z * Z), (centre + half) / (n + Z * Z)),
        }
    }

    /// How many roots in all would bring the coefficient of variation to the target, with some to spare.
    pub fn roots_for(&self, target: f64) -> f64 {
        self.roots * (1.15 * (self.cov() / target).powi(2)).clamp(1.2, 30.0)
    }

    /// Whether this estimate is greater than an independent one by enough to matter, and by so many standard errors.
    pub fn exceeds(&self, other: &Self, errors: f64) -> bool {
        let ln_ratio = (self.mean() / other.mean()).ln();
        self.hits > 0.0 && ln_ratio > MATERIAL_RATIO.ln() && ln_ratio > errors * self.cov().hypot(other.cov().min(1.0))
    }

    /// The coefficient of variation to ask of a part with this share, so that the sum meets the target. A small part
    /// needs less precision; half of what the shares would allow leaves room for their error.
    pub fn target_of_part(target: f64, share: f64) -> f64 {
        target * (0.5 / share.sqrt()).max(1.0)
    }

    /// The tally of the sum of two independent estimates.
    pub fn plus(&self, other: &Self) -> Self {
        if self.hits == 0.0 || other.hits == 0.0 {
            return if other.hits == 0.0 { *self } else { *other };
        }
        // As many roots as leave the variance the sum of the two, with each contribution scaled to keep the mean.
        let share = self.mean() / (self.mean() + other.mean());
        let roots = (share.powi(2) / self.roots + (1.0 - share).powi(2) / other.roots).recip();
        let scaled = |tally: &Self| Self { largest: tally.largest * roots / tally.roots, ..*tally };
        let mut sum = scaled(self);
        sum.merge(&scaled(other));
        Self { roots, ..sum }
    }

    /// Whether two independent estimates are within three standard errors of each other, or more for few roots.
    pub fn agrees_with(&self, other: &Self) -> bool {
        (self.mean() / other.mean()).ln().abs() <= 1.5 * self.ln_margin().hypot(other.ln_margin())
    }
}
