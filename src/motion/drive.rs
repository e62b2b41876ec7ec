//! How a base moves, and which command makes it follow a velocity.

use nalgebra::Rotation2;

use crate::density::{Pose, Vector, wrap_angle};
use crate::params::{DriveModel, Params};

/// The share of a heading error that is turned away in a second.
const TURN_GAIN: f64 = 3.0;

/// A differential drive turns on the spot while its heading is off by more than this angle.
const DRIVING_CONE: f64 = 0.8;

/// The step in seconds with which motion is integrated.
const SUBSTEP: f64 = 0.025;

/// A velocity command.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    /// In metres a second in the robot's own frame: x forward, y to the left.
    pub linear: Vector,
    /// In radians a second, anticlockwise.
    pub angular: f64,
}

impl Twist {
    /// Whether this commands no motion at all.
    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

/// What a base can do.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub holonomic: bool,
    pub speed: f64,
    pub turn_rate: f64,
    pub acceleration: f64,
    pub turn_acceleration: f64,
}

impl Limits {
    pub fn new(params: &Params) -> Self {
        Self {
            holonomic: params.drive_model != DriveModel::Differential,
            speed: params.drive_max_speed,
            turn_rate: params.drive_max_turn_rate,
            acceleration: params.drive_max_acceleration,
            turn_acceleration: params.drive_max_turn_acceleration,
        }
    }

    /// The nearest command that the drive can hold.
    pub fn saturate(&self, wish: Twist) -> Twist {
        let linear = if self.holonomic { wish.linear } else { Vector::new(wish.linear.x, 0.0) };
        Twist {
            linear: linear.cap_magnitude(self.speed),
            angular: wish.angular.clamp(-self.turn_rate, self.turn_rate),
        }
    }

    /// The velocity after `seconds` of accelerating from one towards another.
    pub fn approach(&self, from: Twist, to: Twist, seconds: f64) -> Twist {
        let (push, spin) = (self.acceleration * seconds, self.turn_acceleration * seconds);
        let change = to.linear - from.linear;
        let arrives = change.norm() <= push * (1.0 + 1e-9);
        Twist {
            linear: if arrives { to.linear } else { from.linear + change.cap_magnitude(push) },
            angular: to.angular.clamp(from.angular - spin, from.angular + spin),
        }
    }

    /// The command, held for `period`, that follows a world `velocity` from the heading `yaw`.
    pub fn track(&self, velocity: Vector, yaw: f64, period: f64) -> Twist {
        if velocity == Vector::zeros() {
            return Twist::default();
        }
        let local = Rotation2::new(-yaw) * velocity;
        if self.holonomic {
            return self.saturate(Twist { linear: local, angular: 0.0 });
        }
        // Only forwards, where a robot's sensors look.
        let error = local.y.atan2(local.x);
        let alignment = (1.0 - (error / DRIVING_CONE).powi(2)).max(0.0);
        let stoppable = (self.turn_acceleration * error.abs()).sqrt();
        let turn = (TURN_GAIN.min(0.5 / period) * error).clamp(-stoppable, stoppable);
        self.saturate(Twist { linear: Vector::new(local.norm() * alignment, 0.0), angular: turn })
    }
}

/// A base that follows its command as fast as its acceleration limits allow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Body {
    pub pose: Pose,
    pub velocity: Twist,
}

impl Body {
    pub fn advance(&mut self, command: Twist, limits: &Limits, seconds: f64) {
        if seconds <= 0.0 || (command.is_zero() && self.velocity.is_zero()) {
            return;
        }
        let steps = (seconds / SUBSTEP).ceil().min(200.0);
        let step = seconds / steps;
        for _ in 0..steps as usize {
            let next = limits.approach(self.velocity, command, step);
            let turn = (self.velocity.angular + next.angular) * step / 2.0;
            let travel = (self.velocity.linear + next.linear) * step / 2.0;
            self.pose.position += Rotation2::new(self.pose.yaw + turn / 2.0) * travel;
            self.pose.yaw += turn;
            self.velocity = next;
        }
        self.pose.yaw = wrap_angle(self.pose.yaw);
    }
}
