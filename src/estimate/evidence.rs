//! Whether a robot's poses can be believed: they must move as its commands did.
//!
//! The differences are summed, and fade with the distance driven. So slip, lag and a localiser's
//! corrections never add up to much, while a fault does. Each kind of doubt has its own way out:
//!
//! | The poses | Because | Until they agree with the commands again, or |
//! |---|---|---|
//! | Move as a base can, but not as told | They are frozen, or the base is held, driven by a joystick or has another gain | They follow a [`Probe`] |
//! | Leap, or move askew | They are wrong, or the robot was carried or relocalised | The scan bears them out |

use nalgebra::{Rotation3, Vector3};

use super::probe::{LEVER, Probe};
use crate::density::{Point, Pose, Vector, wrap_angle};
use crate::motion::Twist;
use crate::params::Params;
use crate::stop::StopCause;

/// The metres by which any localiser may correct a pose at once.
const CORRECTION: f64 = 0.12;

/// The share of a steady motion that slip and heading errors may account for.
const SLIP: f64 = 0.25;

/// Seconds in which a difference fades at a stand.
const FADING: f64 = 3.0;

/// A base that may turn but not drive looks like a position that is frozen under a live heading.
/// With no wheel odometry to tell, it gets this many tries, each this many metres long.
const RETRIES: i32 = 8;
const RETRY: f64 = 0.04;

/// What happened between two poses.
pub struct Interval {
    pub seconds: f64,
    pub from: Pose,
    /// Where the commands should have led from there, and where the wheel odometry did.
    pub expected: Pose,
    pub wheels: Option<Pose>,
    pub measured: Pose,
    /// Whether the base may have stopped short, as in a halt or while it gave no poses.
    pub may_have_stopped: bool,
    /// The standard deviation of the poses' noise, and of their error as the localiser states it.
    pub noise: f64,
    pub deviation: f64,
}

/// Motions are in x, y and yaw at the lever.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// The measured motion less the expected: what a base could have done, and the leaps.
    residual: Vector3<f64>,
    leaps: Vector3<f64>,
    /// The same for the length of the way, in which a car's shunting does not cancel out.
    shortfall: f64,
    /// The measured travel, along and across the commanded.
    course: Vector,
    last_surprise: Vector3<f64>,
    /// The metres beyond [`CORRECTION`] by which this localiser may leap.
    latitude: f64,
    /// Where the last probe was passed, unless the poses have left since, and the tries there.
    retries: Option<(Point, i32)>,
    alarm: Option<Alarm>,
}

#[derive(Clone, Debug)]
struct Alarm {
    cause: StopCause,
    /// The difference must fall to half of its peak, and to what braking blind can explain.
    peak: f64,
    excusable: f64,
    probe: Option<Probe>,
    /// After a localiser's leap. It proves nothing, but may bring the poses back.
    look_round: Option<Probe>,
}

fn motion(from: Pose, to: Pose) -> Vector3<f64> {
    (to.position - from.position).push(LEVER * wrap_angle(to.yaw - from.yaw))
}

impl Evidence {
    pub fn doubt(&self) -> Option<&StopCause> {
        self.alarm.as_ref().map(|alarm| &alarm.cause)
    }

    /// By how much the measured position is thought to be wrong.
    pub fn error(&self) -> Vector {
        match self.doubt() {
            None | Some(StopCause::TurnedPose) => Vector::zeros(),
            Some(_) => (self.residual + self.leaps).xy(),
        }
    }

    /// Where the commands put a robot whose poses have leapt to `pose`, or are askew.
    pub fn rival(&self, pose: Pose) -> Option<Pose> {
        let error = self.residual + self.leaps;
        let rival = Pose { position: pose.position - error.xy(), yaw: pose.yaw - error.z / LEVER };
        self.alarm.as_ref()?.probe.is_none().then_some(rival)
    }

    /// By how many metres the commands and the poses disagree, beyond what is usual.
    pub fn disagreement(&self) -> f64 {
        let difference = self.residual + self.leaps * CORRECTION / (CORRECTION + self.latitude);
        (difference.norm() - CORRECTION / 2.0).max(0.0) + RETRY * f64::from(self.tries())
    }

