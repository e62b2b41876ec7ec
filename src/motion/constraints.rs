//! The safety rule, as a control barrier function on braking paths.
//!
//! Let the robot and every hazard brake from now on. At each instant of that stop there is some
//! room between the two. A command changes the robot's braking path, and may use up only a share of
//! that room. So the room never runs out, and braking, which changes nothing, is always allowed.

use std::iter::successors;

use super::model::braking;
use super::{BaseState, Hazard, MotionModel, Twist};
use crate::density::{Point, Vector};

/// The angle in radians by which a move may be off, through slip and errors of heading and bearing.
pub(super) const COURSE_ERROR: f64 = 0.1;

/// A robot moves only where it sees all round its course to an angle with this cosine: 60°.
const OUTLOOK: f64 = 0.5;

/// The most metres between the instants at which braking paths are compared.
const SAMPLE_SPACING: f64 = 0.1;

/// One hazard at one instant of the stop: a half-plane for the change of the braking path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Constraint {
    /// The unit vector towards the hazard.
    pub normal: Vector,
    /// The gap in metres beyond the hazard's clearance. Errors can make it negative.
    pub room: f64,
    /// The room may shrink by `room / headway` in a second.
    pub headway: f64,
    pub is_teammate: bool,
}

impl Constraint {
    /// For the instant `time`, at which the braking robot is at `place`.
    fn new(hazard: &Hazard, place: Point, time: f64, model: &MotionModel) -> Option<Self> {
        let braked = |velocity| braking(velocity, model.acceleration, hazard.delay + time);
        // Two robots must split their room along one line, so both draw it from what both know.
        let from = hazard.sees.map_or(place, |own| own.position + braked(own.velocity));
        let shift = hazard.braking(hazard.delay + time);
        let nearest = hazard.shape.nearest(from - shift) + shift;
        // No direction leads towards a teammate on the very same spot.
        let normal = (nearest - from).try_normalize(0.0)?;
        Some(Self {
            normal,
            room: normal.dot(&(nearest - place)) - hazard.clearance,
            headway: hazard.headway,
            is_teammate: hazard.sees.is_some(),
        })
    }

    fn max_speed(&self) -> f64 {
        self.room.max(0.0) / self.headway
    }

    /// The headway that the follower keeps, so as to turn aside before the filter would brake.
    pub fn anticipation(&self) -> f64 {
        self.headway.max(0.5)
    }
}

/// The speed from which the robot stands before something that roams can get to it.
#[derive(Clone, Copy, Debug)]
struct SpeedLimit {
    speed: f64,
    /// The direction of the thing, if the limit does not hold for driving away from it.
    towards: Option<Vector>,
}

impl SpeedLimit {
    fn new(hazard: &Hazard, here: Point, model: &MotionModel) -> Option<Self> {
        let (roaming, way) = (hazard.roaming?, hazard.shape.nearest(here) - here);
        // The root v of v² / 2a + v · period + v · roaming.speed / a = room.
        let half = roaming.speed + model.acceleration * model.period;
        let room = (way.norm() - hazard.clearance).max(0.0);
        let speed = (half.powi(2) + 2.0 * model.acceleration * room).sqrt() - half;
        Some(Self { speed, towards: way.try_normalize(0.0).filter(|_| roaming.has_stayed) })
    }

    fn allows(&self, velocity: Vector) -> bool {
        let speed = velocity.norm();
        speed <= self.speed
            || self.towards.is_some_and(|it| it.dot(&velocity) < -COURSE_ERROR * speed)
    }
}

/// All that limits one robot's command at one tick.
#[derive(Clone, Debug)]
pub struct Constraints {
    pub(super) model: MotionModel,
    pub(super) state: BaseState,
    /// Seconds between the instants.
    step: f64,
    /// For each instant, where braking now would bring the robot, and the strictest limits first.
    instants: Vec<(Point, Vec<Constraint>)>,
    /// For each hazard, its constraint with the least room.
    pub(super) tightest: Vec<Constraint>,
    speed_limits: Vec<SpeedLimit>,
    /// The directions, in the robot's frame, in which it sees nothing.
    blind: Vec<Vector>,
}

