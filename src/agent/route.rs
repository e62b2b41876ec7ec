//! The route of one step: round walls, keepout zones, failed teammates and what the lidar has seen.

use std::sync::{Arc, OnceLock};

use crate::coverage::{Plan, roadmap};
use crate::density::{Point, Vector};
use crate::floor::{FloorPlan, Guide, Roadmap};
use crate::motion::Goal;
use crate::params::Params;
use crate::target::Target;

/// What stays in a robot's way, though the plan knows nothing of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clutter {
    /// The centre and radius of each teammate that has no share.
    pub wrecks: Vec<(Point, f64)>,
    /// The local map's points, and their radius.
    pub things: (Arc<Vec<Point>>, f64),
}

impl Clutter {
    fn discs(&self) -> Vec<(Point, f64)> {
        let (points, radius) = &self.things;
        self.wrecks.iter().copied().chain(points.iter().map(|&point| (point, *radius))).collect()
    }
}

/// The floor that a robot drives on.
#[derive(Debug)]
pub struct Terrain {
    pub target: Arc<Target>,
    pub clutter: Clutter,
    cluttered: OnceLock<Option<FloorPlan>>,
}

impl Terrain {
    pub fn new(target: Arc<Target>, clutter: Clutter) -> Self {
        Self { target, clutter, cluttered: OnceLock::new() }
    }

    /// The ways that are really open, if they are fewer than the plan thinks. Slow on its first call.
    fn open_ways(&self, params: &Params) -> Option<Arc<Roadmap>> {
        let draw = || {
            let discs = self.clutter.discs();
            (!discs.is_empty()).then(|| self.target.walls().with_discs(&discs))?
        };
        let floor = self.cluttered.get_or_init(draw).as_ref().or(self.target.keepout_floor())?;
        // A gap that the filter lets the robot through must not look closed.
        Some(floor.roadmap(params.safety_radius + params.safety_margin))
    }

    /// The step of `plan` from `from`, which covers `share` of the way to where such steps lead.
    pub fn goal(&self, params: &Params, from: Point, plan: &Plan, share: f64) -> Goal {
        let confine =
            |it| self.target.walls().confine(it, params.safety_radius + params.safety_margin);
        let next = confine(plan.next);
        let onward = from + (next - from) / share;
        let planned = self.target.floor_plan.as_deref().map(|walls| roadmap(walls, params));
        // While the fleet is under way, a step that ends at a near corner is no reason to rest.
        let block =
            planned.as_ref().filter(|_| !plan.is_under_way).map_or(0.0, |it| it.block_size());
        let (mut aim, mut step, mut error) = match &planned {
            Some(ways) if !ways.sees(from, onward) => (next, f64::INFINITY, block),
            _ => (onward, (next - from).norm(), block / share),
        };
        let (open, mut is_shut_in) = (self.open_ways(params), false);
        if let Some(open) = &open {
            // Steps along a way that is shut would lead back to where it is shut.
            if step.is_infinite()
                && planned
                    .iter()
                    .any(|it| [from, next].iter().any(|&at| is_shut(it, open, at, plan.centroid)))
            {
                (aim, step) =
                    (if share < 1.0 { plan.centroid } else { next }, (next - from).norm());
            }
            if !open.sees(from, aim) {
                (aim, is_shut_in) = nearest_within_reach(open, planned.as_deref(), from, aim)
                    .unwrap_or((aim, false));
                error = error.max(open.block_size());
            }
        }
        let in_the_way = open.or(planned).filter(|ways| !ways.sees(from, aim));
        let guide = in_the_way.and_then(|ways| Guide::new(ways, aim));
        let aim = guide.as_ref().map_or(aim, Guide::goal);
        let whole = Goal { aim, guide, short_by: 0.0, error, drift: Vector::zeros(), is_shut_in };
        Goal { short_by: (whole.distance(from) - step).max(0.0), ..whole }
    }
}

fn distance(ways: &Roadmap, from: Point, to: Point) -> f64 {
    ways.leg(from, to).map_or(f64::INFINITY, |leg| leg.length(from))
}

/// Whether the way is longer than planned, by more than the roadmaps' errors.
fn is_shut(planned: &Roadmap, open: &Roadmap, from: Point, to: Point) -> bool {
    distance(open, from, to) > distance(planned, from, to) + 2.0 * planned.block_size()
}

/// The place that the robot can get to from which `aim` is nearest, were nothing but walls between.
///
/// Also whether the robot is shut in. If it is the aim that has less room, that lies in a thing.
fn nearest_within_reach(
    open: &Roadmap,
    planned: Option<&Roadmap>,
    from: Point,
    aim: Point,
) -> Option<(Point, bool)> {
    let area = |point| open.enter(point).map(|(place, node)| (place, open.node(node).1));
    let ((_, own), (place, theirs)) = (area(from)?, area(aim)?);
    if own == theirs {
        return Some((place, false));
    }
    let nodes =
        |area| (0..open.node_count()).map(|it| open.node(it)).filter(move |it| it.1 == area);
    let remoteness =
        |place: Point| planned.map_or((place - aim).norm(), |it| distance(it, aim, place));
    let places = nodes(own).map(|(place, _)| (remoteness(place), place));
    Some((places.min_by(|a, b| a.0.total_cmp(&b.0))?.1, nodes(own).count() < nodes(theirs).count()))
}
