//! The robot's own state, from late and noisy poses and the commands that it has given since.
//!
//! The model follows each command at once, so it runs ahead of the base by `drive.lag`. That makes
//! it a Smith predictor: it gives the state in which the next command will find the base.

use std::collections::VecDeque;

use super::evidence::{Evidence, Interval};
use crate::density::{Pose, Vector, wrap_angle};
use crate::motion::{BaseState, MotionModel, Particle, Twist};
use crate::params::Params;
use crate::time::{Time, between, nanoseconds};

/// Seconds for which the model is trusted against the poses, for each metre of their noise.
const TRUST: f64 = 20.0;

/// Seconds over which the noise is measured.
const NOISE_WINDOW: f64 = 5.0;

/// Changes in metres and radians, beyond noise, that show the robot to be carried or relocalised.
const JUMP: (f64, f64) = (0.15, 0.3);

/// The least and the most that a base may turn, over what it is told.
const TURN_GAINS: (f64, f64) = (0.35, 2.5);

/// The weight of a new sample in a mean over `window` seconds that has `count` samples with it.
fn weight(elapsed: f64, window: f64, count: f64) -> f64 {
    (1.0 - (-elapsed / window).exp()).max(1.0 / count)
}

/// One of the robot's own poses.
#[derive(Clone, Copy, Debug)]
pub struct Fix {
    pub stamp: Time,
    pub pose: Pose,
    /// The wheel odometry, where a localiser's link in tf stands above it.
    pub wheels: Option<Pose>,
}

#[derive(Clone, Debug, Default)]
pub struct DeadReckoning {
    /// The model of the base, in a frame of its own.
    odometry: BaseState,
    history: VecDeque<(Time, Pose)>,
    lag: Time,
    /// The model's pose in the target's frame.
    estimate: Option<Pose>,
    /// The last pose, and the model's at that time.
    last: Option<(Fix, Pose)>,
    /// How far the base turns, over what it is told, once a probe has shown that.
    turn_gain: Option<f64>,
    /// The standard deviation of the poses' error, as the localiser states it.
    pub deviation: f64,
    /// The end of the last halt, in which the base may have braked harder than the model.
    halted_until: Time,
    pub evidence: Evidence,
    /// Poses since the last jump, and in all.
    run: f64,
    count: f64,
    /// What the last correction left of its error.
    residual: Vector,
    variance: f64,
}

impl DeadReckoning {
    /// The state when the next command takes effect.
    pub fn predicted(&self) -> Option<BaseState> {
        Some(BaseState { pose: self.estimate?, ..self.odometry })
    }

    /// The pose at the last tick.
    pub fn pose(&self) -> Option<Pose> {
        self.pose_before(0.0)
    }

    fn pose_before(&self, seconds: f64) -> Option<Pose> {
        self.pose_at(self.history.back()?.0.saturating_sub(nanoseconds(seconds)))
    }

    pub(super) fn pose_at(&self, time: Time) -> Option<Pose> {
        Some(self.estimate?.carried(self.odometry.pose, self.odometry_at(time)))
    }

    /// The seconds from `time` to the last tick.
    pub(super) fn age_of(&self, time: Time) -> f64 {
        self.history.back().map_or(0.0, |&(now, _)| between(time, now))
    }

    /// The predicted pose in the model's frame.
    pub(super) fn odometry(&self) -> Pose {
        self.odometry.pose
    }

    /// The state `seconds` before the last tick, with the velocity taken over `period`.
    pub fn state_before(&self, seconds: f64, period: f64) -> Particle {
        let at = |seconds| self.pose_before(seconds).unwrap_or_default().position;
        let (before, after) = (seconds + period / 2.0, seconds - period / 2.0);
        Particle { position: at(seconds), velocity: (at(after) - at(before)) / period }
    }

    pub fn is_at_rest(&self) -> bool {
        self.odometry.velocity.is_zero()
    }

    /// The standard deviation of a coordinate of the poses, as measured.
    pub fn noise(&self) -> f64 {
        self.variance.sqrt()
    }

    /// The metres by which the localiser may be wrong, beyond `safety.margin`.
    pub fn vagueness(&self, params: &Params) -> f64 {
        (2.0 * self.deviation - params.safety_margin).max(0.0)
    }

