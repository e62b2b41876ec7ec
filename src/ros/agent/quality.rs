//! What the robot's own pose messages say beyond the pose: their covariance, and their tilt.

use futures::StreamExt;
use futures::stream::BoxStream;
use r2r::geometry_msgs::msg::{Pose, PoseStamped, PoseWithCovarianceStamped, Quaternion};
use r2r::nav_msgs::msg::Odometry;

use crate::params::{Params, PoseType};
use crate::ros::failure::Failure;
use crate::ros::node::{NEWEST, Name, Node};

/// The degrees of a slope that no ground robot stands on.
const STEEP: f64 = 20.0;

#[derive(Clone, Copy, Default)]
pub struct Quality {
    /// The larger standard deviation of x and y, to a centimetre so that it seldom changes.
    pub deviation: f64,
    /// The degrees between the body's z axis and the frame's.
    tilt: f64,
}

impl Quality {
    fn new(pose: &Pose, covariance: &[f64]) -> Self {
        let Quaternion { x, y, z, w } = pose.orientation;
        let variance = covariance.iter().step_by(7).take(2).fold(0.0, |most, it| it.max(most));
        let tilt = 2.0 * x.hypot(y).atan2(z.hypot(w)).to_degrees();
        Self { deviation: (100.0 * f64::sqrt(variance)).round() / 100.0, tilt }
    }

    /// For a robot whose poses do not follow its commands.
    pub fn tilt_hint(&self) -> Option<String> {
        (self.tilt > STEEP).then(|| {
            "the pose is tilted: z must point up and x forward, so set a Y-up motion capture to Z-up".into()
        })
    }
}

pub fn subscribe(node: &mut Node, params: &Params) -> Result<BoxStream<'static, Quality>, Failure> {
    let topic = params.pose_topic.replace("{robot}", node.namespace());
    let topic = Name { name: &topic, parameter: "pose.topic" };
    Ok(match params.pose_type {
        PoseType::PoseStamped => node
            .subscribe(topic, NEWEST)?
            .map(|it: PoseStamped| Quality::new(&it.pose, &[]))
            .boxed(),
        // Its covariance grows without bound, or is a placeholder.
        PoseType::Odometry => node
            .subscribe(topic, NEWEST)?
            .map(|it: Odometry| Quality::new(&it.pose.pose, &[]))
            .boxed(),
        PoseType::PoseWithCovariance | PoseType::Tf => {
            let poses = node.subscribe::<PoseWithCovarianceStamped>(topic, NEWEST)?;
            poses.map(|it| Quality::new(&it.pose.pose, &it.pose.covariance)).boxed()
        }
    })
}