    /// By how many metres the place that the robot announces may be wrong, beyond what is usual.
    pub fn uncertainty(&self) -> f64 {
        // Dead reckoning starts from a pose that was already wrong, but not yet enough to tell.
        let in_doubt = CORRECTION + RETRY * f64::from(self.tries());
        if self.alarm.is_some() { in_doubt } else { self.disagreement() }
    }

    fn tries(&self) -> i32 {
        self.retries.map_or(0, |(_, tries)| tries)
    }

    /// The command that puts the doubt to the test.
    pub fn probe(&self) -> Twist {
        let probe = self.alarm.as_ref().and_then(|it| it.probe.as_ref().or(it.look_round.as_ref()));
        probe.map(Probe::command).unwrap_or_default()
    }

    /// Returns how many times as far as expected the base turned, if that ends a doubt.
    pub fn weigh(&mut self, interval: &Interval, params: &Params) -> Option<f64> {
        let measured = motion(interval.from, interval.measured);
        let mut expected = motion(interval.from, interval.expected);
        if measured == Vector3::zeros() {
            // A pose that is repeated lacks the turns made since, too.
            expected = Rotation3::new(Vector3::z() * (-self.residual.z / LEVER)) * expected;
        }
        let mut surprise = measured - expected;
        surprise.z = motion(interval.expected, interval.measured).z;
        let leap = self.leap(interval, surprise, expected);
        let (driven, mut surprise) = (measured - leap, surprise - leap);
        let limit = CORRECTION + 3.0 * interval.noise + params.drive_max_speed * params.drive_lag;
        self.latitude = (params.safety_margin.max(3.0 * interval.deviation) - CORRECTION).max(0.0);
        if self.alarm.is_some() {
            (self.residual, self.leaps) = (self.residual + surprise, self.leaps + leap);
            return self.reconsider(interval, [expected, driven, leap], limit, params);
        }
        if interval.may_have_stopped {
            surprise -= surprise.cap_magnitude(expected.norm());
        }
        // Were it to fade with time under way, a slow robot could drive blind for ever.
        let standing = if expected == Vector3::zeros() { interval.seconds } else { 0.0 };
        let kept = (-expected.norm() * SLIP / limit - standing / FADING).exp();
        (self.residual, self.leaps) = (self.residual * kept + surprise, self.leaps * kept + leap);
        let missed = (expected.norm() - measured.norm()).min(surprise.norm());
        self.shortfall = (self.shortfall * kept + missed).max(0.0);
        let way = expected.xy().try_normalize(1e-6).unwrap_or_default();
        self.course =
            self.course * kept + Vector::new(way.dot(&driven.xy()), way.perp(&driven.xy()));
        self.retries.take_if(|(place, _)| (interval.measured.position - *place).norm() > limit);
        self.alarm = self.diagnose(interval, limit, params);
        None
    }

    /// The part of a `surprise` that the base did not drive. Without wheel odometry, that is whatever
    /// comes and goes within one interval, unless it only makes up for poses that stood still.
    fn leap(
        &mut self,
        interval: &Interval,
        surprise: Vector3<f64>,
        expected: Vector3<f64>,
    ) -> Vector3<f64> {
        let jerk = surprise - std::mem::replace(&mut self.last_surprise, surprise);
        let is_sudden = |size: fn(&Vector3<f64>) -> f64| {
            let drivable = 2.0 * size(&expected) + CORRECTION / 4.0 + 5.0 * interval.noise;
            size(&surprise).min(size(&jerk)) > drivable
        };
        let catches_up = (self.residual + surprise).norm() < self.residual.norm();
        match interval.wheels {
            Some(wheels) => motion(wheels, interval.measured),
            None if catches_up => Vector3::zeros(),
            None if is_sudden(Vector3::norm) => surprise,
            // However fast a base drives straight on, that explains no turn.
            None if is_sudden(|it| it.z.abs()) => Vector3::z() * surprise.z,
            None => Vector3::zeros(),
        }
    }

