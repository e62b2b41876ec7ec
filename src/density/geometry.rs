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
