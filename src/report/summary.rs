//! The figures of a run.

use serde::Serialize;

use super::RobotSample;
use crate::target::Survey;

/// The most contacts that are listed.
const MAX_CONTACTS: usize = 100;

#[derive(Clone, Debug, Serialize)]
pub struct Contact {
    pub robot: String,
    pub time: f64,
    pub with: &'static str,
}

/// The content of `summary.json`.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Summary {
    /// Seconds from the first sample to the last.
    pub duration: f64,
    /// When the target and the most robots were first known. `None` if that was not solved.
    pub initial_objective: Option<f64>,
    /// At the last sample. `None` if that was not solved.
    pub final_objective: Option<f64>,
    /// The share of the target that no robot could reach at the last sample.
    pub unreachable: f64,
    /// The least distance between two robots' centres at any sample.
    pub min_separation: Option<f64>,
    /// The greatest speed at any sample.
    pub max_speed: f64,
    /// How often a robot caused one, and the first of them.
    pub contacts: u64,
    pub first_contacts: Vec<Contact>,
    /// How often a robot was stopped or stuck, apart from the wait at its start.
    pub stops: u64,
    /// Seconds from the first sample to the fleet's last rest. `None` if it is not at rest at the end.
    pub time_to_rest: Option<f64>,
    /// The metres that all robots drove together.
    pub path_length: f64,
    /// On a patrol, the mean seconds since a place was last seen, over the run and the target.
    pub idleness: Option<f64>,
    /// The least of any battery, from 0 to 1.
    pub least_charge: Option<f64>,
    /// At the last sample.
    #[serde(flatten)]
    pub survey: Survey,
    /// The latitude and longitude of x = y = 0, and of each of `positions`, if anything came in degrees.
    pub geo_origin: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub degrees: Vec<Option<[f64; 2]>>,
    pub names: Vec<String>,
    /// At the last sample, in the order of `names`.
    pub positions: Vec<Option<[f64; 2]>>,
    pub warnings: Vec<String>,
}

impl Summary {
    /// Takes in a sample at [`Self::duration`].
    pub(super) fn follow(&mut self, robots: &[RobotSample]) {
        for (last, robot) in self.positions.iter_mut().zip(robots) {
            let now = robot.known_pose().map(|pose| pose.position.into());
            if let Some(([x, y], [a, b])) = std::mem::replace(last, now).zip(now) {
                self.path_length += (x - a).hypot(y - b);
            }
            self.least_charge = self.least_charge.into_iter().chain(robot.charge).reduce(f64::min);
            self.max_speed = self.max_speed.max(robot.known_speed());
        }
        let mut serving = robots.iter().filter(|it| !it.is_idle).peekable();
        let rests = serving.peek().is_some() && serving.all(|it| it.is_at_rest);
        self.time_to_rest = rests.then_some(self.time_to_rest.unwrap_or(self.duration));
    }

    pub(super) fn touch(&mut self, robot: usize, time: f64, with: &'static str) {
        self.contacts += 1;
        if self.first_contacts.len() < MAX_CONTACTS {
            let time = (time * 1e3).round() / 1e3;
            self.first_contacts.push(Contact { robot: self.names[robot].clone(), time, with });
        }
    }
}
