//! Carries beacons, late or not at all.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use super::World;
use crate::agent::{Beacon, Time, nanoseconds};
use crate::params::Params;

pub struct Radio {
    /// The metres that it carries. By default, as over DDS, only an agent's own range limits it.
    pub reach: f64,
    delay: Time,
    /// Oldest first, with their times and senders.
    in_flight: VecDeque<(Time, usize, Arc<Beacon>)>,
}

impl Radio {
    pub fn new(params: &Params) -> Self {
        Self { reach: f64::INFINITY, delay: nanoseconds(params.sim_delay), in_flight: [].into() }
    }

    pub fn send(&mut self, now: Time, robot: usize, beacon: Arc<Beacon>) {
        self.in_flight.push_back((now, robot, beacon));
    }

    /// The beacons whose delay has passed, with their senders.
    pub fn arrivals(&mut self, now: Time) -> Vec<(usize, Arc<Beacon>)> {
        let due = self.in_flight.partition_point(|(sent, ..)| *sent <= now - self.delay);
        self.in_flight.drain(..due).map(|(_, sender, beacon)| (sender, beacon)).collect()
    }

    /// Draws whether one delivery succeeds. A robot that has failed neither sends nor hears.
    pub fn delivers(&self, from: usize, to: usize, world: &mut World) -> bool {
        (world.body(from).pose.position - world.body(to).pose.position).norm() <= self.reach
            && world.connects(from, to)
            && !world.has_failed(from)
            && !world.has_failed(to)
            && !world.loses_message()
    }
}
