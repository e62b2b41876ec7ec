//! A localiser like AMCL: it corrects the wheel odometry in steps, and only as the robot moves.

use nalgebra::Vector3;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::{Body, Measurement};
use crate::agent::Event;
use crate::density::{Pose, wrap_angle};

pub(super) const BASE: &str = "base_link";

/// The metres or radians of odometry after which it updates, as in Nav2's own parameters.
const UPDATE_AFTER: (f64, f64) = (0.25, 0.2);

/// The share of its error that an update keeps.
const KEPT: f64 = 0.8;

/// Radians of error in the heading for each metre in the position.
const HEADING: f64 = 0.3;

#[derive(Clone, Debug)]
pub(super) struct Localiser {
    /// The root mean square of its error in metres.
    size: f64,
    error: Vector3<f64>,
    /// The odometry at the last update, and the pose that was found then.
    last: Option<(Pose, Pose)>,
}

impl Localiser {
    pub fn new(size: f64) -> Self {
        Self { size, error: Vector3::zeros(), last: None }
    }

    /// The standard deviation of a coordinate, which it states truly.
    pub fn deviation(&self) -> f64 {
        self.size / 2_f64.sqrt()
    }

    /// Where it believes the base to be.
    pub fn locate(&mut self, body: &Body, random: &mut impl Rng) -> Pose {
        let has_moved = |(then, _): &mut (Pose, Pose)| {
            (body.odometry.position - then.position).norm() > UPDATE_AFTER.0
                || wrap_angle(body.odometry.yaw - then.yaw).abs() > UPDATE_AFTER.1
        };
        self.last.take_if(has_moved);
        let step = self.deviation() * (1.0 - KEPT * KEPT).sqrt();
        let &mut (then, found) = self.last.get_or_insert_with(|| {
            self.error =
                self.error * KEPT + Vector3::from_fn(|_, _| random.sample(StandardNormal)) * step;
            let yaw = body.pose.yaw + HEADING * self.error.z;
            (body.odometry, Pose { position: body.pose.position + self.error.xy(), yaw })
        });
        found.carried(then, body.odometry)
    }
}

impl Measurement {
    /// Adds what `robot` publishes of it: a pose, or under a localiser two links of its own tf tree.
    pub(super) fn announce(&self, robot: &str, frame: &str, events: &mut Vec<Event>) {
        let Self { stamp, pose, .. } = *self;
        let link = |parent: &str, child: &str, Pose { position, yaw }| Event::Transform {
            robot: Some(robot.into()),
            stamp,
            parent: parent.into(),
            child: child.into(),
            translation: [position.x, position.y, 0.0],
            rotation: [0.0, 0.0, (yaw / 2.0).sin(), (yaw / 2.0).cos()],
            is_static: false,
        };
        match self.odometry {
            None => {
                events.push(Event::Pose { robot: robot.into(), stamp, frame: frame.into(), pose })
            }
            Some((wheels, _)) => {
                let origin = pose.carried(wheels, Pose::default());
                events.extend([link(frame, "odom", origin), link("odom", BASE, wheels)]);
            }
        }
    }
}