    fn has_leapt(&self, limit: f64) -> Option<StopCause> {
        if self.leaps.xy().norm() > limit + self.latitude {
            Some(StopCause::PoseJumped(self.leaps.xy().norm()))
        } else {
            (self.leaps.z.abs() > limit).then_some(StopCause::TurnedPose)
        }
    }

    fn diagnose(&self, interval: &Interval, limit: f64, params: &Params) -> Option<Alarm> {
        let peak = (self.residual + self.leaps).norm().max(self.shortfall);
        let alarm =
            |cause, probe| Some(Alarm { cause, peak, excusable: limit, probe, look_round: None });
        let ahead = interval.measured.rotation() * Vector::x();
        let cause = if let Some(cause) = self.has_leapt(limit) {
            let look_round = interval.wheels.and(Probe::look_round(params));
            return alarm(cause, None).map(|it| Alarm { look_round, ..it });
        } else if self.residual.norm().max(self.shortfall) <= limit {
            return None;
        } else if self.course.y.hypot(self.course.x.min(0.0)) > 0.42 * limit {
            // A heading that is off by any angle strays at least half as far as the limit.
            return alarm(StopCause::TurnedPose, None);
        } else if self.shortfall < limit / 3.0 {
            StopCause::Overridden
        } else if self.retries.is_some() && self.residual.xy().dot(&ahead) > limit / 2.0 {
            StopCause::WillNotReverse
        } else {
            StopCause::FrozenPose
        };
        let pause = if self.tries() < RETRIES { 2_f64.powi(self.tries()) - 1.0 } else { f64::MAX };
        alarm(cause, Some(Probe::new(pause, interval.noise, params)))
    }

    /// Looks for a way out of the alarm.
    fn reconsider(
        &mut self,
        interval: &Interval,
        [expected, driven, leap]: [Vector3<f64>; 3],
        limit: f64,
        params: &Params,
    ) -> Option<f64> {
        self.residual.z = LEVER * wrap_angle(self.residual.z / LEVER);
        self.leaps.z = LEVER * wrap_angle(self.leaps.z / LEVER);
        let (difference, leapt) = ((self.residual + self.leaps).norm(), self.has_leapt(limit));
        let is_smooth = (leap + driven - expected).norm() < limit / 2.0;
        let alarm = self.alarm.as_mut()?;
        alarm.peak = alarm.peak.max(difference);
        alarm.excusable += expected.xy().norm();
        let agrees = difference < alarm.excusable.min(alarm.peak / 2.0);
        // A probe's own turn can cancel the difference, whatever its cause.
        let is_probing = alarm.probe.as_ref().is_some_and(Probe::has_begun) && is_smooth;
        // Only driving shows a heading to be right, so one that changes gets another try.
        let is_mended = alarm.cause == StopCause::TurnedPose && leap.z.abs() > LEVER * SLIP;
        if is_mended || (agrees && leap + driven != Vector3::zeros() && !is_probing) {
            *self = Self::default();
            return None;
        }
        match (&mut alarm.probe, leapt) {
            (Some(_), Some(cause)) => (alarm.cause, alarm.probe) = (cause, None),
            // No wrong pose moves on by itself, so a joystick has steered the robot.
            (None, None) if self.residual.norm() > limit + 2.0 * alarm.excusable => {
                alarm.cause = StopCause::Overridden;
                alarm.probe = Some(Probe::new(0.0, interval.noise, params));
            }
            (None, _) => {
                alarm
                    .look_round
                    .take_if(|it| it.watch(expected, driven, interval.seconds, limit).is_some());
            }
            (Some(probe), None) => {
                let gain = probe.watch(expected, driven, interval.seconds, limit)?;
                let was_held = alarm.cause != StopCause::Overridden;
                let is_try = was_held && interval.wheels.is_none();
                let tries = self.tries() + i32::from(is_try);
                let kept = self.residual.xy().cap_magnitude(CORRECTION - RETRY);
                *self = Self {
                    residual: if is_try { kept.push(0.0) } else { Vector3::zeros() },
                    shortfall: if is_try { kept.norm() } else { 0.0 },
                    retries: was_held.then_some((interval.measured.position, tries)),
                    ..Self::default()
                };
                return Some(gain);
            }
        }
        None
    }
}
