//! A small motion to and fro, which shows whether the poses follow the base and the base obeys.
//!
//! A robot turns on the spot, which is safe wherever it really is. A car has to rock, and backs first.

use std::f64::consts::PI;

use nalgebra::Vector3;

use crate::motion::Twist;
use crate::params::{DriveModel, Params};

/// The metres at which a turn counts as a move.
pub const LEVER: f64 = 0.2;

/// In radians and metres a second.
const TURN_RATE: f64 = 0.8;
const SPEED: f64 = 0.08;

/// The least length of a stroke in metres at the lever, beyond what noise calls for.
const STROKE: f64 = 0.04;

/// Seconds for which the robot stands after a stroke that the poses did not follow.
const PAUSE: f64 = 1.0;

/// The share of a stroke that counts as following it, and by what share two strokes may differ.
const LEAST_GAIN: f64 = 0.35;
const AGREEMENT: f64 = 0.25;

#[derive(Clone, Debug)]
pub struct Probe {
    command: Twist,
    stroke: f64,
    /// Seconds for which the robot has yet to stand, or `None` during a stroke.
    pause: Option<f64>,
    has_begun: bool,
    /// The motion of this stroke so far.
    expected: Vector3<f64>,
    measured: Vector3<f64>,
    last_gain: Option<f64>,
}

impl Probe {
    pub fn new(pause: f64, noise: f64, params: &Params) -> Self {
        let (command, noise) = match params.drive_model {
            DriveModel::Ackermann => {
                (Twist::new(-SPEED.max(params.drive_min_speed), 0.0, 0.0), noise / 2.0)
            }
            _ => (Twist::new(0.0, 0.0, TURN_RATE.max(params.drive_min_turn_rate)), LEVER * noise),
        };
        let (expected, measured, last_gain) = Default::default();
        let (stroke, pause) = (STROKE + 10.0 * noise, Some(pause));
        Self { command, stroke, pause, has_begun: false, expected, measured, last_gain }
    }

    /// Half a turn each way. A localiser like AMCL looks again only when the base moves.
    pub fn look_round(params: &Params) -> Option<Self> {
        let turns = params.drive_model != DriveModel::Ackermann;
        turns.then(|| Self { stroke: PI * LEVER, ..Self::new(PAUSE, 0.0, params) })
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    pub fn command(&self) -> Twist {
        let is_pushing = self.pause.is_none() && self.expected.norm() < self.stroke;
        if is_pushing { self.command } else { Twist::default() }
    }

    /// Takes in the motion between two poses. Once they have followed both ways alike, and strayed
    /// less than `limit`, it gives how many times as far as expected the base turns.
    pub fn watch(
        &mut self,
        expected: Vector3<f64>,
        measured: Vector3<f64>,
        seconds: f64,
        limit: f64,
    ) -> Option<f64> {
        let stands = expected == Vector3::zeros();
        if let Some(pause) = self.pause {
            self.pause =
                if stands { Some(pause - seconds).filter(|it| *it > 0.0) } else { Some(pause) };
            return None;
        }
        self.has_begun = true;
        (self.expected, self.measured) = (self.expected + expected, self.measured + measured);
        if !stands || self.expected.norm() < self.stroke {
            return None;
        }
        let [expected, measured] = [&mut self.expected, &mut self.measured].map(std::mem::take);
        let gain = measured.dot(&expected) / expected.norm_squared();
        let has_followed = gain > LEAST_GAIN && (measured - expected * gain).norm() < limit / 2.0;
        self.command = Twist { linear: -self.command.linear, angular: -self.command.angular };
        self.pause = (!has_followed).then_some(PAUSE);
        let last = std::mem::replace(&mut self.last_gain, has_followed.then_some(gain))?;
        let mean = (gain + last) / 2.0;
        let is_other_gain = self.command.angular != 0.0 && (mean - 1.0).abs() > AGREEMENT / 2.0;
        (has_followed && (gain - last).abs() < AGREEMENT * mean).then_some(if is_other_gain {
            mean
        } else {
            1.0
        })
    }
}