impl Constraints {
    /// `state` is the robot's at the time when its next command takes effect.
    pub fn new(
        model: MotionModel,
        state: BaseState,
        hazards: &[Hazard],
        blind: Vec<Vector>,
    ) -> Self {
        // A teammate that is too far off to matter at its own top speed costs nothing more.
        let matters = |it: &&Hazard| {
            let gap = (it.shape.nearest(state.pose.position) - state.pose.position).norm();
            let closing =
                2.0 * model.max_speed * (model.braking_time() + 2.0 * it.headway.max(1.0));
            gap - it.clearance - it.braking(f64::INFINITY).norm() < closing + model.reach() + 1.0
        };
        let hazards = Vec::from_iter(hazards.iter().filter(|it| it.sees.is_none() || matters(it)));
        // Until the last of them stands, which in a mixed fleet may be a teammate.
        let speeds = hazards.iter().map(|it| (it.velocity.norm(), it.deceleration));
        let (speed, seconds) = speeds.fold((model.max_speed, model.braking_time()), |most, it| {
            (most.0.max(it.0), most.1.max(it.0 / it.1))
        });
        let steps = (speed * seconds / SAMPLE_SPACING).ceil().min(50.0);
        let step = seconds / steps;
        let path = braking_path(&model, state, Twist::default(), step).take(steps as usize + 1);
        let mut instants = Vec::from_iter(path.map(|place| (place, Vec::new())));
        let mut tightest = Vec::new();
        for hazard in &hazards {
            let mut least: Option<Constraint> = None;
            for (index, (place, constraints)) in instants.iter_mut().enumerate() {
                let time = model.period + index as f64 * step;
                let Some(new) = Constraint::new(hazard, *place, time, &model) else { continue };
                // The farther the robot has to brake, the farther it may stray from its course.
                let stray = COURSE_ERROR * (*place - state.pose.position).norm();
                let new = Constraint { room: new.room - stray, ..new };
                constraints.push(new);
                least = least.filter(|least| least.room < new.room).or(Some(new));
            }
            tightest.extend(least);
        }
        for (_, constraints) in &mut instants {
            constraints.sort_by(|a, b| a.max_speed().total_cmp(&b.max_speed()));
        }
        let limit = |it: &&Hazard| SpeedLimit::new(it, state.pose.position, &model);
        let speed_limits = hazards.iter().filter_map(limit).collect();
        Self { model, state, step, instants, tightest, speed_limits, blind }
    }

    /// Whether the base takes a velocity in its own frame, and the robot sees where that leads.
    pub(super) fn may_go(&self, linear: Vector) -> bool {
        (self.model.reverses || linear.x >= 0.0)
            && self.blind.iter().all(|it| it.dot(&linear) <= OUTLOOK * linear.norm())
    }

    pub(super) fn may_go_any_way(&self) -> bool {
        self.model.reverses && self.blind.is_empty()
    }

    /// The speed that things which roam leave to a robot that drives along a unit vector.
    pub(super) fn speed_limit(&self, direction: Vector) -> f64 {
        let top_speed = self.model.max_speed;
        let limits = self.speed_limits.iter().filter(|it| !it.allows(direction * top_speed));
        limits.map(|it| it.speed).fold(top_speed, f64::min)
    }

    /// Whether the robot may follow `command` for one period.
    pub(super) fn allow(&self, command: Twist) -> bool {
        let velocity = self.state.pose.rotation() * command.linear;
        if !self.may_go(command.linear) || !self.speed_limits.iter().all(|it| it.allows(velocity)) {
            return false;
        }
        let path = braking_path(&self.model, self.state, command, self.step);
        path.zip(&self.instants).all(|(place, (before, constraints))| {
            let shift = (place - before) / self.model.period;
            let error = COURSE_ERROR * shift.norm();
            (constraints.iter().take_while(|it| it.max_speed() < shift.norm() + error))
                .all(|it| it.normal.dot(&shift) + error <= it.max_speed() + 1e-9)
        })
    }
}

/// The robot's places, `step` seconds apart, if it brakes after one period of `command`.
fn braking_path(
    model: &MotionModel,
    state: BaseState,
    command: Twist,
    step: f64,
) -> impl Iterator<Item = Point> {
    let first = model.advance(state, command, model.period);
    successors(Some(first), move |&state| Some(model.advance(state, Twist::default(), step)))
        .map(|state| state.pose.position)
}
