//! The stretches of time in which a robot was stopped, each with its cause.

use serde::Serialize;

use super::RobotSample;
use super::page::shorten;

const MAX_STOPS: usize = 2000;
const MAX_CAUSE_BYTES: usize = 120;

#[derive(Clone, Debug, Serialize)]
pub struct Stop {
    robot: usize,
    start: f64,
    end: f64,
    cause: String,
}

/// Beyond `MAX_STOPS`, the longest are kept.
pub struct Stops {
    open: Vec<Option<Stop>>,
    closed: Vec<Stop>,
    total: u64,
}

impl Stops {
    pub fn new(robots: usize) -> Self {
        Self { open: vec![None; robots], closed: Vec::new(), total: 0 }
    }

    pub fn sample(&mut self, time: f64, robots: &[RobotSample]) {
        for (robot, (open, sample)) in self.open.iter_mut().zip(robots).enumerate() {
            if let Some(stop) = open {
                stop.end = time;
            }
            self.closed.extend(open.take_if(|stop| Some(&stop.cause) != sample.stop.as_ref()));
            if let (None, Some(cause)) = (&open, &sample.stop) {
                *open = Some(Stop { robot, start: time, end: time, cause: cause.clone() });
                self.total += 1;
            }
        }
        if self.closed.len() > 2 * MAX_STOPS {
            keep_longest(&mut self.closed);
        }
    }

    /// How many there were, listed or not.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// In the order of their starts.
    pub fn list(&self) -> Vec<Stop> {
        let mut stops: Vec<Stop> = (self.closed.iter().chain(self.open.iter().flatten()))
            .map(|stop| Stop { cause: shorten(&stop.cause, MAX_CAUSE_BYTES), ..*stop })
            .collect();
        keep_longest(&mut stops);
        stops.sort_by(|a, b| a.start.total_cmp(&b.start).then(a.robot.cmp(&b.robot)));
        stops
    }
}

fn keep_longest(stops: &mut Vec<Stop>) {
    stops.sort_by(|a, b| (b.end - b.start).total_cmp(&(a.end - a.start)));
    stops.truncate(MAX_STOPS);
}
