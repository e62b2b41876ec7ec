//! The route of one step: round walls, keepout zones, failed teammates and what the lidar has seen.

use std::sync::{Arc, OnceLock};

use crate::coverage::{Plan, roadmap};
use crate::density::{Point, Vector};
use crate::floor::{FloorPlan, Guide, Roadmap, Way};
use crate::motion::Goal;
use crate::params::Params;
use crate::target::Target;

/// An aim that is out of reach by no more than this many metres lies in a thing, or in a keepout zone.
pub(super) const POCKET: f64 = 1.0;

/// The most corners of a route that are searched for clutter.
const LONGEST_ROUTE: usize = 200;

/// What stays in a robot's way, though the plan knows nothing of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clutter {
    /// The centre and radius of each teammate that has no share.
    pub wrecks: Vec<(Point, f64)>,
    /// The local map's points, and their radius.
    pub things: (Arc<Vec<Point>>, f64),
}

impl Clutter {
    /// With wrecks that are `smaller` by so many metres.
    fn discs(&self, smaller: f64) -> Vec<(Point, f64)> {
        let (points, radius) = &self.things;
        let wrecks =
            self.wrecks.iter().map(|&(centre, radius)| (centre, (radius - smaller).max(0.0)));
        wrecks.chain(points.iter().map(|&point| (point, *radius))).collect()
    }
}

/// The floor that a robot drives on.
#[derive(Debug)]
pub struct Terrain {
    pub target: Arc<Target>,
    pub clutter: Clutter,
    cluttered: OnceLock<Option<FloorPlan>>,
    /// The same, in which every gap past a wreck is open if the filter might let a robot through.
    squeezed: OnceLock<Option<FloorPlan>>,
}

impl Terrain {
    pub fn new(target: Arc<Target>, clutter: Clutter) -> Self {
        Self { target, clutter, cluttered: OnceLock::new(), squeezed: OnceLock::new() }
    }

    fn planned(&self, params: &Params) -> Option<Arc<Roadmap>> {
        self.target.floor_plan.as_deref().map(|walls| roadmap(walls, params))
    }

    /// Where steps like that of `plan` lead, each of which covers `share` of the way.
    pub fn aim(&self, params: &Params, from: Point, plan: &Plan, share: f64) -> Point {
        let next = self.target.walls().confine(plan.next, clearance(params));
        let onward = from + (next - from) / share;
        // A step among walls may end at a corner, or overshoot one. It only refines the place.
        let stray = (plan.place - from).norm().max((plan.place - onward).norm());
        match self.planned(params) {
            Some(ways) if stray > ways.block_size() => plan.place,
            Some(ways) if !ways.sees(from, onward) => next,
            _ => onward,
        }
    }

    /// The route from `from` to `aim`, of which the robot may drive `share`.
    pub fn goal(&self, params: &Params, from: Point, aim: Point, share: f64) -> Goal {
        let planned = self.planned(params);
        let keepout = self.target.keepout_floor().map(|floor| floor.roadmap(clearance(params)));
        let mut goal = route(keepout.or(planned.clone()), from, aim);
        // Drawing the clutter is slow, so it is left out until some lies in the way.
        let obstacle = self.obstacle(&goal, from, clearance(params));
        let draw = || self.target.walls().with_discs(&self.clutter.discs(0.0));
        if obstacle.is_some()
            && let Some(floor) = self.cluttered.get_or_init(draw)
        {
            goal = route(Some(floor.roadmap(clearance(params))), from, aim);
        }
        if let Some(open) = goal.roadmap.clone()
            && !open.sees(from, goal.aim)
            && let Some((nearest, is_shut_in)) = cut_off(&open, planned.as_deref(), from, aim)
        {
            let shut_at = is_shut_in.then(|| obstacle.unwrap_or(nearest));
            goal = (shut_at.and_then(|_| self.squeeze(params, from, aim)))
                .unwrap_or_else(|| Goal { shut_at, ..route(Some(open), from, nearest) });
        }
        Goal { short_by: (1.0 - share) * goal.distance(from), ..goal }
    }

    /// A route through a gap beside a wreck that only the pixels close. Robots slip through such a
    /// gap by chance, so a room behind it would trap one after the other.
    fn squeeze(&self, params: &Params, from: Point, aim: Point) -> Option<Goal> {
        let walls = self.target.floor_plan.as_ref().filter(|_| !self.clutter.wrecks.is_empty())?;
        let pixel = walls.grid().layout().resolution;
        let discs = || self.clutter.discs(2.0 * pixel + params.safety_margin / 2.0);
        let floor = self.squeezed.get_or_init(|| self.target.walls().with_discs(&discs()));
        let open = floor.as_ref()?.roadmap(clearance(params));
        (area(&open, from)? == area(&open, aim)?).then(|| route(Some(open), from, aim))
    }

    pub fn distances_to_docks(&self, params: &Params, from: Point) -> Vec<f64> {
        // From the docks, whose paths are then found only once.
        let distance = |dock: Point| match self.planned(params) {
            Some(ways) => ways.leg(dock, from).map_or(f64::INFINITY, |leg| leg.length(dock)),
            None => (dock - from).norm(),
        };
        params.dock_poses().map(|dock| distance(dock.position)).collect()
    }

