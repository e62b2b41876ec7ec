//! What an agent says about itself.

use super::Agent;
use crate::density::{Point, Polygon, Pose};
use crate::goal::State;
use crate::params::Duty;
use crate::stop::StopCause;
use crate::target::Target;

/// An agent's account of its last tick.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What it is doing.
    pub state: State,
    /// Why, if it is stopped or stuck.
    pub stop: Option<StopCause>,
    /// Where it believes it is, in the target's frame.
    pub pose: Option<Pose>,
    /// The fleet's objective at the last plan. No robot knows it when `neighbors.range` is set.
    pub objective: Option<f64>,
    /// The largest relative error of a mass in that objective.
    pub mass_error: Option<f64>,
    /// The share of the target that walls keep from every robot.
    pub unreachable: f64,
    /// How many other robots share the target now.
    pub teammates: usize,
    /// The others that are lost or have no place, and what is wrong with their poses.
    pub missing: Vec<(String, StopCause)>,
    /// What it is to do.
    pub duty: Duty,
    /// Its battery's charge from 0 to 1, if it has one.
    pub charge: Option<f64>,
    /// On a patrol, the viewpoints ahead.
    pub tour: Vec<Point>,
    /// Its share of the target, from 0 to 1.
    pub share: f64,
    /// Lines for users on what is in the way, and on clocks, transforms and parameters that are amiss.
    pub warnings: Vec<String>,
    /// Whether the fleet is leaving a poor local minimum for a better one.
    pub is_regrouping: bool,
    /// Its proximal point, or while it regroups its new place.
    pub goal: Option<Point>,
    /// The convex polygons that it serves.
    pub cell: Vec<Polygon>,
}

/// The part of it that a recording keeps.
#[derive(Clone, Debug, PartialEq)]
pub struct Brief {
    pub state: State,
    pub cause: Option<String>,
    /// With its frame.
    pub goal: Option<(String, Point)>,
    pub objective: Option<f64>,
}

impl Agent {
    /// Why it is stopped or stuck, with what it knows of the reason behind that.
    pub(crate) fn cause(&self) -> Option<String> {
        let (stop, now, params) = (self.stop()?, self.clock, &*self.params);
        let reason = match stop {
            StopCause::Stuck => self.lidar.blindness().or_else(|| self.obstruction()),
            StopCause::Disabled | StopCause::Standby | StopCause::Docked => None,
            _ => self.poses.hints(now, params).next().or_else(|| self.team.warning(now, params)),
        };
        Some(reason.map_or_else(|| stop.to_string(), |reason| format!("{stop}; {reason}")))
    }

    pub(crate) fn brief(&self) -> Brief {
        let (plan, frame) = (self.planning.plan(), self.target.as_ref().map(|it| it.frame.clone()));
        Brief {
            state: self.state(),
            cause: self.cause(),
            goal: frame.zip(plan.map(|plan| plan.next)),
            objective: self
                .planning
                .descent()
                .filter(|_| !self.params.is_local())
                .map(|plan| plan.objective),
        }
    }

    pub(crate) fn duty(&self) -> Duty {
        self.docking.duty(&self.params)
    }

    pub(crate) fn charge(&self) -> Option<f64> {
        self.docking.charge(&self.params)
    }

    /// The nearest things that its lidar sees.
    pub(crate) fn seen(&self) -> Vec<Point> {
        self.lidar.hits(&self.reckoning)
    }

    /// What the robot is doing, as of the last tick.
    pub fn state(&self) -> State {
        match self.planning.state() {
            _ if self.halt.is_some() => State::Stopped,
            state if state.is_at_rest() && !self.command.is_zero() => State::Moving,
            state => state,
        }
    }

    /// Why it is stopped or stuck.
    pub fn stop(&self) -> Option<StopCause> {
        self.halt.clone().or((self.state() == State::Stuck).then_some(StopCause::Stuck))
    }

    /// What is in the way of a robot that is stuck, and where.
    fn obstruction(&self) -> Option<String> {
        if self.state() != State::Stuck {
            return None;
        }
        if let Some(at) = self.planning.errand.missed() {
            return Some(format!("the navigator finds no way to ({:.1}, {:.1})", at.x, at.y));
        }
        let at = self.planning.goal()?.shut_at.or(self.obstacle)?;
        let is_wall = |it: &Target| it.floor_plan.iter().any(|plan| plan.is_near_wall(at, 0.05));
        let what = match self.team.name_at(at, &self.params) {
            Some(name) => format!("'{name}'"),
            None if self.target.as_deref().is_some_and(is_wall) => "a wall".into(),
            None => "an obstacle".into(),
        };
        Some(format!("{what} is in the way at ({:.1}, {:.1})", at.x, at.y))
    }

    /// Any robot's last usable pose as of the last tick, in the target's frame.
    pub fn pose_of(&self, robot: &str) -> Option<Pose> {
        let heard = || Some(Pose { position: self.team.position_of(robot)?, yaw: 0.0 });
        self.poses.pose_of(robot).or_else(heard)
    }

    /// The centre and radius of the ground on which each other robot may be.
    pub(crate) fn others(&self) -> Vec<(Point, f64)> {
        let ground = self.team.ground(self.clock, &self.params).into_iter();
        ground.map(|it| (it.position, it.limits.radius + it.reach.unwrap_or(0.0))).collect()
    }

    /// The teammates that are off the floor.
    pub(crate) fn removed(&self) -> Vec<String> {
        self.team.removed()
    }

    /// The whole account, at a cost that follows the fleet's size.
    pub fn status(&self) -> Status {
        let plan = self.planning.plan();
        let (now, params) = (self.clock, &*self.params);
        let mut missing = self.team.missing(now, params);
        for (robot, cause) in &mut missing {
            *cause = self.poses.fault_of(robot).unwrap_or(cause.clone());
        }
        let blindness = if self.state() == State::Stuck { self.lidar.blindness() } else { None };
        Status {
            state: self.state(),
            stop: self.stop(),
            pose: self.reckoning.pose(),
            objective: self
                .planning
                .descent()
                .filter(|_| !params.is_local())
                .map(|plan| plan.objective),
            mass_error: plan.map(|plan| plan.mass_error),
            unreachable: plan.map_or(0.0, |plan| plan.unreachable),
            teammates: self.team.teammates(now, params),
            duty: self.duty(),
            charge: self.docking.charge(params),
            tour: self.planning.tour(),
            share: self.team.share(now, params),
            missing,
            warnings: (blindness.into_iter().chain(self.obstruction()))
                .chain(self.poses.hints(now, params))
                .chain(self.team.warning(now, params))
                .chain(self.planning.warning())
                .chain(self.docking.warnings(now, 1 + self.team.tasks(now, params).len(), params))
                .collect(),
            is_regrouping: self.planning.is_regrouping(),
            goal: plan.map(|plan| plan.next),
            cell: plan.map(|plan| plan.cell.clone()).unwrap_or_default(),
        }
    }
}
