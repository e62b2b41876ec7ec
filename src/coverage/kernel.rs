//! Points of equal mass that stand for the paper's truncated Gaussian kernel.

use std::f64::consts::{PI, TAU};

use crate::density::Vector;

/// 1 − e^(−1/2): the part of a whole Gaussian that lies within one bandwidth.
const KEPT: f64 = 0.393_469_340_287_366_6;

/// The kernel's mean squared radius, in bandwidths².
pub const SECOND_MOMENT: f64 = 2.0 - (1.0 - KEPT) / KEPT;

/// At least `least` offsets in bandwidths, with mean zero and the kernel's second moment.
///
/// Each stands for a polar patch of equal mass: a centre, and rings that hold more points the
/// longer they are.
pub fn offsets(least: usize) -> Vec<Vector> {
    // Two points would make the kernel a bar, so the smallest ring has three.
    let count = if least == 2 { 3 } else { least };
    let mut points = Vec::with_capacity(count);
    if count == 1 || count > 5 {
        points.push(Vector::zeros());
    }
    let (inner, around) = (points.len(), count - points.len());
    // With 6, 12, 18 … points in its rings, a kernel of n rings has 3n(n + 1) around its centre.
    let rings =
        (((around as f64 / 3.0 + 0.25).sqrt() - 0.5).round() as usize).max(usize::from(around > 0));
    for ring in 1..=rings {
        let (first, end) =
            (points.len(), inner + around * ring * (ring + 1) / (rings * (rings + 1)));
        let enclosed = (first + end) as f64 / (2 * count) as f64;
        let sector = TAU / (end - first) as f64;
        // The centroid of an arc lies inside it.
        let radius =
            (-2.0 * (1.0 - KEPT * enclosed).ln()).sqrt() * (sector / 2.0).sin() / (sector / 2.0);
        for place in 0..end - first {
            let (sin, cos) = (sector * place as f64 + (ring - 1) as f64 * PI / 7.0).sin_cos();
            points.push(Vector::new(cos, sin) * radius);
        }
    }
    // Centroids lose the spread within each patch; giving it back halves the objective's error.
    let moment = points.iter().map(Vector::norm_squared).sum::<f64>() / count as f64;
    if moment > 0.0 {
        points.iter_mut().for_each(|point| *point *= (SECOND_MOMENT / moment).sqrt());
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_is_centred_round_and_has_the_kernels_spread() {
        for least in 2..=1024 {
            let points = offsets(least);
            let mean =
                |f: fn(&Vector) -> f64| points.iter().map(f).sum::<f64>() / points.len() as f64;
            assert!(
                points.len() >= least && points.iter().all(|point| point.norm() < 1.0),
                "{least}"
            );
            assert!(
                mean(|p| p.x).abs() < 1e-12
                    && mean(|p| p.y).abs() < 1e-12
                    && mean(|p| p.x * p.y).abs() < 1e-12
            );
            assert!((mean(|p| p.x * p.x) - 0.45851 / 2.0).abs() < 1e-5, "{least}");
            assert!((mean(|p| p.y * p.y) - 0.45851 / 2.0).abs() < 1e-5, "{least}");
        }
        assert_eq!(offsets(1), [Vector::zeros()]);
    }
}
