//! A scenario: a simulation or a replay, its variations, and bounds on its figures.

use std::path::Path;

use super::error::{FileError, Outcome, naming, refuse};
use super::events::{leaves, settings};
use super::yaml::{self, Node};
use super::{Tuning, param_value};
use crate::params::Value;

const KEYS: [&str; 6] = ["simulate", "replay", "set", "sweep", "seeds", "expect"];

/// The options that `proxcov test` gives by itself.
const RESERVED: [&str; 4] = ["out", "json", "help", "p"];

const MAX_CASES: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Bound {
    pub figure: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// One run.
#[derive(Clone, Debug)]
pub struct Case {
    /// What sets it apart from the scenario's others.
    pub labels: Vec<String>,
    /// For `proxcov`, in the scenario's folder.
    pub arguments: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub cases: Vec<Case>,
    pub bounds: Vec<Bound>,
}

impl Scenario {
    /// `figures` gives those that a command has.
    pub fn read(
        path: &Path,
        figures: impl Fn(&str) -> Vec<&'static str>,
    ) -> Result<Self, FileError> {
        naming(path, || {
            let yaml = yaml::read(path)?;
            only(&yaml, "the file", &KEYS)?;
            let (command, options) = match KEYS[..2]
                .iter()
                .filter_map(|&it| Some((it, yaml.get(it)?)))
                .collect::<Vec<_>>()[..]
            {
                [only] => only,
                _ => refuse!("give either simulate or replay, with that command's options"),
            };
            let expect = yaml.require("expect", "bounds, as in {contacts: {max: 0}}")?;
            only(expect, "expect", &figures(command))?;
            let bounds = expect.entries().iter().map(|(figure, node)| bound(figure, node));
            Ok(Self {
                bounds: bounds.collect::<Outcome<_>>()?,
                cases: cases(&yaml, arguments(command, options)?)?,
            })
        })
    }
}

/// Refuses anything but a mapping with some of `keys`.
fn only(node: &Node, name: &str, keys: &[&str]) -> Outcome<()> {
    if node.entries().is_empty() {
        return Err(
            node.unwanted(name, &format!("some of {}, each with its value", keys.join(", ")))
        );
    }
    node.stray_key(keys)?.map_or(Ok(()), Err)
}

fn bound(figure: &str, node: &Node) -> Outcome<Bound> {
    only(node, figure, &["min", "max"])?;
    let side = |key| node.get(key).map(|it| it.number(key, "a number", |_| true)).transpose();
    match (side("min")?, side("max")?) {
        (Some(min), Some(max)) if min > max => Err(node.problem("min is above max: swap them")),
        (min, max) => Ok(Bound { figure: figure.trim().to_lowercase(), min, max }),
    }
}

fn arguments(command: &str, options: &Node) -> Outcome<Vec<String>> {
    if options.entries().is_empty() {
        return Err(options.unwanted(command, "that command's options, each with its value"));
    }
    let mut words = vec![command.to_owned()];
    for (key, node) in options.entries() {
        let option = key.trim().to_lowercase().replace('_', "-");
        if RESERVED.contains(&option.as_str()) {
            return Err(node.problem(format!(
                "{option} is not for a scenario: leave it out, and give parameters under set"
            )));
        }
        for item in node.items().unwrap_or(std::slice::from_ref(node)) {
            let text = item.text().filter(|_| !item.is_blank());
            let text = text.ok_or_else(|| item.unwanted(&option, "a file or a number"))?;
            words.extend(match (command, option.as_str(), param_value::from_node(item)) {
                ("replay", "bag", _) => Some(Path::new(".").join(text).display().to_string()),
                (_, "bag", Ok(Value::Bool(is_on))) => is_on.then(|| "--bag".into()),
                _ => Some(format!("--{option}={text}")),
            });
        }
    }
    Ok(words)
}

/// One case for each combination of the sweep's values and the seeds.
fn cases(yaml: &Node, mut arguments: Vec<String>) -> Outcome<Vec<Case>> {
    let option = |node: &Node, name: &str, value: &Value| {
        let checked = Tuning::default().set(name.into(), value.clone());
        checked.map(|()| format!("-p{name}:={value}")).map_err(|error| node.problem(error))
    };
    if let Some(node) = yaml.get("set") {
        for (name, value) in settings(node)? {
            arguments.push(option(node, &name, &value)?);
        }
    }
    // For each thing that varies, the label and the option of each of its values.
    let mut axes: Vec<Vec<(String, String)>> = Vec::new();
    if let Some(sweep) = yaml.get("sweep") {
        for (name, node) in leaves(sweep, "sweep", "")? {
            let items = node.items().filter(|it| !it.is_empty());
            let value = |item| {
                let value = param_value::from_node(item)?;
                Ok((
                    format!("{name}={}", value.to_string().replace('"', "")),
                    option(item, &name, &value)?,
                ))
            };
            let items = items.ok_or_else(|| node.unwanted(&name, "a list of values"))?;
            axes.push(items.iter().map(value).collect::<Outcome<_>>()?);
        }
    }
    if let Some(node) = yaml.get("seeds") {
        let is_count = |it: f64| it.fract() == 0.0 && (1.0..=MAX_CASES as f64).contains(&it);
        let count =
            node.number("seeds", &format!("a whole number from 1 to {MAX_CASES}"), is_count)?;
        axes.push(
            (0..count as usize).map(|it| (format!("seed={it}"), format!("--seed={it}"))).collect(),
        );
    }
    let mut cases = vec![Case { labels: Vec::new(), arguments }];
    for axis in axes {
        if cases.len() * axis.len() > MAX_CASES {
            refuse!("it has over {MAX_CASES} runs: sweep fewer values");
        }
        let with = |case: &Case, (label, option): &(String, String)| {
            let mut case = case.clone();
            case.labels.push(label.clone());
            case.arguments.push(option.clone());
            case
        };
        cases = cases.iter().flat_map(|case| axis.iter().map(move |it| with(case, it))).collect();
    }
    Ok(cases)
}
