//! A robot's position and velocity, from its noisy poses.

use crate::density::{Point, Pose, Vector};
use crate::motion::Teammate;
use crate::params::{Limits, Params};
use crate::time::{Time, between};

/// A pose as it was received.
#[derive(Clone, Debug)]
pub struct Reading {
    pub stamp: Time,
    /// The time from which its age counts, and for tf the link that sets that time.
    pub oldest: Time,
    pub link: Option<String>,
    pub frame: String,
    pub pose: Pose,
    /// For tf, the base in the frame of its odometry, if a localiser corrects that.
    pub wheels: Option<Pose>,
}

/// Only the newest counts, but a stamp beyond `horizon` must not shut out the good ones after it.
pub fn supersedes(new: Time, old: Time, horizon: Time) -> bool {
    new >= old || old > horizon
}

/// Seconds over which the poses of a robot that stands are averaged.
const AVERAGING: f64 = 1.0;

/// A robot stands while it is within this many standard deviations of that average.
const STANDING: f64 = 4.0;

/// A critically damped alpha-beta filter.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    pub position: Point,
    average: Point,
    velocity: Option<Vector>,
    pub stamp: Time,
    pub arrival: Time,
    /// Seconds by which the velocity is behind the stamp.
    lag: f64,
}

impl Track {
    pub fn new(stamp: Time, now: Time, position: Point) -> Self {
        Self { position, average: position, velocity: None, stamp, arrival: now, lag: 0.0 }
    }

    /// The time constant in which noise is as large as what an unseen acceleration does.
    pub fn memory(noise: f64, params: &Params) -> f64 {
        (noise / params.drive_max_acceleration).sqrt()
    }

    /// With no `memory`, the last two poses decide.
    pub fn update(&mut self, stamp: Time, now: Time, position: Point, memory: f64) {
        let elapsed = between(self.stamp, stamp);
        if elapsed <= 0.0 {
            *self = Self::new(stamp, now, position);
            return;
        }
        let kept = (-elapsed / memory).exp();
        let velocity = self.velocity.unwrap_or_default();
        let residual = position - (self.position + velocity * elapsed);
        self.position = position - residual * kept.powi(2);
        self.velocity = Some(velocity + residual * ((1.0 - kept).powi(2) / elapsed));
        self.average += (position - self.average) * (1.0 - (-elapsed / AVERAGING).exp());
        // After a gap, the velocity is old only until the next pose.
        self.lag = (elapsed * ((1.0 + kept) / (1.0 - kept) - 0.5)).min(2.0 * memory + 0.1);
        (self.stamp, self.arrival) = (stamp, now);
    }

    /// Where the robot will be when a command of `now` takes effect: prompt under way, and steady
    /// at rest.
    pub fn expected(&self, now: Time, noise: f64, params: &Params) -> Point {
        let ahead = between(self.stamp, now).clamp(0.0, params.pose_timeout) + params.drive_lag;
        let velocity = self.velocity.unwrap_or_default().cap_magnitude(params.drive_max_speed);
        let moving = self.position + velocity * ahead;
        moving + (self.average - moving).cap_magnitude(STANDING * noise)
    }

    pub fn seen_at(&self, now: Time, limits: Limits) -> Teammate {
        Teammate {
            position: self.position - self.velocity.unwrap_or_default() * self.lag,
            velocity: self.velocity,
            delay: between(self.stamp, self.arrival).max(0.0) + self.lag,
            silence: between(self.arrival, now).max(0.0),
            limits,
            reach: None,
        }
    }
}
