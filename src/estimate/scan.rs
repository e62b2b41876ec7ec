//! A lidar's scan, and what each of its rays says by REP 117.

use std::f64::consts::TAU;

use crate::params::NoReturn;
use crate::time::{Time, nanoseconds};

/// The most rays in a scan.
const MOST_RAYS: usize = 100_000;

/// The content of a ROS `LaserScan`. Start from the default, and set the fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// When the first ray was measured. Zero stands for the time of arrival.
    pub stamp: Time,
    /// The lidar's frame.
    pub frame: String,
    /// The first ray's angle in radians, anticlockwise about that frame's z axis.
    pub angle_min: f32,
    /// From each ray to the next. It may be negative.
    pub angle_increment: f32,
    /// Seconds from each ray to the next.
    pub time_increment: f32,
    /// The least range in metres that it can measure.
    pub range_min: f32,
    /// The greatest.
    pub range_max: f32,
    /// In metres: +∞ for no return, or as `scan.no_return` says; −∞ for one too near to measure; and NaN
    /// or zero for no reading.
    pub ranges: Vec<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    /// Something is this many metres away.
    Hit(f64),
    /// Nothing is within this many.
    Clear(f64),
    /// Something is within this many.
    TooNear(f64),
    Unknown,
}

impl Scan {
    /// The last ray's angle.
    pub(crate) fn angle_max(&self) -> f32 {
        self.angle(self.ranges.len().saturating_sub(1)) as f32
    }

    /// What makes the whole scan useless.
    pub(super) fn fault(&self) -> Option<String> {
        let Self { angle_min, angle_increment, range_min, range_max, .. } = self;
        let (rays, turns) = (self.ranges.len(), f64::from(angle_increment.abs()) / TAU);
        if !(2..=MOST_RAYS).contains(&rays) {
            Some(format!("it has {rays} rays"))
        } else if !(angle_min.is_finite() && turns > 0.0 && turns * (rays - 1) as f64 <= 1.1) {
            Some(format!("it has {rays} rays {angle_increment} rad apart, from {angle_min} rad"))
        } else if !(0.0..*range_max).contains(range_min) {
            Some(format!("it measures from {range_min} to {range_max} m"))
        } else {
            None
        }
    }

    pub(super) fn reading(&self, ray: usize, no_return: NoReturn) -> Reading {
        let (range, clear) = (self.ranges[ray], Reading::Clear(self.range_max.min(1e3).into()));
        match spelling(range) {
            Some(spelt) if spelt == no_return => clear,
            Some(_) => Reading::Unknown,
            None if range == f32::NEG_INFINITY => Reading::TooNear(self.range_min.into()),
            None if range >= self.range_max => clear,
            None if range >= self.range_min && range > 0.0 => Reading::Hit(range.into()),
            None => Reading::Unknown,
        }
    }

    /// What most of the failed rays give, in case that is how this driver spells no return.
    pub(super) fn usual_failure(&self, no_return: NoReturn) -> Option<NoReturn> {
        let count = |spelt| self.ranges.iter().filter(|&&it| spelling(it) == Some(spelt)).count();
        let others = [NoReturn::Inf, NoReturn::Zero, NoReturn::Nan].into_iter();
        others.filter(|&it| it != no_return && count(it) > 0).max_by_key(|&it| count(it))
    }

    pub(super) fn angle(&self, ray: usize) -> f64 {
        f64::from(self.angle_min) + ray as f64 * f64::from(self.angle_increment)
    }

    /// The nanoseconds that a turn takes. No lidar takes a second.
    pub(super) fn duration(&self) -> Time {
        let seconds = f64::from(self.time_increment.abs()) * self.ranges.len() as f64;
        if seconds <= 1.0 { nanoseconds(seconds) } else { 0 }
    }

    /// The nanoseconds from the first ray to this one.
    pub(super) fn time_to(&self, ray: usize) -> Time {
        let is_sound = self.duration() > 0 && self.time_increment > 0.0;
        if is_sound { nanoseconds(f64::from(self.time_increment) * ray as f64) } else { 0 }
    }
}

fn spelling(range: f32) -> Option<NoReturn> {
    match range {
        f32::INFINITY => Some(NoReturn::Inf),
        0.0 => Some(NoReturn::Zero),
        _ => range.is_nan().then_some(NoReturn::Nan),
    }
}
