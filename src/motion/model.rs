//! The motion model: which commands a base takes, and where they bring it.

use nalgebra::Rotation2;

use crate::density::{Pose, Vector, wrap_angle};
use crate::params::{DriveModel, Params};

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

    pub(crate) fn new(forward: f64, left: f64, angular: f64) -> Self {
        Self { linear: Vector::new(forward, left), angular }
    }

    pub(super) fn plus(self, other: Self, times: f64) -> Self {
        let linear = self.linear + other.linear * times;
        Self { linear, angular: self.angular + other.angular * times }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Drive {
    Differential,
    Holonomic,
    Ackermann { turn_radius: f64 },
}

/// Where a base is, and how it moves.
#[derive(Clone, Copy, Debug, Default)]
pub struct BaseState {
    pub pose: Pose,
    pub velocity: Twist,
}

/// What a base can do, by the parameters `drive.*`.
#[derive(Clone, Copy, Debug)]
pub struct MotionModel {
    pub(super) drive: Drive,
    pub(super) reverses: bool,
    pub(super) min_speed: f64,
    pub max_speed: f64,
    pub(super) min_turn_rate: f64,
    pub(super) max_turn_rate: f64,
    pub(super) acceleration: f64,
    pub(super) turn_acceleration: f64,
    /// Seconds before a command takes effect.
    pub lag: f64,
    /// Seconds for which a command holds.
    pub period: f64,
}

impl MotionModel {
    pub fn new(params: &Params, period: f64) -> Self {
        let turn_radius = params.drive_min_turn_radius;
        let (drive, steerable) = match params.drive_model {
            DriveModel::Differential => (Drive::Differential, 0.0),
            // A slower car could not reach the least turn rate, even at full lock.
            DriveModel::Ackermann => {
                (Drive::Ackermann { turn_radius }, params.drive_min_turn_rate * turn_radius)
            }
            DriveModel::Holonomic | DriveModel::Ideal => (Drive::Holonomic, 0.0),
        };
        Self {
            drive,
            reverses: params.drive_reverse,
            min_speed: params.drive_min_speed.max(steerable).min(params.drive_max_speed),
            max_speed: params.drive_max_speed,
            min_turn_rate: params.drive_min_turn_rate,
            max_turn_rate: params.drive_max_turn_rate,
            acceleration: params.drive_max_acceleration,
            turn_acceleration: params.drive_max_turn_acceleration,
            lag: params.drive_lag,
            period,
        }
    }

    /// The same for a base that turns `gain` times as fast as it is told, so that neither its commands
    /// nor its motion pass the limits.
    pub fn with_turn_gain(self, gain: f64) -> Self {
        let max_turn_rate = self.max_turn_rate * gain.min(1.0);
        Self {
            min_turn_rate: (self.min_turn_rate * gain).min(max_turn_rate),
            max_turn_rate,
            turn_acceleration: self.turn_acceleration * gain.min(1.0),
            ..self
        }
    }

    /// The two ways in which a command can vary, each by as much as one period allows.
    pub(super) fn controls(&self) -> [Twist; 2] {
        let (push, spin) = (self.acceleration * self.period, self.turn_acceleration * self.period);
        match self.drive {
            Drive::Holonomic => [Twist::new(push, 0.0, 0.0), Twist::new(0.0, push, 0.0)],
            _ => [Twist::new(push, 0.0, 0.0), Twist::new(0.0, 0.0, spin)],
        }
    }

    /// The command nearest to `wish` for a base that has the velocity `now`.
    pub(super) fn command(&self, now: Twist, wish: Twist) -> Twist {
        let sideways = if self.drive == Drive::Holonomic { wish.linear.y } else { 0.0 };
        let linear = Vector::new(wish.linear.x, sideways).cap_magnitude(self.max_speed);
        // Teammates count on the acceleration limit in bends too.
        let turn_rate = self.max_turn_rate.min(self.acceleration / linear.norm());
        let wish = Twist { linear, angular: wish.angular.clamp(-turn_rate, turn_rate) };
        let next = self.accelerate(now, wish, self.period);

        let speed = next.linear.norm();
        let linear = match past_deadband(speed, wish.linear.norm(), self.min_speed) {
            0.0 => Vector::zeros(),
            kept => next.linear * (kept / speed),
        };
        let turn = past_deadband(next.angular.abs(), wish.angular.abs(), self.min_turn_rate);
        self.steerable(Twist { linear, angular: turn.copysign(next.angular) })
    }

    /// The velocity after `seconds` of accelerating from one towards another.
    fn accelerate(&self, from: Twist, to: Twist, seconds: f64) -> Twist {
        let (push, spin) = (self.acceleration * seconds, self.turn_acceleration * seconds);
        let change = to.linear - from.linear;
        let arrives = change.norm() <= push * (1.0 + 1e-9);
        self.steerable(Twist {
            linear: if arrives { to.linear } else { from.linear + change.cap_magnitude(push) },
            angular: to.angular.clamp(from.angular - spin, from.angular + spin),
        })
    }

    fn steerable(&self, twist: Twist) -> Twist {
        let Drive::Ackermann { turn_radius } = self.drive else { return twist };
        let most = twist.linear.norm() / turn_radius;
        Twist { angular: twist.angular.clamp(-most, most), ..twist }
    }

    /// The state after following `command` for `seconds`.
    pub fn advance(&self, mut state: BaseState, command: Twist, seconds: f64) -> BaseState {
        if seconds <= 0.0 || (command.is_zero() && state.velocity.is_zero()) {
            return state;
        }
        let steps = (seconds / SUBSTEP).ceil().min(200.0);
        let step = seconds / steps;
        for _ in 0..steps as usize {
            let next = self.accelerate(state.velocity, command, step);
            let turn = (state.velocity.angular + next.angular) * step / 2.0;
            let travel = (state.velocity.linear + next.linear) * step / 2.0;
            state.pose.position += Rotation2::new(state.pose.yaw + turn / 2.0) * travel;
            state.pose.yaw += turn;
            state.velocity = next;
        }
        state.pose.yaw = wrap_angle(state.pose.yaw);
        state
    }

    /// The metres, beyond its clearance, within which something that stands can limit a command.
    pub(super) fn reach(&self) -> f64 {
        self.max_speed * (self.braking_time() / 2.0 + 6.0 * self.period)
    }

    /// Seconds that a stop from full speed takes.
    pub fn braking_time(&self) -> f64 {
        self.max_speed / self.acceleration
    }

    /// The least move in metres that the base makes with ease, in any direction.
    pub fn resolution(&self) -> f64 {
        let sideways = match self.drive {
            Drive::Ackermann { turn_radius } => 0.05 * turn_radius,
            _ => 0.0,
        };
        sideways + self.min_speed * self.period
    }

    /// Seconds in which a robot can face any way and get going: the time scale of its manoeuvres.
    pub fn manoeuvre_time(&self) -> f64 {
        let turning = 1.0 / self.max_turn_rate + (1.0 / self.turn_acceleration).sqrt();
        let shunting = match self.drive {
            Drive::Ackermann { turn_radius } => turn_radius / self.max_speed.min(0.3),
            _ => 0.0,
        };
        turning + shunting + self.lag + 4.0 * self.period
    }
}

/// How far a base gets in `seconds` of braking in a straight line from `velocity`.
pub(super) fn braking(velocity: Vector, deceleration: f64, seconds: f64) -> Vector {
    let stop = velocity.norm() / deceleration;
    let seconds = seconds.min(stop);
    velocity * if seconds > 0.0 { seconds * (1.0 - seconds / stop / 2.0) } else { 0.0 }
}

/// A base ignores less than `least`: round up while more is wanted, and down while braking.
fn past_deadband(size: f64, wanted: f64, least: f64) -> f64 {
    match size >= least || size == 0.0 {
        true => size,
        false if wanted >= least / 2.0 => least,
        false => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_differential_base_drives_the_arc_of_its_command() {
        let command = Twist::new(0.2, 0.0, 0.5);
        let start = BaseState { pose: Pose::default(), velocity: command };
        let end = MotionModel::new(&Params::default(), 0.1).advance(start, command, PI).pose;
        // A quarter of a circle with the radius 0.4.
        assert!((end.position.coords - Vector::new(0.4, 0.4)).norm() < 1e-5);
        assert!((end.yaw - PI / 2.0).abs() < 1e-12);
    }
}
