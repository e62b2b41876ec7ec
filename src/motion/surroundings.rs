//! What a robot must keep clear of, and how much room its uncertainty needs.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::Limits;
use super::walls::Walls;
use crate::density::{Layout, Point, Pose, Vector};
use crate::floor::{FloorPlan, Guide, Leg};
use crate::params::Params;

/// The error in radians that the estimated heading may have.
pub(super) const HEADING_ERROR: f64 = 0.05;

/// Seconds before any contact in which both robots are sure to have kept to the close speed.
const SLOW_WINDOW: f64 = 0.75;

/// The most by which a teammate's bearing is doubted, so that backing away stays possible.
const MAX_DOUBT: f64 = 1.3;

/// A teammate, as last seen.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle {
    pub position: Point,
    /// Seconds since it was there.
    pub age: f64,
    /// Seconds after which it has stopped for want of a pose, if no newer one was published.
    pub halts_after: f64,
}

/// What every robot of the fleet keeps to.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub limits: Limits,
    pub radius: f64,
    pub margin: f64,
    /// Seconds for which a command holds.
    pub period: f64,
}

/// A bound on holding a command for one period and then braking to rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre {
    pub seconds: f64,
    pub length: f64,
}

impl Rules {
    pub fn new(params: &Params, period: f64) -> Self {
        let (radius, margin) = (params.safety_radius, params.safety_margin);
        Self { limits: Limits::new(params), radius, margin, period }
    }

    pub(super) fn manoeuvre(&self, speed: f64) -> Manoeuvre {
        let braking = speed / self.limits.acceleration;
        Manoeuvre { seconds: self.period + braking, length: speed * (self.period + braking / 2.0) }
    }

    /// Seconds from the last moment at which it could decide to stop until a robot stands.
    pub fn stopping_time(&self) -> f64 {
        self.manoeuvre(self.limits.speed).seconds
    }

    /// The length that sets the scale of manoeuvres among teammates.
    fn spacing(&self) -> f64 {
        (2.0 * self.radius + 2.0 * self.margin).max(0.1)
    }

    /// How far ahead a robot looks. It can always stop sooner.
    pub(super) fn sight(&self) -> f64 {
        (1.5 * self.spacing()).max(self.limits.speed * (1.0 + self.stopping_time()))
    }

    /// The speed limit near a teammate: a radius a second. It keeps the gaps small at any top speed.
    pub(super) fn close_speed(&self) -> f64 {
        self.radius.max(0.05).min(self.limits.speed)
    }

    /// The estimated distance beyond which `obstacle` cannot force the close speed on us.
    pub(super) fn slow_zone(&self, obstacle: &Obstacle, ours: Manoeuvre) -> f64 {
        let unseen = (obstacle.age + ours.seconds).min(obstacle.halts_after);
        let close = 2.0 * (self.radius + self.close_speed() * SLOW_WINDOW);
        close + self.margin + self.limits.speed * unseen + ours.length
    }

    /// How far from its estimate the offset to `obstacle` can be at a contact during `ours`.
    fn uncertainty(&self, obstacle: &Obstacle, ours: Manoeuvre) -> f64 {
        let unseen = (obstacle.age + ours.seconds).min(obstacle.halts_after);
        let slow = unseen.min(SLOW_WINDOW);
        self.margin + self.close_speed() * slow + self.limits.speed * (unseen - slow) + ours.length
    }

    /// The estimated distance beyond which `obstacle` cannot be touched during `ours`.
    pub(super) fn standoff(&self, obstacle: &Obstacle, ours: Manoeuvre) -> f64 {
        2.0 * self.radius + self.uncertainty(obstacle, ours)
    }

    /// Within the standoff: the least angle to the teammate's bearing that leads away from every
    /// place where it could be touching us.
    pub(super) fn retreat_angle(&self, distance: f64, standoff: f64) -> f64 {
        let contact = 2.0 * self.radius;
        let uncertainty = standoff - contact;
        let cosine =
            (distance.powi(2) + contact.powi(2) - uncertainty.powi(2)) / (2.0 * distance * contact);
        FRAC_PI_2 + cosine.clamp(-1.0, 1.0).acos().min(MAX_DOUBT) + HEADING_ERROR
    }
}

