//! What a replay's page has beyond a run's: the verdict, both commands, and the scans.

use serde_json::{Value, json};

use super::comparison::{Comparison, Pair};
use super::score::Robot;
use crate::motion::Twist;
use crate::params::{Params, SensingModel};
use crate::report::Thinned;

/// For each of the two series, in place of the estimates and people that a replay lacks.
const MAX_ITEMS: usize = 2400;
const MAX_BYTES: usize = 400_000;

/// The robots whose commands and scans are shown.
const MAX_ROBOTS: usize = 100;

pub(super) struct Exhibit {
    commands: Thinned<Value>,
    scans: Thinned<Value>,
    samples: u64,
    is_learned: bool,
}

impl Default for Exhibit {
    fn default() -> Self {
        let series = || Thinned::new(MAX_ITEMS, MAX_BYTES);
        Self { commands: series(), scans: series(), samples: 0, is_learned: false }
    }
}

fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

impl Exhibit {
    pub fn sample(&mut self, seconds: f64, robots: &[Robot], params: &Params) {
        let (agents, index) = (|| robots.iter().take(MAX_ROBOTS).map(|it| it.agent), self.samples);
        let offer = |series: &mut Thinned<Value>, each: &dyn Fn() -> Value| {
            if series.wants(index) {
                let item = json!([seconds, each()]);
                series.offer(index, item.to_string().len(), item);
            }
        };
        let fields = |it: Twist| [it.linear.norm().copysign(it.linear.x), it.angular].map(rounded);
        offer(&mut self.commands, &|| {
            let both = |it: Option<(_, Pair)>| {
                Some([it?.1.recorded.map(fields), Some(fields(it?.1.replayed))])
            };
            json!(Vec::from_iter(agents().map(both)))
        });
        if params.has_lidar() {
            offer(&mut self.scans, &|| {
                let hits = agents().flatten().flat_map(|it| it.0.seen());
                json!(Vec::from_iter(hits.map(|at| [at.x, at.y].map(rounded))))
            });
        }
        (self.samples, self.is_learned) = (index + 1, params.sensing_model != SensingModel::None);
    }

    /// `replay.js` reads it.
    pub fn data(&self, comparison: &Comparison, is_complete: bool) -> Value {
        json!({
            "verdict": comparison.to_string(),
            "isComplete": is_complete,
            "isLearned": self.is_learned,
            "first": comparison.first.as_ref().map(|it| json!({"robot": it.robot, "time": it.seconds, "text": it.to_string()})),
            "commands": Vec::from_iter(self.commands.iter()),
            "scans": Vec::from_iter(self.scans.iter()),
        })
    }
}
