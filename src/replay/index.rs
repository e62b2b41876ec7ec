//! A first pass over a bag, and which of its topics mean what.

use std::collections::{HashMap, HashSet};

use crate::agent::Time;
use crate::bag::{Bag, Decoded, Disorder, Kind, Topic, decode, is_journal, journal_robot};
use crate::files::{FileError, Loaded};
use crate::orders;
use crate::params::{Output, Params, PoseType};
use crate::target::Layer;
use crate::topic::topic_of;

pub(super) struct BagIndex {
    /// In the order that messages number them.
    pub topics: Vec<Topic>,
    pub disorder: Disorder,
    /// By topic, the first stamp that is not zero, and its log time.
    pub first_stamps: HashMap<usize, (Time, Time)>,
    /// The topics of commands that are not all zero.
    pub moving: HashSet<usize>,
    /// Those whose agents kept journals, in order of their starts.
    pub agents: Vec<String>,
    pub has_losses: bool,
    pub warnings: Vec<String>,
}

/// What a topic's messages are to the agents.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    Pose {
        robot: String,
    },
    Transforms {
        robot: Option<String>,
        is_static: bool,
    },
    Command {
        agent: usize,
    },
    /// For one agent, or for all.
    Grid {
        layer: Layer,
        agent: Option<usize>,
    },
    Scan {
        agent: Option<usize>,
    },
    Enable,
    Orders,
    Clock,
}

impl BagIndex {
    pub fn of(bag: &Bag) -> Result<Self, FileError> {
        let mut disorder = Disorder::default();
        let (mut first_stamps, mut moving, mut agents) =
            (HashMap::new(), HashSet::new(), Vec::new());
        let is_known = |topic: &Topic| Kind::named(&topic.kind).is_some();
        let read = bag.read(is_known, |topic, message| {
            disorder.note(message.log_time);
            let decoded = Kind::named(&topic.kind).and_then(|kind| decode(kind, message.data));
            if matches!(decoded, Some(Decoded::Twist(command)) if !command.is_zero()) {
                moving.insert(message.topic);
            }
            if let Some(Decoded::Text(text)) = decoded
                && is_journal(topic)
            {
                agents.extend(journal_robot(text).filter(|robot| !agents.contains(robot)));
            }
            if let Some(stamp) = decoded.and_then(|d| d.stamp()).filter(|stamp| *stamp != 0) {
                first_stamps.entry(message.topic).or_insert((stamp, message.log_time));
            }
            Ok::<(), FileError>(())
        })?;
        let Loaded { value: contents, warnings } = read;
        Ok(Self {
            has_losses: contents.has_losses,
            agents,
            topics: contents.topics,
            disorder,
            first_stamps,
            moving,
            warnings,
        })
    }

    /// The topics that have messages of a pose type.
    pub fn pose_topics(&self) -> Vec<&str> {
        let holds_poses =
            |topic: &&Topic| topic.count > 0 && Kind::named(&topic.kind).is_some_and(is_pose);
        self.topics.iter().filter(holds_poses).map(|topic| topic.name.as_str()).collect()
    }

    /// The robots whose pose topics fit `pattern`, in order of name.
    pub fn robots(&self, pattern: &str) -> Vec<String> {
        let Some((before, after)) = bare(pattern).split_once("{robot}") else { return Vec::new() };
        let robot = |topic| Some(bare(topic).strip_prefix(before)?.strip_suffix(after)?.to_owned());
        let mut robots: Vec<String> = self.pose_topics().into_iter().filter_map(robot).collect();
        robots.sort();
        robots.dedup();
        robots
    }
}

/// The role of `topic` for the fleet of `params`, whose agents are in the order of `robots`.
pub(super) fn role(topic: &Topic, params: &Params) -> Option<(Kind, Role)> {
    let (kind, name) = (Kind::named(&topic.kind).filter(|_| topic.count > 0)?, bare(&topic.name));
    let (namespace, last) = name.rsplit_once('/').unwrap_or(("", name));
    let owner = params.robots.iter().position(|robot| bare(robot) == namespace);
    let uses_tf = params.pose_type == PoseType::Tf;
    let needs_mount = params.has_lidar() && params.scan_pose.is_empty();
    // Who hears the topic, if it is the one that a parameter names.
    let hearer = |pattern: &str| {
        let is_shared = pattern.starts_with('/') || params.robots.len() == 1;
        if is_shared && bare(pattern) == name {
            return Some(None);
        }
        params.robots.iter().position(|robot| bare(&topic_of(pattern, robot)) == name).map(Some)
    };
    let role = match kind {
        // The bag says which of the three types a topic has, so `pose.type` need not.
        _ if is_pose(kind) && !uses_tf => {
            let is_its =
                |robot: &&String| bare(&params.pose_topic.replace("{robot}", bare(robot))) == name;
            Role::Pose { robot: params.robots.iter().find(is_its)?.clone() }
        }
        Kind::Tf if (uses_tf || needs_mount) && matches!(last, "tf" | "tf_static") => {
            let robot =
                if namespace.is_empty() { None } else { Some(params.robots[owner?].clone()) };
            Role::Transforms { robot, is_static: last == "tf_static" }
        }
        Kind::Twist | Kind::TwistStamped
            if last == "cmd_vel" && params.output == Output::CmdVel =>
        {
            Role::Command { agent: owner? }
        }
        Kind::OccupancyGrid if name == bare(&params.target_topic) => {
            Role::Grid { layer: Layer::Target, agent: None }
        }
        Kind::OccupancyGrid => {
            let layers = [
                (Layer::FloorPlan, &params.map_topic),
                (Layer::Keepout, &params.map_keepout),
                (Layer::NoParking, &params.map_no_parking),
            ];
            layers
                .into_iter()
                .find_map(|(layer, pattern)| Some(Role::Grid { layer, agent: hearer(pattern)? }))?
        }
        Kind::LaserScan if params.has_lidar() => Role::Scan { agent: hearer(&params.scan_topic)? },
        Kind::Bool if name == "coverage/enable" => Role::Enable,
        Kind::String if name == bare(orders::TOPIC) => Role::Orders,
        Kind::Clock if name == "clock" => Role::Clock,
        _ => return None,
    };
    Some((kind, role))
}

fn is_pose(kind: Kind) -> bool {
    matches!(kind, Kind::PoseStamped | Kind::PoseWithCovarianceStamped | Kind::Odometry)
}

fn bare(name: &str) -> &str {
    name.trim_matches('/')
}
