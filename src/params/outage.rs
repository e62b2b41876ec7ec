//! The entries of `sim.failures`.

use std::ops::Range;

use super::{ParamError, Params};

/// A time in which a simulated robot neither moves nor gives poses.
#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    pub robot: String,
    /// From the start of the run.
    pub seconds: Range<f64>,
}

impl Outage {
    fn parse(entry: &str) -> Option<Self> {
        let (robot, times) = entry.rsplit_once('@')?;
        let (from, until) = times.split_once('-').unwrap_or((times, "inf"));
        let seconds: Range<f64> = from.trim().parse().ok()?..until.trim().parse().ok()?;
        let robot = robot.trim().trim_matches('/').to_owned();
        (!seconds.is_empty()).then_some(Self { robot, seconds })
    }
}

impl Params {
    pub(crate) fn outages(&self) -> Result<Vec<Outage>, ParamError> {
        let refuse = |entry: &str| {
            let problem = format!(
                "cannot hold {entry:?}: write \"robot2@10\" to fail after 10 s, or \
                 \"robot2@10-30\" to return after 30 s"
            );
            ParamError::new("sim.failures", problem)
        };
        let parse = |entry: &String| Outage::parse(entry).ok_or_else(|| refuse(entry));
        self.sim_failures.iter().map(parse).collect()
    }
}
