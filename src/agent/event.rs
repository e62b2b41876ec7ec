//! What an agent is told.

use std::sync::Arc;

use super::{Beacon, PlanResult, Scan};
use crate::density::Pose;
use crate::params::Params;
use crate::target::Target;
use crate::time::Time;

/// One input to an agent.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "events are handled at once, not stored in bulk")]
#[non_exhaustive]
pub enum Event {
    /// A robot's pose, this one's or a teammate's.
    Pose {
        /// Its entry in the parameter `robots`.
        robot: String,
        /// When it was measured. Zero stands for the time of arrival.
        stamp: Time,
        /// The frame that it is given in.
        frame: String,
        /// Where the robot was.
        pose: Pose,
    },
    /// The standard deviation in metres of this robot's position, as its localiser states it. It
    /// holds until the next, allows larger corrections, and may widen `safety.margin`.
    PoseDeviation(f64),
    /// With `output: goal`, whether the navigator reached the last goal or gave it up.
    Navigated(bool),
    /// A report of this robot's battery.
    Battery {
        /// From 0 to 1, or in percent. NaN if it is not known.
        charge: f64,
        /// Whether it is being charged.
        is_charging: bool,
    },
    /// Whether a docking server drives the base, or has left it in a dock.
    HandedOver(bool),
    /// One link of a tf tree.
    Transform {
        /// The robot in whose namespace it was published, or `None` for the shared tree.
        robot: Option<String>,
        /// When it was measured. Zero stands for the time of arrival.
        stamp: Time,
        /// The frame that it is given in.
        parent: String,
        /// The frame that it places.
        child: String,
        /// x, y and z in metres.
        translation: [f64; 3],
        /// A quaternion: x, y, z, w.
        rotation: [f64; 4],
        /// Whether it holds for all time.
        is_static: bool,
    },
    /// A scan of this robot's lidar. It is ignored unless `scan.topic` is set.
    Scan(Arc<Scan>),
    /// What a teammate's agent has sent.
    Beacon(Arc<Beacon>),
    /// What to cover from now on.
    Target(Arc<Target>),
    /// New tuning. A set that fails [`Params::check`] is ignored, and the fleet and drive stay.
    Parameters(Params),
    /// The stop switch. `true` is also an operator's word that the pose is right, and that listed
    /// teammates which the robot has been waiting to see are not on the floor.
    Enable(bool),
    /// An operator's word that this robot has left the floor. Tell every agent.
    Remove(String),
    /// The answer to the outstanding [`PlanRequest`](super::PlanRequest).
    Plan(PlanResult),
}
