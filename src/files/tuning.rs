//! From a parameter file and overrides to the parameters of a fleet's agents.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use super::error::FileError;
use super::param_file::{Block, ParamFile};
use crate::params::{DESCRIPTIONS, ParamError, Params, Value};

/// What only `density_server` or `swarm_sim` takes. An agent skips these, so one block serves all.
pub const NODE_PARAMETERS: &[&str] = &[
    "target",
    "frame",
    "floor_plan",
    "obstacles",
    "people",
    "positions",
    "seed",
    "out",
    "stop_at_rest",
];

const NODES: [&str; 4] = ["coverage_agent", "density_server", "density_estimator", "swarm_sim"];

/// False for the parameters of our other nodes and for those that every ROS 2 node has.
pub fn is_agent_parameter(name: &str) -> bool {
    let is_from_ros = ["use_sim_time", "start_type_description_service"].contains(&name)
        || name.starts_with("qos_overrides.");
    !is_from_ros && !NODE_PARAMETERS.contains(&name)
}

/// Whether the robots of a simulation may differ in this parameter.
pub fn is_body_parameter(name: &str) -> bool {
    ["capacity", "duty", "rate", "pose.timeout", "view.range"].contains(&name)
        || name.starts_with("safety.")
        || name.starts_with("drive.")
        || name.starts_with("battery.")
}

/// The defaults, changed by `values` in order. A misspelt name is refused.
pub fn build_params(values: &[(String, Value)]) -> Result<Params, ParamError> {
    let mut params = Params::default();
    apply(&mut params, values)?;
    params.check()?;
    Ok(params)
}

fn apply(params: &mut Params, values: &[(String, Value)]) -> Result<(), ParamError> {
    let mut values = values.iter().filter(|(name, _)| is_agent_parameter(name));
    values.try_for_each(|(name, value)| params.set(name, value))
}

/// What `--params` and `-p` say, for programs that run a whole fleet.
#[derive(Clone, Debug, Default)]
pub struct Tuning {
    file: Option<ParamFile>,
    overrides: Vec<(String, Value)>,
}

impl Tuning {
    /// Checks every block that is meant for one of our nodes, whichever robot it names.
    pub fn from_file(file: ParamFile) -> Result<Self, FileError> {
        let mut scratch = Params::default();
        let blocks = file.blocks.iter().filter(|block| is_ours(block));
        for entry in blocks.flat_map(|block| &block.entries) {
            if is_agent_parameter(&entry.name) {
                let refused = |e| FileError::new(&file.path, format!("line {}: {e}", entry.line));
                scratch.set(&entry.name, &entry.value).map_err(refused)?;
            }
        }
        Ok(Self { file: Some(file), overrides: Vec::new() })
    }

    /// Sets a parameter for every robot, over what the file says.
    pub fn set(&mut self, name: String, value: Value) -> Result<(), ParamError> {
        if !matches!((name.as_str(), &value), ("use_sim_time", _) | ("frame", Value::Text(_))) {
            Params::default().set(&name, &value)?;
        }
        self.overrides.push((name, value));
        Ok(())
    }

    /// The frame that `density_server` would give a target, if that is set.
    pub fn target_frame(&self) -> Option<String> {
        let values = self.values("/density_server").into_iter().chain(self.overrides.clone());
        values.rev().find_map(|entry| match entry {
            (name, Value::Text(frame)) if name == "frame" => Some(frame),
            _ => None,
        })
    }

    /// `base`, changed by what the agent in the namespace `robot` would be given.
    pub fn over(&self, mut base: Params, robot: &str) -> Result<Params, ParamError> {
        apply(&mut base, &self.values(&agent_node(robot)))?;
        apply(&mut base, &self.overrides)?;
        base.check()?;
        Ok(base)
    }

    /// The parameters of the agent in the namespace `robot`.
    pub fn for_robot(&self, robot: &str) -> Result<Params, ParamError> {
        self.over(self.simulator()?, robot)
    }

