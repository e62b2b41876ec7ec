//! The entries of `sim.failures`.

use std::ops::Range;

use super::{ParamError, Params};

/// What goes wrong with a simulated robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It neither moves nor gives poses.
    Dead,
    /// Its last pose is repeated with fresh stamps.
    Frozen,
    /// Its poses are shifted.
    Jump,
    /// Its heading is reported a quarter turn off.
    Turned,
    /// Its clock is behind.
    Clock,
    /// It hears no teammate, but is heard.
    Deaf,
    /// It hears and is heard by only those that are cut off with it.
    Cut,
    /// It has no link, and no pose of its own either.
    Offline,
    /// It hears, and is not heard.
    Mute,
}

pub const FAULTS: [(&str, Fault); 9] = [
    ("dead", Fault::Dead),
    ("frozen", Fault::Frozen),
    ("jump", Fault::Jump),
    ("turned", Fault::Turned),
    ("clock", Fault::Clock),
    ("deaf", Fault::Deaf),
    ("cut", Fault::Cut),
    ("offline", Fault::Offline),
    ("mute", Fault::Mute),
];

/// A time in which a simulated robot has a fault.
#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    pub robot: String,
    pub fault: Fault,
    /// From the start of the run.
    pub seconds: Range<f64>,
}

impl Outage {
    fn parse(entry: &str) -> Option<Self> {
        let (robot, times) = entry.rsplit_once('@')?;
        let (times, word) = times.split_once(':').unwrap_or((times, "dead"));
        let (_, fault) = FAULTS.into_iter().find(|(known, _)| *known == word.trim())?;
        let (from, until) = times.split_once('-').unwrap_or((times, "inf"));
        let seconds: Range<f64> = from.trim().parse().ok()?..until.trim().parse().ok()?;
        let robot = robot.trim().trim_matches('/').to_owned();
        (!seconds.is_empty()).then_some(Self { robot, fault, seconds })
    }
}

impl Params {
    pub(crate) fn outages(&self) -> Result<Vec<Outage>, ParamError> {
        let refuse = |entry: &str| {
            let problem = format!(
                "cannot hold {entry:?}: write \"robot2@10\" to fail after 10 s, or \
                 \"robot2@10-30\" to return after 30 s; a colon may add one of {}",
                FAULTS.map(|(word, _)| word).join(", ")
            );
            ParamError::new("sim.failures", problem)
        };
        let parse = |entry: &String| Outage::parse(entry).ok_or_else(|| refuse(entry));
        self.sim_failures.iter().map(parse).collect()
    }
}
