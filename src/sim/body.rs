//! A simulated base. It shares no code with the agent's motion model, and is not what that model
//! expects: it reacts late and softly, and its wheels slip.

use std::collections::VecDeque;

use nalgebra::{Rotation2, Vector2};
use rand::{Rng, RngExt};

use crate::density::{Pose, Vector, wrap_angle};
use crate::motion::Twist;
use crate::params::{DriveModel, Params};

/// Wheels that fall below this speed in metres a second are stopped by friction.
const STICTION: f64 = 1e-3;

/// What stands between the agent's commands and the wheels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interference {
    /// A collision monitor lets this share through.
    Monitor(f64),
    /// A skid-steered base turns this many times as fast as told.
    TurnGain(f64),
    Joystick(Twist),
}

#[derive(Clone, Debug)]
pub struct Body {
    pub pose: Pose,
    /// Where the wheels alone put it. It starts at zero, and drifts as they slip.
    pub odometry: Pose,
    pub interference: Option<Interference>,
    /// Over the ground.
    pub velocity: Twist,
    /// What the wheels would give without slip.
    wheels: Twist,
    /// Commands on their way to the motors, with the seconds that each has yet to wait.
    pending: VecDeque<(f64, Twist)>,
    setpoint: Twist,
    /// Half of it is dead time, and half the motors' time constant.
    lag: f64,
    /// The share of their speed that the left and the right wheels lose.
    slip: Vector2<f64>,
}

impl Body {
    /// Each base has its own lag, from half of `drive.lag` to all of it, and its own slip.
    pub fn new(pose: Pose, params: &Params, random: &mut impl Rng) -> Self {
        let (velocity, wheels, setpoint, pending) = Default::default();
        let lag = params.drive_lag * random.random_range(0.5..=1.0);
        let slip = Vector2::from_fn(|_, _| params.sim_slip * random.random::<f64>());
        let (odometry, interference) = Default::default();
        Self { pose, odometry, interference, velocity, wheels, pending, setpoint, lag, slip }
    }

    pub fn command(&mut self, command: Twist, params: &Params) {
        let Twist { mut linear, mut angular } = match self.interference {
            None => command,
            Some(Interference::Monitor(share)) => {
                Twist { linear: command.linear * share, angular: command.angular * share }
            }
            Some(Interference::TurnGain(gain)) => {
                Twist { angular: command.angular * gain, ..command }
            }
            Some(Interference::Joystick(twist)) => twist,
        };
        if params.drive_model != DriveModel::Holonomic {
            linear.y = 0.0;
        }
        if linear.x < 0.0 && !params.drive_reverse {
            // As a Create 3 does, it drops the turn too.
            (linear, angular) = Default::default();
        }
        // The agent's rounding must not put its least command below the least.
        if linear.norm() < params.drive_min_speed - 1e-12 {
            linear = Vector::zeros();
        }
        if angular.abs() < params.drive_min_turn_rate {
            angular = 0.0;
        }
        linear = linear.cap_magnitude(params.drive_max_speed);
        angular = angular.clamp(-params.drive_max_turn_rate, params.drive_max_turn_rate);
        self.pending.push_back((self.lag / 2.0, Twist { linear, angular }));
    }

    /// Moves on by a step that is short beside the base's dynamics.
    pub fn advance(&mut self, seconds: f64, params: &Params) {
        while let Some(&(_, command)) = self.pending.front().filter(|it| it.0 < seconds / 2.0) {
            self.setpoint = command;
            self.pending.pop_front();
        }
        self.pending.iter_mut().for_each(|(wait, _)| *wait -= seconds);
        if self.setpoint.is_zero() && self.wheels.is_zero() {
            return;
        }
        let (wheels, velocity) = (self.wheels, self.velocity);
        self.drive_motors(seconds, params);
        self.velocity = slipping(self.wheels, self.slip, params);
        roll(&mut self.odometry, [wheels, self.wheels], seconds);
        roll(&mut self.pose, [velocity, self.velocity], seconds);
    }

    /// A first-order speed loop, whose torque is limited.
    fn drive_motors(&mut self, seconds: f64, params: &Params) {
        let (wheels, share) = (&mut self.wheels, 1.0 - (-2.0 * seconds / self.lag).exp());
        let push = (self.setpoint.linear - wheels.linear) * share;
        wheels.linear += push.cap_magnitude(params.drive_max_acceleration * seconds);
        let spin = params.drive_max_turn_acceleration * seconds;
        wheels.angular += ((self.setpoint.angular - wheels.angular) * share).clamp(-spin, spin);
        if params.drive_model == DriveModel::Ackermann {
            let full_lock = wheels.linear.norm() / params.drive_min_turn_radius;
            wheels.angular = wheels.angular.clamp(-full_lock, full_lock);
        }
        if self.setpoint.is_zero() && wheels.linear.norm().max(wheels.angular.abs()) < STICTION {
            *wheels = Twist::default();
        }
    }
}

fn roll(pose: &mut Pose, [before, after]: [Twist; 2], seconds: f64) {
    let turn = (before.angular + after.angular) / 2.0 * seconds;
    let travel = (before.linear + after.linear) / 2.0 * seconds;
    pose.position += Rotation2::new(pose.yaw + turn / 2.0) * travel;
    pose.yaw = wrap_angle(pose.yaw + turn);
}

/// Wheels that slip unequally also pull the base to one side.
fn slipping(wheels: Twist, slip: Vector2<f64>, params: &Params) -> Twist {
    let (grip, track) = (1.0 - slip.mean(), 2.0 * params.safety_radius.max(0.05));
    let pull = wheels.linear.x * (slip.x - slip.y) / track;
    Twist { linear: wheels.linear * grip, angular: wheels.angular * grip + pull }
}
