//! What a robot has around it at one tick.

use std::sync::Arc;

use crate::density::{Point, Vector};
use crate::estimate::{Context, Lidar};
use crate::goal::{Clutter, Situation};
use crate::motion::{BaseState, Constraints, Hazard, MotionModel};
use crate::params::Output;
use crate::target::Target;

/// The standard deviations of the poses by which noise can move a goal.
const NOISE_BOUND: f64 = 0.5;

/// The metres from its goal at which a navigator may stop. Nav2's default is 0.25.
const NAVIGATOR_TOLERANCE: f64 = 0.3;

/// Something that leaves fewer metres than this may be what holds a robot up.
const IN_THE_WAY: f64 = 0.3;

pub struct Scene {
    pub target: Arc<Target>,
    /// The robot's own, when its next command takes effect.
    pub state: BaseState,
    /// The least distance that is worth driving, for this base and these poses.
    pub resolution: f64,
    pub hazards: Vec<Hazard>,
    /// The directions, in the robot's frame, in which its lidar sees nothing.
    pub blind: Vec<Vector>,
    pub clutter: Clutter,
}

impl Scene {
    pub fn new(
        target: Arc<Target>,
        lidar: &Lidar,
        mut wrecks: Vec<(Point, f64)>,
        context @ &Context { own, teammates, params, .. }: &Context,
        model: &MotionModel,
    ) -> Option<Self> {
        let state = own.predicted()?;
        let mut hazards = Hazard::walls(&target.walls(), state.pose.position, model, params);
        if params.safety_radius > 0.0 {
            hazards.extend(teammates.iter().map(|teammate| {
                let seen_by_it = own.state_before(teammate.delay, model.period);
                Hazard::teammate(*teammate, seen_by_it, model, params)
            }));
        } else {
            // Points cannot touch.
            wrecks.clear();
        }
        // Until an alarm settles which is right, the poses and the commands must both be safe.
        let doubt = own.evidence.disagreement();
        hazards.iter_mut().for_each(|it| *it = it.widened(doubt + own.vagueness(params)));
        hazards.extend(lidar.hazards(context, model));
        let resolution = match params.output {
            Output::CmdVel => model.resolution() + NOISE_BOUND * own.noise() + doubt,
            Output::Goal => NAVIGATOR_TOLERANCE,
        };
        let clutter = Clutter { wrecks, things: lidar.things(model, params) };
        Some(Self { target, state, resolution, hazards, blind: lidar.blind(), clutter })
    }

    pub fn constraints(&self, model: MotionModel) -> Constraints {
        Constraints::new(model, self.state, &self.hazards, self.blind.clone())
    }

    pub fn situation(&self) -> Situation<'_> {
        let here = self.state.pose.position;
        Situation { here, hazards: &self.hazards, resolution: self.resolution }
    }

    /// The nearest point of whatever holds up a drive towards `corner`.
    pub fn obstacle(&self, corner: Point) -> Option<Point> {
        let here = self.state.pose.position;
        let near = self.hazards.iter().map(|hazard| hazard.room_from(here));
        let ahead =
            near.filter(|it| it.0 < IN_THE_WAY && (it.1 - here).dot(&(corner - here)) > 0.0);
        Some(ahead.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }
}
