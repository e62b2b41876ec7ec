//! What a robot knows of the traffic at one tick.

use std::sync::Arc;

use super::{IN_THE_WAY, Need, Passage};
use crate::density::Point;
use crate::floor::{Roadmap, Walls, Way};

/// A teammate, as its last beacon has it.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour<'a> {
    pub name: &'a Arc<str>,
    pub position: Point,
    /// The distance that the two robots' centres must keep.
    pub clearance: f64,
    pub passage: Option<&'a Passage>,
}

/// What a robot has around it.
#[derive(Clone, Copy, Debug)]
pub struct Road<'a> {
    pub name: &'a str,
    pub here: Point,
    /// The distance that it keeps from a robot like itself.
    pub clearance: f64,
    /// The least distance that is worth driving.
    pub resolution: f64,
    /// The time since the last tick, in manoeuvres of the base.
    pub elapsed: f64,
    pub walls: Walls<'a>,
    pub roadmap: Option<&'a Roadmap>,
    pub neighbours: &'a [Neighbour<'a>],
}

impl Road<'_> {
    pub(super) fn is_open_to(&self, to: Point) -> bool {
        match self.roadmap {
            Some(roadmap) => roadmap.node_at(to).is_some() && roadmap.sees(self.here, to),
            None => self.walls.confine(to, self.clearance * 0.75) == to,
        }
    }
}

impl Neighbour<'_> {
    pub(super) fn is_on(&self, route: &Way) -> bool {
        let (along, gap) = route.nearest(self.position);
        along > 0.0 && gap < IN_THE_WAY * self.clearance
    }

    /// One that is held up needs room behind it too, to turn in.
    pub(super) fn is_hindered_from(&self, point: Point) -> bool {
        self.passage.is_some_and(|Passage { way, need, .. }| {
            let (along, gap) = way.nearest(point);
            match need {
                Need::Lane => along > 0.0 && gap < IN_THE_WAY * self.clearance,
                Need::HeldUp => gap < IN_THE_WAY * self.clearance,
                // Any wider, and each retreat through a crowd would set off several more.
                Need::Retreat => along > 0.0 && gap < self.clearance,
            }
        })
    }
}