    /// The nearest place where a robot can be passed on all sides, or else the roomiest.
    pub fn lay_by(&self, params: &Params, from: Point) -> Point {
        let Some((walls, ways)) = self.target.floor_plan.as_ref().zip(self.planned(params)) else {
            return from;
        };
        let (wanted, own) = (2.0 * params.spacing(), area(&ways, from));
        let room = |at: Point| {
            let others =
                self.clutter.wrecks.iter().map(|(centre, radius)| (at - centre).norm() - radius);
            others.fold(walls.distance_to_wall(at, wanted), f64::min)
        };
        let nodes = (0..ways.node_count()).map(|it| ways.node(it)).filter(|it| Some(it.1) == own);
        let mut places = Vec::from_iter(nodes.map(|it| it.0).chain([from]));
        // Lengths sort as their bits do.
        places.sort_by_cached_key(|at| (at - from).norm().to_bits());
        let roomy = places
            .iter()
            .find(|&&at| room(at) >= wanted && self.target.allows_parking(at, params.spacing()));
        *roomy
            .or_else(|| places.iter().max_by(|a, b| room(**a).total_cmp(&room(**b))))
            .unwrap_or(&from)
    }

    /// The centre of the first piece of clutter on a route.
    fn obstacle(&self, goal: &Goal, from: Point, clearance: f64) -> Option<Point> {
        let (discs, mut way) = (self.clutter.discs(0.0), Way(vec![from]));
        while !discs.is_empty() && way.0.len() < LONGEST_ROUTE && way.0.last() != Some(&goal.aim) {
            way.0.push(goal.leg(way.0[way.0.len() - 1]).corner);
        }
        let touched = discs.into_iter().filter_map(|(centre, radius)| {
            let (along, gap) = way.nearest(centre);
            (gap < radius + 1.5 * clearance).then_some((along, centre))
        });
        Some(touched.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }
}

/// A gap that the filter lets the robot through must not look closed.
fn clearance(params: &Params) -> f64 {
    params.safety_radius + params.safety_margin
}

/// The whole way to the place nearest to `aim` where the robot fits.
fn route(roadmap: Option<Arc<Roadmap>>, from: Point, aim: Point) -> Goal {
    let in_the_way = roadmap.clone().filter(|ways| !ways.sees(from, aim));
    let guide = in_the_way.and_then(|ways| Guide::new(ways, aim));
    let aim = guide.as_ref().map_or(aim, Guide::goal);
    let error = roadmap.as_ref().map_or(0.0, |ways| 2.0 * ways.block_size());
    Goal { aim, roadmap, guide, short_by: 0.0, error, drift: Vector::zeros(), shut_at: None }
}

/// Points with the same answer can reach each other.
fn area(roadmap: &Roadmap, point: Point) -> Option<usize> {
    roadmap.enter(point).map(|(_, node)| roadmap.node(node).1)
}

/// If no way leads to `aim`: the place within reach from which it is nearest, were nothing but walls
/// between, and whether the robot is shut in.
fn cut_off(
    open: &Roadmap,
    planned: Option<&Roadmap>,
    from: Point,
    aim: Point,
) -> Option<(Point, bool)> {
    let (own, theirs) = (area(open, from)?, area(open, aim)?);
    if own == theirs {
        return None;
    }
    let nodes =
        |area| (0..open.node_count()).map(|it| open.node(it)).filter(move |it| it.1 == area);
    let remoteness = |place: Point| match planned {
        Some(ways) => ways.leg(aim, place).map_or(f64::INFINITY, |leg| leg.length(aim)),
        None => (place - aim).norm(),
    };
    let places = nodes(own).map(|(place, _)| (remoteness(place), place));
    let (short, nearest) = places.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((nearest, short > POCKET || nodes(own).count() < nodes(theirs).count()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::{Grid, Layout, Pose};

    #[test]
    fn a_door_with_a_wreck_in_it_is_open_if_the_filter_would_let_a_robot_by() {
        // The door is from y = 1.1 to 1.9, in a wall at x = 3.
        let layout = Layout { width: 120, height: 60, resolution: 0.05, origin: Pose::default() };
        let is_wall = |k: usize| (58..62).contains(&(k % 120)) && !(22..38).contains(&(k / 120));
        let walls = Grid::new(layout, (0..120 * 60).map(|k| 100 * i8::from(is_wall(k))).collect());
        let floor = Arc::new(FloorPlan::new(walls.unwrap()).unwrap());
        let target = Arc::new(Target::new("map", floor.free_space()).unwrap().on(Some(floor)));
        let (params, from, aim) = (Params::default(), Point::new(1.0, 1.0), Point::new(5.0, 1.0));
        let needed = clearance(&params) + 2.0 * params.safety_radius + params.safety_margin;
        for (to_spare, is_open) in [(0.0, true), (0.01, true), (0.02, true), (-0.17, false)] {
            let centre = Point::new(3.0, 1.1 + needed + to_spare);
            let wrecks = vec![(centre, params.safety_radius + params.safety_margin / 2.0)];
            let terrain = Terrain::new(target.clone(), Clutter { wrecks, ..Clutter::default() });
            let goal = terrain.goal(&params, from, aim, 1.0);
            assert_eq!(
                (goal.aim.x > 4.0, goal.shut_at.is_none()),
                (is_open, is_open),
                "{to_spare}"
            );
            assert!(to_spare > 0.0 || terrain.squeezed.get().is_some(), "the pixels close it");
        }
    }
}
