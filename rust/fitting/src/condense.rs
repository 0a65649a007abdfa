//! A few weighted points that stand in for many, where a likelihood is evaluated thousands of times.

use perdure_numerics::gauss::Cluster;

use crate::sample::{Sample, Weighted};

/// Lists up to this long are left as they are.
const SHORT: usize = 128;

impl Sample {
    pub fn is_long(&self) -> bool {
        [&self.exact, &self.after, &self.before, &self.entered].iter().any(|points| points.len() > SHORT)
    }

    /// Keeps three moments in every bin. Sums of terms that vary over a distance d change by (width / d)^4 / 4320.
    /// Without a `width`, each list is cut into a fixed number of bins.
    pub fn condensed(&self, width: Option<f64>) -> Self {
        let [exact, after, before, entered] =
            [&self.exact, &self.after, &self.before, &self.entered].map(|points| condense(points, width));
        Self { exact, after, before, entered, between: self.between.clone(), ..*self }
    }
}

fn condense(points: &[Weighted], width: Option<f64>) -> Vec<Weighted> {
    let (low, high) =
        points.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &(y, _)| (low.min(y), high.max(y)));
    let width = width.unwrap_or((high - low) / SHORT as f64).max(f64::MIN_POSITIVE);
    let bins = (high - low) / width + 1.0;
    if points.len() <= SHORT || bins > (16 * points.len()).min(1 << 20) as f64 {
        return points.to_vec();
    }
    let mut clusters = vec![Cluster::default(); bins as usize];
    for &(y, count) in points {
        clusters[((y - low) / width) as usize].add(y, count);
    }
    clusters.iter().flat_map(Cluster::points).collect()
}
