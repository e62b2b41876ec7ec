//! What teammates must know of a robot to keep clear of it.

use super::Params;

/// A robot's size, and how fast and how late it can move and stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    pub radius: f64,
    pub max_speed: f64,
    pub acceleration: f64,
    pub lag: f64,
    /// Seconds for which it drives on without a pose or a beacon, and between its commands.
    pub timeout: f64,
    pub period: f64,
    pub margin: f64,
    /// How far it listens; zero means everywhere.
    pub range: f64,
}

impl Limits {
    pub fn of(params: &Params) -> Self {
        Self {
            radius: params.safety_radius,
            max_speed: params.drive_max_speed,
            acceleration: params.drive_max_acceleration,
            lag: params.drive_lag,
            timeout: params.pose_timeout,
            period: 1.0 / params.rate,
            margin: params.safety_margin,
            range: params.neighbors_range,
        }
    }

    /// In the order in which they are sent.
    pub fn numbers(&self) -> [f64; 8] {
        let Self { radius, max_speed, acceleration, lag, timeout, period, margin, range } = *self;
        [radius, max_speed, acceleration, lag, timeout, period, margin, range]
    }

    /// `None` unless a robot could have them. Numbers that a later version adds are skipped.
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let numbers: [f64; 8] = *numbers.first_chunk()?;
        let [radius, max_speed, acceleration, lag, timeout, period, margin, range] = numbers;
        (numbers.iter().all(|it| (0.0..=1e9).contains(it)) && acceleration > 0.0).then_some(Self {
            radius,
            max_speed,
            acceleration,
            lag,
            timeout,
            period,
            margin,
            range,
        })
    }

    /// The distance that the centres of two robots keep.
    pub fn clearance(&self, other: &Self) -> f64 {
        self.radius + other.radius + self.margin.max(other.margin)
    }

    /// The longest silence in seconds that is no fault.
    pub fn gap(&self) -> f64 {
        self.timeout + self.period
    }

    /// The most metres that it goes if its last command to drive comes `seconds` from now.
    pub fn reach(&self, seconds: f64) -> f64 {
        let (driving, braking) =
            (seconds + self.period + self.lag, self.max_speed / self.acceleration);
        let left = (braking + driving.min(0.0)).max(0.0);
        self.max_speed * driving.max(0.0) + self.acceleration * left.powi(2) / 2.0
    }

    /// The least range at which two robots that first hear each other late can both still stop.
    pub fn least_range(&self, other: &Self) -> f64 {
        let room = |it: &Self| it.radius + it.reach(it.gap() + it.period / 2.0);
        room(self) + room(other) + self.margin.max(other.margin)
    }
}
