//! How far replayed commands lie from recorded ones.

use crate::motion::Twist;

/// Turns a difference of turn rates into one of speeds, as at the wheel of a small robot.
const LEVER: f64 = 0.1;

#[derive(Clone, Debug, Default)]
pub struct Comparison {
    /// In metres a second.
    pub tolerance: f64,
    /// How many commands had a recorded one.
    pub compared: u64,
    /// How many of those deviate by more than the tolerance.
    pub beyond: u64,
    pub max_deviation: f64,
    /// The first command beyond the tolerance.
    pub first: Option<Difference>,
}

#[derive(Clone, Debug)]
pub struct Difference {
    pub robot: String,
    /// From the replay's first command.
    pub seconds: f64,
    pub recorded: Twist,
    pub replayed: Twist,
}

impl Comparison {
    pub(super) fn add(&mut self, robot: &str, seconds: f64, recorded: Twist, replayed: Twist) {
        let linear = recorded.linear - replayed.linear;
        let sum = linear.x.hypot(linear.y) + LEVER * (recorded.angular - replayed.angular).abs();
        // A recorded NaN differs from everything, and JSON has no infinity.
        let deviation = if sum.is_finite() { sum } else { f64::MAX };
        self.compared += 1;
        self.max_deviation = self.max_deviation.max(deviation);
        if deviation > self.tolerance {
            self.beyond += 1;
            let difference = || Difference { robot: robot.into(), seconds, recorded, replayed };
            self.first.get_or_insert_with(difference);
        }
    }
}
