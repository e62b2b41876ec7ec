//! An agent's entry on `/diagnostics`, which `swarm_sim` reads too.

use std::collections::BTreeMap;

use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};

use super::node::Name;
use crate::agent::{State, Status, StopCause};
use crate::params::Duty;

pub const TOPIC: Name = Name { name: "/diagnostics", parameter: "target.topic" };

const PREFIX: &str = "coverage_agent: ";
const OK: u8 = 0;
const WARN: u8 = 1;
const ERROR: u8 = 2;

/// What the node knows and the agent does not.
pub struct Circumstances {
    /// Replaces the agent's cause of a stop.
    pub waiting_for: Option<String>,
    pub warnings: Vec<String>,
    pub solve_seconds: Option<f64>,
}

pub fn describe(robot: &str, status: &Status, around: Circumstances) -> DiagnosticStatus {
    let cause = around.waiting_for.clone().or(status.stop.as_ref().map(|c| c.to_string()));
    let state = if around.waiting_for.is_some() { State::Stopped } else { status.state };
    let warnings = [around.warnings, absences(&status.missing), status.warnings.clone()].concat();

    use StopCause::{AwaitingTeammate, Disabled, NoPose, NoTarget, NoTransform, Standby, Stuck};
    let level = match &status.stop {
        _ if around.waiting_for.is_some() => WARN,
        None | Some(Disabled | Standby | StopCause::Docked) if warnings.is_empty() => OK,
        None | Some(Disabled | Standby | Stuck | StopCause::Removed | StopCause::Docked) => WARN,
        Some(NoTarget | NoPose | NoTransform(_) | AwaitingTeammate(_)) => WARN,
        Some(StopCause::NoScan | StopCause::NoScanMount(_)) => WARN,
        Some(StopCause::Listening | StopCause::SilentTeammate(_) | StopCause::OutOfTouch(_)) => {
            WARN
        }
        Some(StopCause::Overridden) => WARN,
        Some(_) => ERROR,
    };
    let headline = match &cause {
        Some(cause) if state == State::Stopped => format!("stopped: {cause}"),
        Some(cause) => cause.clone(),
        None if status.is_regrouping => format!("{state}: regrouping for better coverage"),
        None => state.to_string(),
    };
    let number = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
    let values = [
        ("state", state.to_string()),
        ("stop_cause", cause.unwrap_or_default()),
        ("objective", number(status.objective)),
        ("mass_error", number(status.mass_error)),
        ("solve_time", number(around.solve_seconds)),
        ("live_teammates", status.teammates.to_string()),
        ("duty", status.duty.to_string()),
        ("charge", number(status.charge)),
        ("share", number(Some(status.share))),
    ];
    DiagnosticStatus {
        level,
        name: format!("{PREFIX}{robot}"),
        message: [vec![headline], warnings].concat().join("; "),
        hardware_id: robot.into(),
        values: values.map(|(key, value)| KeyValue { key: key.into(), value }).into(),
    }
}

/// One line for each cause, however large the fleet.
fn absences(missing: &[(String, StopCause)]) -> Vec<String> {
    let mut by_cause = BTreeMap::<String, Vec<&str>>::new();
    for (name, cause) in missing {
        by_cause.entry(cause.to_string()).or_default().push(name);
    }
    let line = |(cause, names): (String, Vec<&str>)| match names[..] {
        [one] => format!("teammate '{one}': {cause}"),
        [one, two] => format!("teammates '{one}' and '{two}': {cause}"),
        _ => format!(
            "teammates '{}', '{}' and {} more: {cause}",
            names[0],
            names[1],
            names.len() - 2
        ),
    };
    by_cause.into_iter().map(line).collect()
}

/// What an agent has said of itself.
#[derive(Clone, Default)]
pub struct Account {
    pub is_at_rest: bool,
    pub stop: Option<String>,
    pub duty: String,
    pub share: Option<f64>,
    pub charge: Option<f64>,
}

/// The robot and its account, if the entry is an agent's.
pub fn read(entry: &DiagnosticStatus) -> Option<(&str, Account)> {
    let value = |key: &str| Some(&entry.values.iter().find(|pair| pair.key == key)?.value);
    let state = value("state")?;
    let duty = value("duty").cloned().unwrap_or_default();
    let account = Account {
        is_at_rest: duty == Duty::Standby.to_string()
            || [State::Settled, State::Crowded].iter().any(|rest| rest.to_string() == *state),
        stop: value("stop_cause").filter(|cause| !cause.is_empty()).cloned(),
        duty,
        charge: value("charge").and_then(|charge| charge.parse().ok()),
        share: value("share").and_then(|share| share.parse().ok()),
    };
    Some((entry.name.strip_prefix(PREFIX)?, account))
}
