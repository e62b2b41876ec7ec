//! What the agents' clock read when the recorder logged a message.

use crate::agent::Time;

/// A stamp this many nanoseconds from its log time is on another clock, such as a simulator's.
const OTHER_CLOCK: u64 = 1_000_000_000;

/// A stamp this much older than the newest means that the simulation has restarted.
const RESTART: Time = 2_000_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    is_simulated: bool,
    /// The last message of `/clock`.
    published: Option<Time>,
    /// The newest stamp of a pose. A recorder may lack `/clock`, or log it late.
    stamp: Option<Time>,
}

impl Clock {
    /// The clock of a bag in which a pose with this stamp has this log time.
    pub fn of(has_clock_topic: bool, example: Option<(Time, Time)>) -> Self {
        let is_apart = |(stamp, log_time): (Time, Time)| stamp.abs_diff(log_time) > OTHER_CLOCK;
        Self {
            is_simulated: example.map_or(has_clock_topic, is_apart),
            published: None,
            stamp: None,
        }
    }

    /// Takes a message of `/clock`.
    pub fn publish(&mut self, time: Time) {
        if self.published.replace(time) > Some(time) {
            self.stamp = None;
        }
    }

    /// Takes the stamp of a pose.
    pub fn observe(&mut self, stamp: Time) {
        let is_late = |newest: Time| (newest - RESTART..newest).contains(&stamp);
        if stamp != 0 && !self.stamp.is_some_and(is_late) {
            self.stamp = Some(stamp);
        }
    }

    /// `None` until a simulated clock has shown itself.
    pub fn now(self, log_time: Time) -> Option<Time> {
        if self.is_simulated { self.published.max(self.stamp) } else { Some(log_time) }
    }
}
