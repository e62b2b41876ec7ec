//! The stretches of time in which a robot was stopped, each with its cause.

use serde::Serialize;

use super::RobotSample;
use super::page::shorten;

const MAX_STOPS: usize = 2000;
const CAUSE_BYTES: usize = 120 * MAX_STOPS;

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
    /// For each robot: whether it has yet been free after the first sample, which may precede any tick.
    has_worked: Vec<bool>,
    samples: u64,
    interruptions: u64,
}

impl Stops {
    pub fn new(robots: usize) -> Self {
        Self {
            open: vec![None; robots],
            closed: Vec::new(),
            total: 0,
            has_worked: vec![false; robots],
            samples: 0,
            interruptions: 0,
        }
    }

    pub fn sample(&mut self, time: f64, robots: &[RobotSample]) {
        for (robot, (open, sample)) in self.open.iter_mut().zip(robots).enumerate() {
            match (open.as_mut(), &sample.stop) {
                (Some(stop), _) => stop.end = time,
                (None, Some(_)) => self.interruptions += u64::from(self.has_worked[robot]),
                (None, None) => {}
            }
            self.has_worked[robot] |= sample.stop.is_none() && self.samples > 0;
            self.closed.extend(open.take_if(|stop| Some(&stop.cause) != sample.stop.as_ref()));
            if let (None, Some(cause)) = (&open, &sample.stop) {
                *open = Some(Stop { robot, start: time, end: time, cause: cause.clone() });
                self.total += 1;
            }
        }
        self.samples += 1;
        if self.closed.len() > 2 * MAX_STOPS {
            keep_longest(&mut self.closed);
        }
    }

    /// How many there were, listed or not.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// How often a robot that was free came to be stopped. One that never was free counts once.
    pub fn interruptions(&self) -> u64 {
        let never = self.open.iter().zip(&self.has_worked).filter(|it| it.0.is_some() && !it.1);
        self.interruptions + never.count() as u64
    }

    /// In the order of their starts.
    pub fn list(&self) -> Vec<Stop> {
        let room = CAUSE_BYTES / (self.total as usize).clamp(100, MAX_STOPS);
        let mut stops: Vec<Stop> = (self.closed.iter().chain(self.open.iter().flatten()))
            .map(|stop| Stop { cause: shorten(&stop.cause, room), ..*stop })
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
