//! Looking in the ROS graph for why a robot's poses do not arrive.
//!
//! r2r 0.9.7 reads out of bounds when it lists all topics, so only likely names are looked up.

use crate::agent::bare;
use crate::params::{Params, PoseType};

pub const AMCL: &str = "amcl_pose";
pub const USE_TF: &str = "AMCL's topic is silent while a robot stands, so set 'pose.type' to 'tf'";

/// Where drivers, localisers, motion capture and simulators put poses. Odometry drifts, so it is
/// suggested last.
const LIKELY: [&str; 19] = [
    "/{robot}/pose",
    "/{robot}/pose_stamped",
    "/{robot}/robot_pose",
    "/{robot}/ground_truth",
    "/mocap/{robot}/pose",
    "/vrpn_mocap/{robot}/pose",
    "/vrpn_client_node/{robot}/pose",
    "/vicon/{robot}/{robot}",
    "/qualisys/{robot}/pose",
    "/optitrack/{robot}/pose",
    "/model/{robot}/pose",
    "/{robot}/amcl_pose",
    "/{robot}/odometry/filtered",
    "/model/{robot}/odometry",
    "/{robot}/odom",
    "/pose",
    "/odom",
    "/{robot}/tf",
    "/tf",
];

const TYPES: [(&str, PoseType); 4] = [
    ("geometry_msgs/msg/PoseStamped", PoseType::PoseStamped),
    ("geometry_msgs/msg/PoseWithCovarianceStamped", PoseType::PoseWithCovariance),
    ("nav_msgs/msg/Odometry", PoseType::Odometry),
    ("tf2_msgs/msg/TFMessage", PoseType::Tf),
];

/// The remedy for a silent pose topic, if the graph suggests one.
pub fn pose_remedy(node: &r2r::Node, params: &Params, robot: &str) -> Option<String> {
    let is_ours = |pattern: &str, kind| {
        kind == params.pose_type && (kind == PoseType::Tf || pattern == params.pose_topic)
    };
    let mut patterns = std::iter::once(params.pose_topic.as_str()).chain(LIKELY);
    patterns.find_map(|pattern| {
        let topic = pattern.replace("{robot}", bare(robot));
        let publishers = node.get_publishers_info_by_topic(&topic, false).ok()?;
        let (name, kind) = TYPES.into_iter().find(|(name, kind)| {
            !is_ours(pattern, *kind) && publishers.iter().any(|it| it.topic_type == *name)
        })?;
        if pattern.ends_with(AMCL) {
            return (params.pose_type != PoseType::Tf).then(|| USE_TF.into());
        }
        let mut settings = Vec::new();
        if kind != PoseType::Tf && pattern != params.pose_topic {
            settings.push(format!("'pose.topic' to '{pattern}'"));
        }
        if kind != params.pose_type {
            settings.push(format!("'pose.type' to '{kind}'"));
        }
        Some(format!("{topic} has {name}, so perhaps set {}", settings.join(" and ")))
    })
}
