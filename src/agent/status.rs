//! What an agent says about itself.

use std::fmt;

use crate::density::{Point, Polygon, Pose};
use crate::params::Duty;
use crate::stop::StopCause;

/// What a robot is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Held still, for a [`StopCause`].
    Stopped,
    /// On its way, or briefly waiting for a plan or a teammate.
    Moving,
    /// At rest at its goal.
    Settled,
    /// At rest, as near as it can get to a goal where a teammate stands.
    Crowded,
    /// Its goal is free, but it is getting no nearer. It keeps trying.
    Stuck,
}

impl State {
    /// Whether the robot has done all it can: [`Self::Settled`] or [`Self::Crowded`].
    pub fn is_at_rest(self) -> bool {
        matches!(self, Self::Settled | Self::Crowded)
    }
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Stopped => "stopped",
            Self::Moving => "moving",
            Self::Settled => "settled",
            Self::Crowded => "crowded",
            Self::Stuck => "stuck",
        })
    }
}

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
    /// Its share of the target, from 0 to 1.
    pub share: f64,
    /// Lines for users on clocks, transforms and teammates' parameters that are amiss.
    pub warnings: Vec<String>,
    /// Whether the fleet is leaving a poor local minimum for a better one.
    pub is_regrouping: bool,
    /// Its proximal point, or while it regroups its new place.
    pub goal: Option<Point>,
    /// The convex polygons that it serves.
    pub cell: Vec<Polygon>,
}
