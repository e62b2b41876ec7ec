//! What an agent says about itself.

use crate::density::{Point, Polygon, Pose};
use crate::goal::State;
use crate::params::Duty;
use crate::stop::StopCause;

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
    /// Lines for users on what is in the way, and on clocks, transforms and parameters that are amiss.
    pub warnings: Vec<String>,
    /// Whether the fleet is leaving a poor local minimum for a better one.
    pub is_regrouping: bool,
    /// Its proximal point, or while it regroups its new place.
    pub goal: Option<Point>,
    /// The convex polygons that it serves.
    pub cell: Vec<Polygon>,
}
