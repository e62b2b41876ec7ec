//! The one table of parameters: names, defaults, limits and descriptions.

mod docks;
mod limits;
mod outage;
mod range;
mod sensing;
mod table;
#[cfg(test)]
mod tests;
mod value;

pub use docks::dock_shortage;
pub use limits::Limits;
pub use outage::{FAULTS, Fault, Outage};
pub use table::{DriveModel, Duty, Idle, MAX_ROBOTS, Objective, Output, Params, PoseType, Scheme};
pub use table::{NoReturn, ReadingType, SensingModel};
pub use value::Value;

/// The paper proves descent for steps below this.
const PROVEN_STEP: f64 = 2.0 / 3.0;

/// Why a parameter was refused: one line with its name and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("parameter '{name}' {problem}")]
pub struct ParamError {
    name: String,
    problem: String,
}

impl ParamError {
    pub(crate) fn new(name: &str, problem: impl Into<String>) -> Self {
        Self { name: name.to_owned(), problem: problem.into() }
    }

    fn unknown(name: &str) -> Self {
        let likeness = |known: &&str| strsim::normalized_damerau_levenshtein(name, known);
        let closest = (DESCRIPTIONS.iter().map(|known| known.name))
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
            .filter(|known| likeness(known) > 0.5);
        match closest {
            Some(known) => Self::new(name, format!("does not exist: did you mean '{known}'?")),
            None => Self::new(name, "does not exist: see docs/parameters.md for the names"),
        }
    }
}

/// What users are told about one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub name: &'static str,
    pub text: &'static str,
    /// The least and greatest value of a number.
    pub range: Option<(f64, f64)>,
    /// Whether a running node accepts a change.
    pub live: bool,
}

pub use table::DESCRIPTIONS;

impl Params {
    /// Checks what no single parameter shows. Call it after the last [`Self::set`].
    pub fn check(&self) -> Result<(), ParamError> {
        // Fields can be assigned directly, so put each through `set` again.
        let mut copy = Self::default();
        for (name, value) in self.values() {
            copy.set(name, &value)?;
        }
        if self.robots.len() > MAX_ROBOTS {
            let problem = format!("has {} names: list at most {MAX_ROBOTS}", self.robots.len());
            return Err(ParamError::new("robots", problem));
        }
        let mut seen = std::collections::BTreeSet::new();
        if let Some(name) = self.robots.iter().find(|name| !seen.insert(name.trim_matches('/'))) {
            return Err(ParamError::new("robots", format!("has '{name}' twice: list it once")));
        }
        self.check_deadbands()?;
        self.check_starts()?;
        if ![0, 3].contains(&self.scan_pose.len()) {
            let problem = "must have three numbers, x, y and yaw, or none to take them from tf";
            return Err(ParamError::new("scan.pose", problem));
        }
        self.check_docks()?;
        self.check_range()?;
        self.check_sensing()?;
        self.outages().map(drop)
    }

    fn check_deadbands(&self) -> Result<(), ParamError> {
        let pairs = [
            ("speed", self.drive_min_speed, self.drive_max_speed),
            ("turn_rate", self.drive_min_turn_rate, self.drive_max_turn_rate),
        ];
        let Some((name, least, most)) = pairs.into_iter().find(|(_, least, most)| least > most)
        else {
            return Ok(());
        };
        let problem = format!("is {least}, above 'drive.max_{name}': give at most {most}");
        Err(ParamError::new(&format!("drive.min_{name}"), problem))
    }

    fn check_starts(&self) -> Result<(), ParamError> {
        let (found, robots) = (self.pose_starts.len(), self.robots.len());
        // A file for `proxcov` need not list the robots.
        if found == 0 || found == 3 * robots || (robots == 0 && found.is_multiple_of(3)) {
            return Ok(());
        }
        let problem = format!("has {found} numbers: give x, y and yaw for each of 'robots'");
        Err(ParamError::new("pose.starts", problem))
    }

    /// Whether the agent drives by a lidar. A navigator uses its own.
    #[doc(hidden)]
    pub fn has_lidar(&self) -> bool {
        !self.scan_topic.is_empty() && self.output == Output::CmdVel
    }

    /// The distance between two robots' centres that leaves each its `safety.margin`.
    pub(crate) fn spacing(&self) -> f64 {
        2.0 * (self.safety_radius + self.safety_margin)
    }

    /// Settings that are allowed but probably not meant, one line each.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let (step, scheme) = (self.proximal_step, self.proximal_scheme);
        // The other schemes minimise the objective or a bound of it, so any step descends.
        if step >= PROVEN_STEP && matches!(scheme, Scheme::Agent | Scheme::Gradient) {
            warnings.push(format!(
                "parameter 'proximal.step' is {step}, but the scheme '{scheme}' is proven to \
                 descend only below 2/3: lower it, or use the scheme 'frozen'"
            ));
        }
        if self.sim_battery_life > 0.0 {
            let share = self.sim_charge_time / (self.sim_charge_time + self.sim_battery_life);
            warnings.extend(dock_shortage(self.robots.len(), share, self));
        }
        if self.sim_delay > self.pose_timeout {
            warnings.push(format!(
                "parameter 'sim.delay' is {}, so every pose is stale and no robot will move: \
                 raise 'pose.timeout' above it",
                self.sim_delay
            ));
        }
        warnings
    }
}
