//! What happens when in a simulated run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::error::{FileError, Outcome, naming, quoted, refuse};
use super::yaml::{self, Node};
use super::{is_body_parameter, param_value};
use crate::density::{MAX_COORDINATE, Pose};
use crate::params::{DESCRIPTIONS, FAULTS, Fault, ParamError, Params, Value};

const ACTIONS: [&str; 5] = ["set", "fault", "order", "target", "join"];
const ORDERS: [(&str, Action); 3] =
    [("start", Action::Start), ("stop", Action::Stop), ("remove", Action::Remove)];
const KEYS: [&str; 8] = ["at", "until", "robot", "set", "fault", "order", "target", "join"];

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Set(Vec<(String, Value)>),
    /// Until that second of the run.
    Fault(Fault, f64),
    Start,
    Stop,
    /// The order, and the body goes too.
    Remove,
    Target(PathBuf),
    Join(Pose),
    /// The agent starts afresh, with no memory.
    Restart,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    /// In the file, for messages.
    pub line: usize,
    /// Seconds from the start of the run.
    pub at: f64,
    /// With none, it is for all.
    pub robot: Option<String>,
    pub action: Action,
}

impl Cue {
    /// As an entry of a file, which [`parse_cue`] reads back. A target and a restart have none.
    pub fn to_entry(&self) -> Option<String> {
        let (key, value) = match &self.action {
            Action::Set(values) => (
                "set",
                values.iter().map(|(name, it)| (name.clone(), param_value::to_json(it))).collect(),
            ),
            Action::Fault(fault, _) => ("fault", json!(FAULTS.iter().find(|it| it.1 == *fault)?.0)),
            Action::Join(pose) => ("join", json!([pose.position.x, pose.position.y, pose.yaw])),
            action => ("order", json!(ORDERS.iter().find(|it| it.1 == *action)?.0)),
        };
        let mut entry = json!({"at": self.at, key: value});
        self.robot.iter().for_each(|robot| entry["robot"] = json!(robot));
        if let Action::Fault(_, until) = self.action
            && until.is_finite()
        {
            entry["until"] = json!(until);
        }
        Some(entry.to_string())
    }
}

pub(crate) fn parse_cue(entry: &str) -> Outcome<Cue> {
    cue(&yaml::parse(entry)?, Path::new(""))
}

/// The entries in order of time, and those of one time in the file's order.
pub fn read_events(path: &Path) -> Result<Vec<Cue>, FileError> {
    naming(path, || parse(&yaml::read(path)?, path.parent().unwrap_or(Path::new(""))))
}

pub(super) fn parse(yaml: &Node, folder: &Path) -> Outcome<Vec<Cue>> {
    let example = "a list of entries such as '- {at: 60, order: stop}'";
    let entries = yaml.items().ok_or_else(|| yaml.unwanted("the file", example))?;
    let mut cues = entries.iter().map(|entry| cue(entry, folder)).collect::<Outcome<Vec<_>>>()?;
    cues.sort_by(|a, b| a.at.total_cmp(&b.at));
    Ok(cues)
}

fn cue(entry: &Node, folder: &Path) -> Outcome<Cue> {
    if let Some(problem) = entry.stray_key(&KEYS)? {
        return Err(problem);
    }
    let seconds = "seconds from the start of the run";
    let at = entry.require("at", seconds)?.number("at", seconds, |it| it >= 0.0)?;
    let robot = entry.get("robot").map(|node| word(node, "robot", "a robot's name")).transpose()?;
    let given = Vec::from_iter(ACTIONS.iter().filter_map(|&key| Some((key, entry.get(key)?))));
    let [(key, node)] = given[..] else {
        return Err(entry.problem(format!("give exactly one of {}", ACTIONS.join(", "))));
    };
    let until = entry.get("until").map(|it| it.number("until", seconds, |_| true)).transpose()?;
    let action = match key {
        "set" => Action::Set(settings(node)?),
        "fault" => Action::Fault(choose(node, key, &FAULTS)?, until.unwrap_or(f64::INFINITY)),
        "order" => choose(node, key, &ORDERS)?,
        "target" => Action::Target(folder.join(word(node, key, "a target file")?)),
        _ => {
            let [x, y, yaw] = node.numbers(key, "[x, y, yaw]", |it| it.abs() <= MAX_COORDINATE)?;
            Action::Join(Pose::new(x, y, yaw))
        }
    };
    let problem = match (&action, &robot, until) {
        (Action::Fault(_, until), ..) if *until <= at => "until is not after at: give a later time",
        (Action::Fault(..), ..) => "",
        (.., Some(_)) => "only a fault has an until: give its end as another entry",
        (Action::Remove | Action::Join(_), None, _) => "robot is missing: give a robot's name",
        (Action::Start | Action::Stop | Action::Target(_), Some(_), _) => {
            "this goes to the whole fleet: leave robot out, or set that robot's duty"
        }
        _ => "",
    };
    if !problem.is_empty() {
        return Err(entry.problem(problem));
    }
    Ok(Cue { line: entry.line, at, robot: robot.map(|it| it.trim_matches('/').into()), action })
}