    /// The parameters of the first robot, to stand for all.
    pub fn for_fleet(&self) -> Result<Params, ParamError> {
        self.for_robot(self.robots()?.first().map_or("robot1", String::as_str))
    }

    /// The fleet's names, from `robots` wherever it is set.
    pub fn robots(&self) -> Result<Vec<String>, ParamError> {
        let entries = self.blocks().filter(|block| is_ours(block)).flat_map(|block| &block.entries);
        let in_file = entries.map(|entry| (&entry.name, &entry.value));
        let all = in_file.chain(self.overrides.iter().map(|(name, value)| (name, value)));
        let mut params = Params::default();
        if let Some((name, value)) = all.filter(|(name, _)| *name == "robots").last() {
            params.set(name, value)?;
        }
        Ok(params.robots)
    }

    /// The parameters of each of `robots`. Those that the same blocks reach share one set.
    pub fn for_each(&self, robots: &[String]) -> Result<Vec<Arc<Params>>, ParamError> {
        let mut sets: HashMap<_, Arc<Params>> = HashMap::new();
        let set = |robot: &String| match sets.entry(self.blocks_for(robot)) {
            Entry::Occupied(known) => Ok(known.get().clone()),
            Entry::Vacant(new) => Ok(new.insert(Arc::new(self.for_robot(robot)?)).clone()),
        };
        robots.iter().map(set).collect()
    }

    fn blocks_for(&self, robot: &str) -> Vec<bool> {
        let node = agent_node(robot);
        self.blocks().map(|block| block.applies_to(&node)).collect()
    }

    /// Those of `robots` that some block treats differently from the first.
    pub fn singled_out<'a>(&self, robots: &'a [String]) -> Vec<&'a String> {
        let blocks_for = |robot: &String| self.blocks_for(robot);
        let first = robots.first().map(blocks_for);
        robots.iter().filter(|robot| Some(blocks_for(robot)) != first).collect()
    }

    /// A line for each block of our parameters that [`Self::for_robot`] gives to none of `robots`.
    pub fn unused_blocks(&self, robots: &[String]) -> Vec<String> {
        let Some(file) = &self.file else { return Vec::new() };
        let nodes: Vec<String> = robots.iter().map(|robot| agent_node(robot)).collect();
        let is_known = |name: &str| DESCRIPTIONS.iter().any(|known| known.name == name);
        let is_unused = |block: &&Block| {
            let mut names = block.entries.iter().filter(|entry| is_agent_parameter(&entry.name));
            names.clone().next().is_some()
                && names.all(|entry| is_known(&entry.name))
                && !NODES[1..].iter().any(|node| block.pattern.ends_with(node))
                && !nodes.iter().any(|node| block.applies_to(node))
        };
        let warn = |block: &Block| {
            let example = nodes.first().map_or("", String::as_str);
            let problem = format!(
                "the block '{}' is not used, as it does not match {example}: \
                 write /**/coverage_agent to reach every robot",
                block.pattern
            );
            FileError::new(&file.path, problem).to_string()
        };
        file.blocks.iter().filter(is_unused).take(10).map(warn).collect()
    }

    /// The defaults, with the `sim.*` values that `swarm_sim` would be given.
    fn simulator(&self) -> Result<Params, ParamError> {
        let mut values = self.values("/swarm_sim");
        values.retain(|(name, _)| name.starts_with("sim."));
        let mut params = Params::default();
        apply(&mut params, &values)?;
        Ok(params)
    }

    fn values(&self, node: &str) -> Vec<(String, Value)> {
        self.file.as_ref().map_or(Vec::new(), |file| file.for_node(node))
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.file.iter().flat_map(|file| &file.blocks)
    }
}

pub fn agent_node(robot: &str) -> String {
    format!("/{}/{}", robot.trim_matches('/'), NODES[0])
}

/// Whether the block can reach one of our nodes, in some namespace.
fn is_ours(block: &Block) -> bool {
    let last = block.pattern.rsplit('/').next().unwrap_or_default();
    NODES.contains(&last) || last == "*" || last == "**"
}
