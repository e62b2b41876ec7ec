//! The walls around a robot at one tick, and the way between them to its goal.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Rules;
use super::surroundings::Edge;
use crate::density::Point;
use crate::floor::{FloorPlan, Guide, Leg};

/// Steering heeds the nearest wall in each of about this many directions a radian.
const SECTORS: f64 = 8.0;

#[derive(Clone, Debug)]
pub(super) struct Walls {
    floor_plan: Arc<FloorPlan>,
    guide: Option<Guide>,
    here: Point,
    /// The nearest point of each wall pixel in reach.
    points: Vec<Point>,
    /// The distance to keep from them.
    standoff: f64,
}

impl Walls {
    pub fn new(
        floor_plan: Arc<FloorPlan>,
        guide: Option<Guide>,
        here: Point,
        rules: &Rules,
    ) -> Self {
        let wanted = rules.radius + rules.margin;
        let reach = wanted + rules.sight();
        // A robot that its pose puts inside a wall is not really there, and must be free to leave.
        let is_in_wall = floor_plan.clearance(here) == 0.0;
        let mut points = if is_in_wall { Vec::new() } else { floor_plan.walls_near(here, reach) };
        points.retain(|point| *point != here);
        // One that is already too near keeps what distance it has, or a niche would hold it for ever.
        let standoff = points.iter().map(|point| (point - here).norm()).fold(wanted, f64::min);
        Self { floor_plan, guide, here, points, standoff }
    }

    /// Each wall pixel lies behind one of these.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.points.iter().map(|point| {
            let offset = point - self.here;
            Edge { outward: offset.normalize(), gap: offset.norm() - self.standoff }
        })
    }

    /// A few discs that trace the places to keep out of.
    pub fn discs(&self) -> impl Iterator<Item = (Point, f64)> {
        let mut nearest: BTreeMap<i32, Point> = BTreeMap::new();
        for &point in &self.points {
            let offset = point - self.here;
            let kept =
                nearest.entry((offset.y.atan2(offset.x) * SECTORS).floor() as i32).or_insert(point);
            if offset.norm() < (*kept - self.here).norm() {
                *kept = point;
            }
        }
        nearest.into_values().map(|point| (point, self.standoff))
    }

    /// Roughly how much too near to a wall `point` is.
    pub fn depth(&self, point: Point) -> f64 {
        (self.standoff - self.floor_plan.clearance(point)).max(0.0)
    }

    /// Where to head for now, and how far the goal is from there.
    pub fn leg(&self) -> Option<Leg> {
        let guide = self.guide.as_ref()?;
        let leg = guide.leg(self.here)?;
        if self.floor_plan.clearance(self.here) > 0.0 {
            return Some(leg);
        }
        let (way_out, _) = guide.roadmap().enter(self.here)?;
        Some(Leg { corner: way_out, rest: leg.length(way_out) })
    }

    /// Roughly how far the goal is from `point`.
    pub fn distance_to_goal(&self, point: Point) -> Option<f64> {
        Some(self.guide.as_ref()?.distance(point))
    }
}
