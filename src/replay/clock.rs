//! What the agents' clock read when the recorder logged a message.

use crate::agent::Time;

/// A stamp this many nanoseconds from its log time is on another clock, such as a simulator's.
const OTHER_CLOCK: u64 = 1_000_000_000;

/// A stamp this much older than the newest means that the simulation has restarted.
const RESTART: Time = 2_000_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) enum Clock {
    /// The agents ran on the recorder's clock.
    Log,
    /// They ran on `/clock`, which the bag has. This is its last message.
    Published(Option<Time>),
    /// They ran on a clock that only the poses show. This is the newest stamp.
    Stamps(Option<Time>),
}

impl Clock {
    /// The clock of a bag in which a pose with this stamp has this log time.
    pub fn of(has_clock_topic: bool, example: Option<(Time, Time)>) -> Self {
        match example {
            Some((stamp, log_time)) if stamp.abs_diff(log_time) < OTHER_CLOCK => Self::Log,
            _ if has_clock_topic => Self::Published(None),
            Some(_) => Self::Stamps(None),
            None => Self::Log,
        }
    }

    /// Takes a message of `/clock`.
    pub fn publish(&mut self, time: Time) {
        *self = Self::Published(Some(time));
    }

    /// Takes the stamp of a pose.
    pub fn observe(&mut self, stamp: Time) {
        if let Self::Stamps(newest) = self
            && stamp != 0
            && newest.is_none_or(|newest| !(newest - RESTART..newest).contains(&stamp))
        {
            *newest = Some(stamp);
        }
    }

    /// `None` until a simulated clock has shown itself.
    pub fn now(self, log_time: Time) -> Option<Time> {
        match self {
            Self::Log => Some(log_time),
            Self::Published(time) | Self::Stamps(time) => time,
        }
    }
}
