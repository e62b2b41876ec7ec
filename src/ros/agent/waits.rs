//! The inputs that the node still lacks, each with its topic and the remedy.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::graph;
use crate::agent::{Agent, Event, Time, bare, nanoseconds};
use crate::params::{Params, PoseType};
use crate::target::Sources;
use crate::topic::topic_of;

const NO_CLOCK: &str =
    "no /clock yet: start the simulator or the bag, or set 'use_sim_time' to false";

/// Passes between the control loop and the thread that can see the ROS graph.
#[derive(Default)]
struct Enquiry {
    robot: Option<String>,
    remedy: Option<String>,
}

pub struct Waits {
    /// The robots whose poses the node subscribes to, its own first.
    robots: Vec<String>,
    /// When each one's last pose arrived. The shared tf tree is under the empty name.
    arrivals: HashMap<String, Time>,
    /// Whether transforms are poses, and do not just place the lidar.
    has_tf_poses: bool,
    last_scan: Option<Time>,
    enquiry: Arc<Mutex<Enquiry>>,
}

impl Waits {
    pub fn new(robot: &str, followed: &Params) -> Self {
        let teammates = followed.robots.iter().map(|name| bare(name)).filter(|name| *name != robot);
        let robots = std::iter::once(robot).chain(teammates).map(String::from).collect();
        let (arrivals, last_scan, enquiry) = Default::default();
        Self {
            robots,
            arrivals,
            has_tf_poses: followed.pose_type == PoseType::Tf,
            last_scan,
            enquiry,
        }
    }

    /// Looks up a remedy for the first silent robot. To be called now and then with the node.
    pub fn probe(&self, params: Params) -> impl Fn(&r2r::Node) + Send + use<> {
        let enquiry = self.enquiry.clone();
        move |node| {
            let robot = enquiry.lock().ok().and_then(|enquiry| enquiry.robot.clone());
            let remedy = robot.as_ref().and_then(|robot| graph::pose_remedy(node, &params, robot));
            if let Some(mut enquiry) = enquiry.lock().ok().filter(|it| it.robot == robot) {
                enquiry.remedy = remedy;
            }
        }
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        let robot = match event {
            Event::Pose { robot, .. } => robot,
            Event::Transform { robot, is_static: false, .. } if self.has_tf_poses => {
                robot.as_deref().unwrap_or("")
            }
            Event::Scan(_) => return self.last_scan = Some(now),
            _ => return,
        };
        self.arrivals.insert(bare(robot).into(), now);
    }

    /// What has never come and keeps the robot from starting; then other silences.
    pub fn list(&self, now: Option<Time>, agent: &Agent, grids: &Sources) -> [Vec<String>; 2] {
        let (params, gone) = (agent.params(), agent.removed());
        let Some(now) = now else { return [vec![NO_CLOCK.into()], Vec::new()] };
        let mut lists = [Vec::from_iter(missing_grid(params, &self.robots[0], grids)), Vec::new()];
        let last = |robot: &str| self.arrivals.get(robot).max(self.arrivals.get(""));
        // A loss or two is the agent's to report.
        let patience = nanoseconds(params.pose_timeout.max(1.0));
        let is_silent = |robot: &&String| {
            last(robot).is_none_or(|then| now - then > patience) && !gone.contains(robot)
        };
        let silent = Vec::from_iter(self.robots.iter().filter(is_silent));
        let remedy = self.remedy_for(silent.first().copied());
        if let Some(robot) = silent.first() {
            let topic = match params.pose_type {
                PoseType::Tf => format!("/tf or /{robot}/tf"),
                _ => params.pose_topic.replace("{robot}", robot),
            };
            let more = match silent.len() - 1 {
                0 => String::new(),
                others => format!(" (nor for {others} more)"),
            };
            let is_new = last(robot).is_none();
            let (when, usual) = match is_new {
                true => ("yet", "start its publisher, or check 'pose.topic' and 'pose.type'"),
                false => ("lately", "check its publisher and the network"),
            };
            // A topic that has worked is the right one.
            let remedy = remedy.as_deref().filter(|_| is_new).unwrap_or(usual);
            let remedy = if topic.ends_with(graph::AMCL) { graph::USE_TF } else { remedy };
            let is_blocking = is_new && **robot == self.robots[0];
            lists[usize::from(!is_blocking)]
                .push(format!("no pose {when} on {topic}{more}: {remedy}"));
        }
        if params.has_lidar() && self.last_scan.is_none_or(|then| now - then > patience) {
            let topic = topic_of(&params.scan_topic, &self.robots[0]);
            let (list, when, remedy) = match self.last_scan {
                None => (0, "yet", "start the lidar, or check 'scan.topic'"),
                Some(_) => (1, "lately", "check the lidar and its driver"),
            };
            lists[list].push(format!("no scan {when} on {topic}: {remedy}"));
        }
        lists
    }

    fn remedy_for(&self, robot: Option<&String>) -> Option<String> {
        let mut enquiry = self.enquiry.lock().ok()?;
        if enquiry.robot.as_ref() != robot {
            *enquiry = Enquiry { robot: robot.cloned(), remedy: None };
        }
        enquiry.remedy.clone()
    }
}

fn missing_grid(params: &Params, robot: &str, grids: &Sources) -> Option<String> {
    let map = |what: &str, parameter: &str, pattern: &str| {
        let topic = topic_of(pattern, robot);
        format!(
            "no {what} yet on {topic}: start and activate its map server, or check '{parameter}'"
        )
    };
    if grids.awaits_floor_plan() {
        return Some(map("floor plan", "map.topic", &params.map_topic));
    }
    if grids.awaits_keepout() {
        return Some(map("keepout mask", "map.keepout", &params.map_keepout));
    }
    grids.target().is_none().then(|| {
        let sources = [("service", &params.target_service), ("topic", &params.target_topic)];
        let sources = sources.iter().filter(|(_, name)| !name.is_empty());
        let sources = Vec::from_iter(sources.map(|(kind, name)| format!("the {kind} {name}")));
        format!(
            "no target yet from {}: start density_server, or check 'target.service' and \
             'target.topic'",
            sources.join(" or ")
        )
    })
}
