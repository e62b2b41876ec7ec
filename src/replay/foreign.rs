//! Replays a bag of plain topics, as `ros2 bag record` writes it.

use std::collections::HashSet;

use super::clock::Clock;
use super::fleet::Fleet;
use super::index::{BagIndex, Role, role};
use super::options::{Options, given_target};
use super::outcome::ReplayError;
use super::player::Player;
use crate::bag::{Bag, Kind};
use crate::files::FileError;
use crate::params::{Params, PoseType};
use crate::target::{Layer, Sources};
use crate::topic::topic_of;

/// Returns its warnings.
pub(super) fn replay(
    bag: &Bag,
    index: &BagIndex,
    options: &Options,
    fleet: &mut Fleet,
) -> Result<Vec<String>, ReplayError> {
    let mut warnings = Vec::new();
    let params = fleet_params(index, options, &mut warnings)?;
    if params.is_local() {
        let problem = "its agents' beacons can be replayed only from their own recordings: make \
                       them with the parameter 'record', or set 'neighbors.range' to 0";
        return Err(FileError::new(bag.path(), problem).into());
    }
    let roles: Vec<_> = index.topics.iter().map(|topic| role(topic, &params)).collect();
    let has = |wanted: &Role| roles.iter().flatten().any(|(_, role)| role == wanted);
    let is_of_poses = |topic: &usize| match roles[*topic] {
        Some((_, Role::Transforms { is_static: false, .. })) => params.pose_type == PoseType::Tf,
        ref other => matches!(other, Some((_, Role::Pose { .. }))),
    };
    let mut pose_topics = (0..roles.len()).filter(is_of_poses).peekable();
    if pose_topics.peek().is_none() {
        return Err(FileError::new(bag.path(), no_poses(index, &params)).into());
    }
    let example = pose_topics.find_map(|topic| index.first_stamps.get(&topic).copied());
    let target = given_target(bag, options, "map")?;
    if let Some(problem) = missing_input(&params, has) {
        return Err(FileError::new(bag.path(), problem).into());
    }
    let has_target = has(&Role::Grid { layer: Layer::Target, agent: None });
    if target.is_none() && !has_target && params.map_topic.is_empty() {
        let problem = format!("it has no target on {}: give --target", params.target_topic);
        return Err(FileError::new(bag.path(), problem).into());
    }

    let has_own_grids =
        roles.iter().flatten().any(|(_, role)| matches!(role, Role::Grid { agent: Some(_), .. }));
    let hearers =
        if has_own_grids { (0..params.robots.len()).map(Some).collect() } else { vec![None] };
    let sources = hearers.into_iter().map(|agent| (agent, Sources::awaiting(&params))).collect();
    let mut player = Player::new(fleet, index, Clock::of(has(&Role::Clock), example), sources);
    if has(&Role::Orders) {
        player.follow_orders(params.autostart);
    } else if !params.autostart && !has(&Role::Enable) {
        warnings.push(
            "it has no orders: record /coverage/_orders, with --include-hidden-topics".into(),
        );
    }
    if let Some(target) = target {
        player.replace_targets(target).map_err(|error| FileError::new(bag.path(), error))?;
    }
    for (agent, name) in params.robots.iter().enumerate() {
        let params = Params { robots: params.robots.clone(), ..options.tuning.for_robot(name)? };
        player.start(name, params, has(&Role::Command { agent }))?;
    }
    let topics = index.topics.iter().zip(&roles).filter(|(_, role)| role.is_some());
    let wanted: HashSet<&str> = topics.map(|(topic, _)| topic.name.as_str()).collect();
    bag.read_in_order(
        index.disorder,
        |topic| wanted.contains(topic.name.as_str()),
        |message| match roles.get(message.topic) {
            Some(Some((kind, role))) => player.play(*kind, role, message),
            _ => Ok(()),
        },
    )?;
    warnings.extend(player.warnings());
    Ok(warnings)
}

/// The first topic that the parameters make a robot wait for, and that the bag lacks.
fn missing_input(params: &Params, has: impl Fn(&Role) -> bool) -> Option<String> {
    let missing = |what: &str, parameter: &str, pattern: &str, role: fn(Option<usize>) -> Role| {
        let lacks =
            |agent: &usize| !pattern.is_empty() && !has(&role(None)) && !has(&role(Some(*agent)));
        let topic = topic_of(pattern, &params.robots[(0..params.robots.len()).find(lacks)?]);
        Some(format!("it has no {what} on {topic}: record it, or clear '{parameter}'"))
    };
    let floor_plan = |agent| Role::Grid { layer: Layer::FloorPlan, agent };
    let keepout = |agent| Role::Grid { layer: Layer::Keepout, agent };
    let scan_topic = if params.has_lidar() { &params.scan_topic } else { "" };
    missing("floor plan", "map.topic", &params.map_topic, floor_plan)
        .or_else(|| missing("keepout mask", "map.keepout", &params.map_keepout, keepout))
        .or_else(|| missing("scan", "scan.topic", scan_topic, |agent| Role::Scan { agent }))
}

/// The user's parameters, with `robots` found from the bag's topics if they leave it out.
fn fleet_params(
    index: &BagIndex,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Params, ReplayError> {
    let mut params = options.tuning.for_fleet()?;
    if params.robots.is_empty() {
        params.robots = index.robots(&params.pose_topic);
    }
    if params.robots.is_empty() && params.pose_type != PoseType::Tf {
        let topics = index.pose_topics();
        let named = topics.iter().find(|topic| **topic == params.pose_topic);
        let only = topics.first().filter(|_| topics.len() == 1);
        if let Some(topic) = named.or(only) {
            warnings.push(format!("'robots' is not set: taking {topic} as the pose of robot1"));
            (params.robots, params.pose_topic) = (vec!["robot1".into()], (*topic).into());
        }
    }
    Ok(params)
}

fn no_poses(index: &BagIndex, params: &Params) -> String {
    let topics = index.pose_topics();
    let has_tf = index.topics.iter().any(|topic| topic.kind == Kind::Tf.name());
    if params.pose_type == PoseType::Tf {
        "it has no /tf, and none in a namespace of 'robots': check 'pose.type' and 'robots'".into()
    } else if !topics.is_empty() {
        let (pattern, found) = (&params.pose_topic, topics[..topics.len().min(5)].join(", "));
        format!("no poses are on {pattern}: set 'pose.topic' and 'robots' to fit {found}")
    } else if has_tf {
        "it has poses only on tf: give -p pose.type:=tf and 'robots'".into()
    } else {
        "it has no poses: record each robot's pose topic, or /tf".into()
    }
}