fn word<'a>(node: &'a Node, key: &str, wanted: &str) -> Outcome<&'a str> {
    node.text()
        .filter(|text| !text.trim_matches('/').is_empty())
        .ok_or_else(|| node.unwanted(key, wanted))
}

fn choose<T: Clone>(node: &Node, key: &str, choices: &[(&str, T)]) -> Outcome<T> {
    let text = node.text().unwrap_or_default();
    let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
    chosen.map(|(_, choice)| choice.clone()).ok_or_else(|| {
        let words = Vec::from_iter(choices.iter().map(|(word, _)| *word)).join(", ");
        node.unwanted(key, &format!("one of {words}"))
    })
}

pub(super) fn settings(node: &Node) -> Outcome<Vec<(String, Value)>> {
    let value = |(name, node)| Ok((name, param_value::from_node(node)?));
    leaves(node, "set", "")?.into_iter().map(value).collect()
}

/// What stands under each parameter's name. Names may be nested, as in a parameter file.
pub(super) fn leaves<'a>(
    node: &'a Node,
    key: &str,
    prefix: &str,
) -> Outcome<Vec<(String, &'a Node)>> {
    if node.entries().is_empty() {
        return Err(node.unwanted(key, "parameters, as in {duty: standby}"));
    }
    let mut found = Vec::new();
    for (name, node) in node.entries() {
        let name = format!("{prefix}{}", name.trim().to_lowercase());
        match node.entries() {
            [] => found.push((name, node)),
            _ => found.extend(leaves(node, key, &format!("{name}."))?),
        }
    }
    Ok(found)
}

/// `params` with values that a running agent accepts.
pub fn retuned(params: &Params, values: &[(String, Value)]) -> Result<Params, ParamError> {
    let mut params = params.clone();
    for (name, value) in values {
        params.set(name, value)?;
        if DESCRIPTIONS.iter().any(|it| it.name == name && !it.live) {
            return Err(ParamError::new(
                name,
                "cannot change while an agent runs: give it with -p",
            ));
        }
    }
    params.check().map(|()| params)
}

/// Goes through the events dry. `each` has the parameters of the robots that start, and
/// `newcomer` gives those of one that joins.
pub fn check_events<'a>(
    path: &Path,
    cues: &'a [Cue],
    each: impl Iterator<Item = (&'a str, &'a Params)>,
    newcomer: impl Fn(&str) -> &'a Params,
) -> Result<(), FileError> {
    let mut present = BTreeMap::from_iter(each.map(|(name, params)| (name, params.clone())));
    // One that is put back keeps what was set.
    let mut removed = BTreeMap::new();
    let mut check = |Cue { line, robot, action, .. }: &'a Cue| {
        let robot = robot.as_deref();
        match (action, robot) {
            (Action::Join(_), Some(name)) if present.contains_key(name) => {
                refuse!("line {line}: {} is on the floor already: remove it first", quoted(name));
            }
            (Action::Join(_), Some(name)) => {
                present
                    .insert(name, removed.remove(name).unwrap_or_else(|| newcomer(name).clone()));
            }
            (_, Some(name)) if !present.contains_key(name) => {
                refuse!("line {line}: {} is not in the fleet then: check its name", quoted(name));
            }
            (Action::Remove, Some(name)) => removed.extend(present.remove_entry(name)),
            (Action::Set(values), _) => {
                let own =
                    values.iter().find(|(name, _)| robot.is_some() && !is_body_parameter(name));
                for (_, params) in
                    present.iter_mut().filter(|it| robot.is_none_or(|name| name == *it.0))
                {
                    match retuned(params, values) {
                        Ok(new) => *params = new,
                        Err(error) => refuse!("line {line}: {error}"),
                    }
                }
                if let Some((name, _)) = own {
                    refuse!("line {line}: all simulated robots share '{name}': leave robot out");
                }
            }
            _ => {}
        }
        Ok(())
    };
    naming(path, || cues.iter().try_for_each(&mut check))
}
