//! One robot's pose topic, and what is wrong with it.

use super::frames::bare;
use super::track::Reading;
use crate::density::{MAX_COORDINATE, Pose};
use crate::params::{Limits, Params};
use crate::stop::StopCause;
use crate::time::{Time, between, nanoseconds};

/// Seconds by which a stamp may lie ahead before the clocks are said to differ.
const CLOCK_TOLERANCE: f64 = 0.15;

/// A line for users, if a robot's `messages` come `age` seconds after their stamps.
pub fn clock_warning(messages: &str, name: &str, age: f64, params: &Params) -> Option<String> {
    let (offset, side) = (age.abs(), if age > 0.0 { "behind" } else { "ahead of" });
    (age < -CLOCK_TOLERANCE || age > params.pose_timeout).then(|| {
        format!(
            "the {messages} of '{name}' are stamped {offset:.1} s {side} this clock: synchronise the clocks"
        )
    })
}

#[derive(Clone, Debug, Default)]
pub(super) struct Feed {
    pub name: String,
    pub base_frame: String,
    /// Where its odometry's zero lies in the target's frame.
    pub start: Option<Pose>,
    /// The newest pose, until the next tick takes it.
    pub inbox: Option<Reading>,
    /// The stamp of the newest pose, usable or not.
    pub newest: Time,
    /// How fresh the last usable pose is.
    pub heard: Option<Time>,
    /// The last usable pose, and its stamp.
    pub pose: Option<(Time, Pose)>,
    /// What is wrong with the newest pose.
    pub fault: Option<StopCause>,
    /// When the last pose came, usable or not, and its age in seconds then.
    pub arrival: Option<(Time, f64)>,
    /// For tf, the link that limits how fresh its pose is.
    pub link: Option<String>,
}

impl Feed {
    /// The pose in the target's `frame`.
    pub fn resolve(
        &self,
        reading: &Reading,
        frame: &str,
        horizon: Time,
    ) -> Result<Pose, StopCause> {
        let pose = match self.start {
            _ if bare(&reading.frame) == frame => reading.pose,
            Some(start) => Pose {
                position: start.apply(reading.pose.position),
                yaw: start.yaw + reading.pose.yaw,
            },
            None => {
                let (pose, target) = (reading.frame.clone(), frame.to_owned());
                return Err(StopCause::WrongFrame { pose, target });
            }
        };
        if !pose.is_finite() || pose.position.coords.amax() > 2.0 * MAX_COORDINATE {
            Err(StopCause::NonFinitePose)
        } else if reading.stamp > horizon {
            Err(StopCause::FuturePose)
        } else {
            Ok(pose)
        }
    }

    pub fn is_heard_within(&self, seconds: f64, now: Time) -> bool {
        self.heard.is_some_and(|heard| now.saturating_sub(heard) <= nanoseconds(seconds))
    }

    /// What its stamps and links say of why its poses are of no use, or of less.
    pub fn hint(&self, now: Time, params: &Params) -> Option<String> {
        let Self { name, link, .. } = self;
        let gap = Limits::of(params).gap();
        let arrival = self.arrival.filter(|it| between(it.0, now) <= gap);
        let late = link.as_ref().filter(|_| !self.is_heard_within(gap, now));
        (arrival.and_then(|(_, age)| clock_warning("poses", name, age, params)))
            .or(late.map(|link| format!("the transform {link} of '{name}' is too old")))
    }

    pub fn trouble(&self) -> StopCause {
        let silence = if self.heard.is_some() { StopCause::StalePose } else { StopCause::NoPose };
        self.fault.clone().unwrap_or(silence)
    }
}
