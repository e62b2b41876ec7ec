//! A node's time, from the system or from `/clock`, and the ticks that follow it.

use std::time::{Duration, SystemTime};

use tokio::time::Instant;

use crate::agent::Time;

/// A step back of up to a second is a second bridge of the same `/clock`, and no reset.
const ECHO: Time = 1_000_000_000;

pub fn system_time() -> Time {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_nanos() as Time)
}

pub enum Clock {
    /// Ticks follow the steady clock, so setting the system's time loses none.
    System { start: Instant },
    /// The last `/clock`, and when it last moved.
    Simulated { now: Option<Time>, moved: Instant },
}

impl Clock {
    pub fn new(use_sim_time: bool) -> Self {
        let start = Instant::now();
        if use_sim_time {
            Self::Simulated { now: None, moved: start }
        } else {
            Self::System { start }
        }
    }

    /// `None` before the first `/clock`.
    pub fn now(&self) -> Option<Time> {
        match self {
            Self::System { .. } => Some(system_time()),
            Self::Simulated { now, .. } => *now,
        }
    }

    pub fn set(&mut self, time: Time) {
        let is_echo = |now: Time| (now - ECHO..=now).contains(&time);
        if matches!(self, Self::Simulated { now, .. } if !now.is_some_and(is_echo)) {
            *self = Self::Simulated { now: Some(time), moved: Instant::now() };
        }
    }

    /// Whether simulated time has not begun, or has stood still for a while.
    pub fn is_paused(&self) -> bool {
        matches!(self, Self::Simulated { now, moved } if now.is_none() || moved.elapsed().as_secs() >= 2)
    }

    /// The time that ticks follow.
    pub fn pace(&self) -> Option<Time> {
        match self {
            Self::System { start } => Some(start.elapsed().as_nanos() as Time),
            Self::Simulated { now, .. } => *now,
        }
    }

    /// Returns when [`Self::pace`] reaches `due`. Simulated time moves only by messages, so then
    /// it never returns.
    pub async fn reach(&self, due: Time) {
        match self {
            Self::System { start } => {
                tokio::time::sleep_until(*start + Duration::from_nanos(due as u64)).await;
            }
            Self::Simulated { .. } => std::future::pending().await,
        }
    }
}

/// Says when to tick. Missed ticks are dropped, and a jump backwards starts afresh.
#[derive(Default)]
pub struct Ticker {
    /// When the last tick was due.
    last: Option<Time>,
}

impl Ticker {
    pub fn due(&self, rate: f64) -> Time {
        self.last.map_or(0, |last| last + period(rate))
    }

    pub fn take(&mut self, now: Time, rate: f64) -> bool {
        let due = match self.last {
            Some(last) if last <= now => now - (now - last) % period(rate),
            _ => now,
        };
        self.last.replace(due) != Some(due)
    }
}

pub fn period(rate: f64) -> Time {
    (1e9 / rate).round() as Time
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(milliseconds: &[Time]) -> Vec<Time> {
        let mut ticker = Ticker::default();
        milliseconds.iter().copied().filter(|now| ticker.take(now * 1_000_000, 10.0)).collect()
    }

    #[test]
    fn a_late_tick_does_not_shift_the_later_ones() {
        assert_eq!(ticks(&[0, 99, 130, 199, 200, 200]), [0, 130, 200]);
    }

    #[test]
    fn missed_ticks_are_not_made_up() {
        assert_eq!(ticks(&[0, 1050, 1051, 1099, 1100]), [0, 1050, 1100]);
    }

    #[test]
    fn a_jump_backwards_ticks_at_once() {
        assert_eq!(ticks(&[5000, 20, 100, 120]), [5000, 20, 120]);
    }
}
