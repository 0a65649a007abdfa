//! Newton's method on finite differences. They are taken along the axes of the last curvature, so that their accuracy
//! depends neither on units nor on correlations.

use perdure_numerics::linear::{dot, symmetric_eigen};
use perdure_numerics::{Cancel, Result};

use crate::frame::{along, length};
use crate::{Frame, Surface};

const MOST_STEPS: usize = 150;
const LONGEST_STEP: f64 = 2.0;
/// A standard error this long means that the surface is flat.
const LONGEST_AXIS: f64 = 30.0;

/// The highest point that was reached.
#[derive(Clone, Debug)]
pub struct Peak {
    pub point: Vec<f64>,
    pub height: f64,
    /// The inverse of the curvature.
    pub frame: Frame,
    /// False where the search ended on a ridge, at a wall, or on a slope without end.
    pub is_proper: bool,
}

/// Climbs until a step is shorter than `tolerance` standard errors; what is left is about its square.
pub fn maximise(f: Surface, start: &[f64], frame: Option<&Frame>, tolerance: f64, cancel: &Cancel) -> Result<Peak> {
    let frame = frame.cloned().unwrap_or_else(|| Frame::upright(start.len(), 0.1));
    let mut peak = Peak { point: start.to_vec(), height: f(start), frame, is_proper: false };
    if start.is_empty() || !peak.height.is_finite() {
        return Ok(Peak { is_proper: peak.height.is_finite(), height: peak.height.max(f64::NEG_INFINITY), ..peak });
    }
    let mut idle = 0;
    for _ in 0..MOST_STEPS {
        cancel.check()?;
        let Some((gradient, curvature)) = derivatives(f, &mut peak) else { break };
        let (origin, mut steps, mut axes) = (vec![0.0; start.len()], Vec::new(), Vec::new());
        let mut is_settled = true;
        for (bend, direction) in symmetric_eigen(curvature) {
            let axis = peak.frame.moved(&origin, &direction);
            let stretch = bend.abs().sqrt().recip().min(LONGEST_AXIS / length(&axis));
            is_settled &= (0.25..4.0).contains(&bend) && stretch * length(&axis) < 0.99 * LONGEST_AXIS;
            steps.push(dot(&gradient, &direction) * stretch);
            axes.push(along(&origin, &axis, stretch));
        }
        peak.frame = Frame { axes };
        let step = peak.frame.moved(&origin, &steps);
        let noise = 1e-14 * (peak.height.abs() + 10.0);
        if is_settled && length(&steps) < tolerance.max(30.0 * noise.sqrt()) {
            let height = peak.height + 0.5 * dot(&steps, &steps);
            return Ok(Peak { point: along(&peak.point, &step, 1.0), height, is_proper: true, ..peak });
        }
        let longest = (LONGEST_STEP / length(&step)).min(1.0);
        let trials = (0..25).map(|halvings| along(&peak.point, &step, longest / 2f64.powi(halvings)));
        let mut heights = trials.map(|point| (f(&point), point));
        let Some((height, point)) = heights.find(|trial| trial.0 >= peak.height - noise) else { break };
        idle = if height - peak.height < (0.01 * tolerance * tolerance).max(noise) { idle + 1 } else { 0 };
        (peak.point, peak.height) = (point, height);
        if idle > 2 {
            break;
        }
    }
    Ok(peak)
}

/// The gradient and minus the Hessian along the axes, which are shortened where they reach past a wall.
fn derivatives(f: Surface, peak: &mut Peak) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
    let (d, h) = (peak.point.len(), (1e-14 * peak.height.abs()).powf(0.25).max(0.004));
    let (mut gradient, mut curvature, mut falls) = (vec![0.0; d], vec![vec![0.0; d]; d], vec![0.0; d]);
    for (i, axis) in peak.frame.axes.iter_mut().enumerate() {
        let [far_left, left, right, far_right] = (0..6).find_map(|_| {
            let rises = [-2.0, -1.0, 1.0, 2.0].map(|k| f(&along(&peak.point, axis, k * h)) - peak.height);
            let is_inside = rises.iter().all(|rise| rise.is_finite());
            axis.iter_mut().for_each(|x| *x *= if is_inside { 1.0 } else { 0.05 });
            is_inside.then_some(rises)
        })?;
        gradient[i] = (8.0 * (right - left) - (far_right - far_left)) / (12.0 * h);
        curvature[i][i] = (far_left + far_right - 16.0 * (left + right)) / (12.0 * h * h);
        falls[i] = left + right;
    }
    for (i, j) in (0..d).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let diagonal = along(&peak.frame.axes[i], &peak.frame.axes[j], 1.0);
        let both: f64 = [-h, h].iter().map(|&step| f(&along(&peak.point, &diagonal, step)) - peak.height).sum();
        let bend = if both.is_finite() { (falls[i] + falls[j] - both) / (2.0 * h * h) } else { 0.0 };
        (curvature[i][j], curvature[j][i]) = (bend, bend);
    }
    Some((gradient, curvature))
}
