//! Draws particles as a density.

use super::{Grid, GridError, Layout, Point, Pose, Vector};

/// Pixels along the longer side.
const SIDE: f64 = 128.0;

impl Layout {
    /// A coarse grid that is turned as this one is, and covers both.
    #[doc(hidden)]
    pub fn around(&self, other: &Self) -> Self {
        let corners = super::rectangle(other.size())
            .into_iter()
            .map(|corner| self.origin.unapply(other.origin.apply(corner)));
        let (low, high) = corners
            .fold((Point::origin(), Point::from(self.size())), |(low, high), corner| {
                (low.inf(&corner), high.sup(&corner))
            });
        let resolution = (high - low).max() / SIDE;
        let pixels = (high - low).map(|side| (side / resolution).round().max(1.0) as usize);
        Self {
            width: pixels.x,
            height: pixels.y,
            resolution,
            origin: Pose { position: self.origin.apply(low), ..self.origin },
        }
    }

    /// The density of `particles`, each blurred by `blur` pixels, with its peak at 100.
    #[doc(hidden)]
    pub fn histogram(&self, particles: &[Point], blur: f64) -> Result<Grid, GridError> {
        let mut weights = vec![0.0; self.check()?];
        let reach = (3.0 * blur).ceil() as i32;
        for centre in particles.iter().map(|&particle| self.to_pixels(particle)) {
            for (x, y) in (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| (x, y))) {
                let pixel =
                    centre.map(|c| c.floor() + 0.5) + Vector::new(f64::from(x), f64::from(y));
                if let Some(index) = self.index(pixel) {
                    weights[index] +=
                        (-(pixel - centre).norm_squared() / (2.0 * blur * blur)).exp();
                }
            }
        }
        let peak = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        Grid::new(
            *self,
            weights.iter().map(|weight| (100.0 * weight / peak).round() as i8).collect(),
        )
    }
}
