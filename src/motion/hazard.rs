//! Whatever a robot must not touch, in one shape.

use super::MotionModel;
use crate::density::{Point, Vector};
use crate::floor::{Edge, Walls};
use crate::params::{Limits, Params};

/// Two robots that see each other late can close a gap without overshoot if its time constant is
/// this many times the delay: 1 / x, where x·eˣ = 1 / e.
const DAMPING: f64 = 3.6;

/// A position and a velocity in the world.
#[derive(Clone, Copy, Debug, Default)]
pub struct Particle {
    pub position: Point,
    pub velocity: Vector,
}

/// A teammate, as last seen.
#[derive(Clone, Copy, Debug)]
pub struct Teammate {
    /// Its state `delay + silence` seconds ago.
    pub position: Point,
    /// Unknown until it has been seen twice.
    pub velocity: Option<Vector>,
    /// Seconds by which its state is known late, even when no pose is lost.
    pub delay: f64,
    /// Seconds since its last pose arrived.
    pub silence: f64,
    pub limits: Limits,
    /// Once it is out of sight: it is anywhere within this many metres of `position`.
    pub reach: Option<f64>,
}

impl Teammate {
    pub fn unseen(position: Point, reach: f64, limits: Limits) -> Self {
        Self { position, velocity: None, delay: 0.0, silence: 0.0, limits, reach: Some(reach) }
    }
}

/// How something that the lidar sees may move: any way, at up to `speed`.
#[derive(Clone, Copy, Debug)]
pub struct Roaming {
    pub speed: f64,
    /// Whether it has stood for a while, so that the robot may drive away from it.
    pub has_stayed: bool,
}

/// A line segment that is taken to brake from its velocity. A wall has none, and a robot or a lidar
/// point no length.
#[derive(Clone, Copy, Debug)]
pub struct Hazard {
    pub(super) shape: Edge,
    pub(super) velocity: Vector,
    pub(super) deceleration: f64,
    /// The distance that the robot's centre keeps from it.
    pub(super) clearance: f64,
    /// Seconds from the time of this state until the robot's next command takes effect.
    pub(super) delay: f64,
    /// The least seconds in which the robot may use up the room between the two.
    pub(super) headway: f64,
    /// If it keeps to the same rule: the robot's own state at that time, which it has seen.
    pub(super) sees: Option<Particle>,
    pub(super) roaming: Option<Roaming>,
}

impl Hazard {
    /// `own` is this robot's state `seen.delay` seconds ago.
    pub fn teammate(seen: Teammate, own: Particle, model: &MotionModel, params: &Params) -> Self {
        let (theirs, silence) = (seen.limits, seen.silence);
        let velocity = seen.velocity.unwrap_or_default().cap_magnitude(theirs.max_speed);
        // Its reachable set grows with each pose that is lost.
        let speed = seen.velocity.map_or(f64::INFINITY, |velocity| velocity.norm());
        let fastest = (speed + theirs.acceleration * silence).min(theirs.max_speed);
        let longer_stop = (fastest.powi(2) - velocity.norm_squared()) / (2.0 * theirs.acceleration);
        let reach = seen.reach.unwrap_or(fastest * silence + longer_stop.max(0.0));
        let bodies = Limits::of(params).clearance(&theirs);
        Self {
            shape: Edge([seen.position + velocity * silence; 2]),
            velocity,
            deceleration: theirs.acceleration,
            clearance: bodies + reach,
            delay: seen.delay + model.lag,
            headway: 2.0 * model.period.max(theirs.period)
                + DAMPING * (seen.delay + model.lag.max(theirs.lag)),
            sees: Some(own),
            roaming: None,
        }
    }

    fn standing(shape: Edge, clearance: f64, model: &MotionModel) -> Self {
        Self {
            shape,
            velocity: Vector::zeros(),
            deceleration: model.acceleration,
            clearance,
            delay: 0.0,
            headway: 2.0 * model.period,
            sees: None,
            roaming: None,
        }
    }

    /// The walls that could matter to a robot at `here`.
    pub fn walls(walls: &Walls, here: Point, model: &MotionModel, params: &Params) -> Vec<Self> {
        let clearance = walls.clearance(params.safety_radius + params.safety_margin);
        let edges = walls.edges_facing(here, clearance + model.reach());
        edges.into_iter().map(|edge| Self::standing(edge, clearance, model)).collect()
    }

    /// A lidar point that was seen `age` seconds ago, if it could matter to a robot at `here`.
    pub fn point(
        (point, age): (Point, f64),
        roaming: Option<Roaming>,
        here: Point,
        model: &MotionModel,
        params: &Params,
    ) -> Option<Self> {
        let speed = roaming.map_or(0.0, |it| it.speed);
        // A range is measured from the robot itself, so it has only one body's share of the margin.
        let clearance = params.safety_radius
            + params.safety_margin / 2.0
            + speed * (age + model.lag + model.period);
        let reach = clearance + model.reach() + speed * model.braking_time();
        let hazard = Self { roaming, ..Self::standing(Edge([point; 2]), clearance, model) };
        ((point - here).norm() <= reach).then_some(hazard)
    }

    /// The same for a robot whose own place may be wrong by `metres` more.
    pub fn widened(self, metres: f64) -> Self {
        Self { clearance: self.clearance + metres, ..self }
    }

    /// How far it gets in `seconds` of braking.
    pub(super) fn braking(&self, seconds: f64) -> Vector {
        super::model::braking(self.velocity, self.deceleration, seconds)
    }

    /// If it is a teammate, its centre and the distance to keep from it.
    pub fn body(&self) -> Option<(Point, f64)> {
        self.sees.map(|_| (self.shape.0[0], self.clearance))
    }

    /// The metres that a robot at `here` has to spare, and the hazard's nearest point.
    pub fn room_from(&self, here: Point) -> (f64, Point) {
        let nearest = self.shape.nearest(here);
        ((nearest - here).norm() - self.clearance, nearest)
    }
}
