//! Points and poses in the plane.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation2;

/// A place in the plane, in metres.
pub type Point = nalgebra::Point2<f64>;

/// A displacement or a velocity in the plane.
pub type Vector = nalgebra::Vector2<f64>;

/// A place and a heading.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// In metres.
    pub position: Point,
    /// In radians, anticlockwise from the x axis.
    pub yaw: f64,
}

impl Pose {
    /// This pose after the motion that leads from `from` to `to` in another frame.
    pub(crate) fn carried(self, from: Self, to: Self) -> Self {
        if from == to {
            return self;
        }
        let yaw = wrap_angle(self.yaw + to.yaw - from.yaw);
        Self { position: self.apply(from.unapply(to.position)), yaw }
    }

    /// The pose at (`x`, `y`) that faces `yaw`.
    pub fn new(x: f64, y: f64, yaw: f64) -> Self {
        Self { position: Point::new(x, y), yaw }
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.position.x.is_finite() && self.position.y.is_finite() && self.yaw.is_finite()
    }

    pub(crate) fn rotation(&self) -> Rotation2<f64> {
        Rotation2::new(self.yaw)
    }

    /// Takes a point of this pose's own frame to the frame that the pose is given in.
    pub(crate) fn apply(&self, local: Point) -> Point {
        self.position + self.rotation() * local.coords
    }

    /// The inverse of [`Self::apply`].
    pub(crate) fn unapply(&self, outer: Point) -> Point {
        (self.rotation().inverse() * (outer - self.position)).into()
    }
}

/// The same direction, between −π and π.
pub fn wrap_angle(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

/// The distance of the closest pair; infinite if there is none.
pub fn min_separation(points: impl IntoIterator<Item = Point>) -> f64 {
    let mut points = Vec::from_iter(points);
    let Some(&first) = points.first() else { return f64::INFINITY };
    let (low, high) =
        points.iter().fold((first, first), |(low, high), point| (low.inf(point), high.sup(point)));
    // Sweeping along the longer side keeps a row of robots from costing N².
    let axis = (high - low).imax();
    points.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
    let mut least = f64::INFINITY;
    for (index, point) in points.iter().enumerate() {
        for other in &points[index + 1..] {
            if other[axis] - point[axis] >= least {
                break;
            }
            least = least.min((other - point).norm());
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_sweep_agrees_with_trying_every_pair() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for count in 0..60 {
            let height = [0.01, 1.0, 100.0][count % 3];
            let points: Vec<Point> = (0..count)
                .map(|_| Point::new(random.random(), random.random::<f64>() * height))
                .collect();
            let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
            let distances = pairs.map(|(a, b)| (points[a] - points[b]).norm());
            let expected = distances.fold(f64::INFINITY, f64::min);
            assert_eq!(min_separation(points), expected);
        }
    }
}