    pub fn turn_gain(&self) -> f64 {
        self.turn_gain.unwrap_or(1.0)
    }

    /// Forgets the place and the past, but not that the base may still be rolling.
    pub fn restart(&mut self) {
        let Self { odometry, turn_gain, deviation, .. } = *self;
        *self = Self { odometry, turn_gain, deviation, ..Self::default() };
    }

    /// Follows `command` up to `now`, and remembers well more than the `max_age` of a pose.
    pub fn advance(&mut self, now: Time, command: Twist, model: &MotionModel, max_age: f64) {
        let before = self.odometry;
        match self.history.back() {
            Some(&(then, _)) if then >= now => return,
            Some(&(then, _)) => self.odometry = model.advance(before, command, between(then, now)),
            None => {}
        }
        self.estimate = self.estimate.map(|pose| pose.carried(before.pose, self.odometry.pose));
        self.lag = nanoseconds(model.lag);
        if command.is_zero() && !before.velocity.is_zero() {
            self.halted_until = now.saturating_add(self.lag);
        }
        self.history.push_back((now, self.odometry.pose));
        while self.history.get(1).is_some_and(|it| between(it.0, now) > max_age + model.lag + 1.0) {
            self.history.pop_front();
        }
    }

    /// Where the base was at `time`, in the model's frame.
    pub(super) fn odometry_at(&self, time: Time) -> Pose {
        let time = time.saturating_sub(self.lag);
        let index = self.history.partition_point(|&(then, _)| then < time);
        let Some(&(end, to)) = self.history.get(index) else { return self.odometry.pose };
        let Some(&(start, from)) = index.checked_sub(1).map(|i| &self.history[i]) else {
            return to;
        };
        let share = between(start, time) / between(start, end);
        let yaw = from.yaw + wrap_angle(to.yaw - from.yaw) * share;
        Pose { position: from.position.lerp(&to.position, share), yaw }
    }

    pub fn correct(&mut self, fix: Fix, params: &Params) {
        let (odometry, measured) = (self.odometry_at(fix.stamp), fix.pose);
        let mut elapsed = 0.0;
        if let Some((last, before)) = self.last.replace((fix, odometry)) {
            elapsed = between(last.stamp, fix.stamp).max(0.0);
            let interval = Interval {
                seconds: elapsed,
                from: last.pose,
                expected: last.pose.carried(before, odometry),
                wheels: last.wheels.zip(fix.wheels).map(|(from, to)| last.pose.carried(from, to)),
                measured,
                may_have_stopped: last.stamp < self.halted_until || elapsed > params.pose_timeout,
                noise: self.noise(),
                deviation: self.deviation,
            };
            if let Some(factor) = self.evidence.weigh(&interval, params) {
                self.turn_gain =
                    Some((self.turn_gain() * factor).clamp(TURN_GAINS.0, TURN_GAINS.1));
            }
        }
        self.blend(measured.carried(odometry, self.odometry.pose), elapsed);
    }

    /// Moves the estimate towards a pose that has been carried forward to the same time.
    fn blend(&mut self, measured: Pose, elapsed: f64) {
        let estimate = self.estimate.unwrap_or(measured);
        let error = measured.position - estimate.position;
        let turn = wrap_angle(measured.yaw - estimate.yaw);
        let noise = self.noise();
        let has_jumped = error.norm() > JUMP.0 + 3.0 * noise || turn.abs() > JUMP.1 + 3.0 * noise;

        // Slip and lag give errors that last, so only their changes count as noise.
        let change = (error - self.residual).norm().min(JUMP.0 + noise);
        self.count += 1.0;
        let share = weight(elapsed, NOISE_WINDOW, self.count).min(0.2);
        self.variance += (change.powi(2) / 4.0 - self.variance) * share;

        self.run = if has_jumped { 1.0 } else { self.run + 1.0 };
        let share = weight(elapsed, TRUST * self.noise(), self.run);
        let yaw = wrap_angle(estimate.yaw + turn * share);
        self.estimate = Some(Pose { position: estimate.position + error * share, yaw });
        self.residual = error * (1.0 - share);
    }
}