/// One side of the map or a piece of wall, as seen from the robot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub outward: Vector,
    /// How far the robot may still go that way.
    pub gap: f64,
}

/// One robot's view at one tick.
#[derive(Clone, Debug)]
pub struct Surroundings {
    pub(super) rules: Rules,
    pub(super) pose: Pose,
    pub(super) obstacles: Vec<Obstacle>,
    map: Layout,
    /// These take the place of the map's sides.
    pub(super) walls: Option<Walls>,
}

impl Surroundings {
    pub fn new(rules: Rules, pose: Pose, map: Layout, mut obstacles: Vec<Obstacle>) -> Self {
        // Points cannot touch, and no direction leads towards a teammate on the very same spot.
        obstacles.retain(|other| rules.radius > 0.0 && other.position != pose.position);
        Self { rules, pose, obstacles, map, walls: None }
    }

    /// The same on a floor plan, where `guide` leads to the goal.
    pub fn among(self, floor_plan: Option<Arc<FloorPlan>>, guide: Option<Guide>) -> Self {
        let walls = floor_plan.map(|plan| Walls::new(plan, guide, self.pose.position, &self.rules));
        Self { walls, ..self }
    }

    /// Where to head for `goal`, and how far it is from there.
    pub(super) fn leg(&self, goal: Point) -> Leg {
        self.walls.as_ref().and_then(Walls::leg).unwrap_or(Leg::straight_to(goal))
    }

    /// The length of the way from `point` to `goal`.
    pub(super) fn distance(&self, point: Point, goal: Point) -> f64 {
        self.walls
            .as_ref()
            .and_then(|walls| walls.distance_to_goal(point))
            .unwrap_or((goal - point).norm())
    }

    /// How far `point` lies beyond the sides or too near a wall.
    pub(super) fn depth(&self, point: Point) -> f64 {
        self.walls
            .as_ref()
            .map_or_else(|| (self.confine(point) - point).norm(), |walls| walls.depth(point))
    }

    /// How far the robot's centre stays from the sides. A map too small for that keeps its middle.
    fn inset(&self) -> Vector {
        self.map.size().map(|side| (self.rules.radius + self.rules.margin).min(side / 4.0))
    }

    /// The nearest place where the robot's body is inside the map.
    pub(super) fn confine(&self, point: Point) -> Point {
        let (low, local) = (self.inset(), self.map.origin.unapply(point).coords);
        let inside = local.sup(&low).inf(&(self.map.size() - low));
        if inside == local || self.walls.is_some() {
            point
        } else {
            self.map.origin.apply(inside.into())
        }
    }

    /// The sides that the robot may be inside of.
    pub(super) fn edges(&self) -> impl Iterator<Item = Edge> {
        let (near, inset) = (self.map.origin.unapply(self.pose.position).coords, self.inset());
        let (far, rotation) = (self.map.size() - near, self.map.origin.rotation());
        let sides = [
            (-Vector::x(), near.x, inset.x),
            (Vector::x(), far.x, inset.x),
            (-Vector::y(), near.y, inset.y),
            (Vector::y(), far.y, inset.y),
        ];
        sides
            .into_iter()
            .filter(|&(_, distance, _)| self.walls.is_none() && distance >= -self.rules.margin)
            .map(move |(outward, distance, inset)| Edge {
                outward: rotation * outward,
                gap: (distance - inset).max(0.0),
            })
    }

    /// Each teammate's place, and the distance from it at which the robot can still creep closer.
    pub(super) fn discs(&self) -> impl Iterator<Item = (Point, f64)> {
        let creep = self.rules.manoeuvre(self.rules.close_speed() / 5.0);
        self.obstacles.iter().map(move |other| (other.position, self.rules.standoff(other, creep)))
    }

    pub(super) fn spacing(&self) -> f64 {
        self.rules.spacing()
    }

    /// A speed that falls to the close speed gently, before the filter would brake for it.
    pub(super) fn cruising_speed(&self) -> f64 {
        let flat_out = self.rules.manoeuvre(self.rules.limits.speed);
        let room = self.obstacles.iter().map(|other| {
            (other.position - self.pose.position).norm() - self.rules.slow_zone(other, flat_out)
        });
        let room = room.fold(f64::INFINITY, f64::min).max(0.0);
        (self.rules.close_speed() + room).min(self.rules.limits.speed)
    }
}
