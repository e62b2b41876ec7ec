//! The ground that one robot patrols, and the viewpoints from which it sees that.
//!
//! Mean idleness is least when a place is seen at a rate that follows the square root of its weight.
//! So that root is the work, which the transport divides. It does so between anchors that stand
//! still, and that every robot works out alike from the list of those that patrol.

use std::sync::{Arc, OnceLock};

use crate::coverage::{Planner, SolveError, roadmap};
use crate::density::{Density, Point, Polygon, Vector};
use crate::floor::Roadmap;
use crate::params::{Objective, Params, Scheme};
use crate::target::{Places, Target};
use crate::team::Sharers;
use crate::transport::OUT_OF_REACH;

/// The steps that anchors take from a new start, and after a change of the target.
const STEPS: (usize, usize) = (12, 2);

/// The longest drive from one viewpoint to the next, in view ranges. Those of the lattice lie one apart.
const LINK: f64 = 1.5;

/// The most metres between places among walls, so that no room is missed.
const COARSEST: f64 = 0.5;

#[derive(Debug)]
pub struct Viewpoint {
    pub point: Point,
    /// What it sees of the beat, by its index in [`Beat::own`].
    pub view: Vec<usize>,
    links: OnceLock<Vec<(usize, f64)>>,
}

#[derive(Debug)]
pub struct Beat {
    target: Arc<Target>,
    /// Who patrols, with what capacities, and this robot's range.
    made_for: (Vec<u64>, Vec<f64>, f64),
    anchors: Vec<Point>,
    ways: Option<Arc<Roadmap>>,
    pub range: f64,
    pub cell: Vec<Polygon>,
    pub places: Places,
    /// The places of the cell.
    pub own: Vec<usize>,
    pub viewpoints: Vec<Viewpoint>,
}

impl Beat {
    /// The `last` one, if that still holds.
    pub fn renew(
        last: Option<&Arc<Self>>,
        target: &Arc<Target>,
        params: &Params,
        sharers: &Sharers,
    ) -> Result<Arc<Self>, SolveError> {
        let ways = target.floor_plan.as_deref().map(|walls| roadmap(walls, params));
        let area = |at: Point| ways.as_ref().and_then(|ways| Some(ways.node(ways.enter(at)?.1).1));
        let own_area = area(sharers.own_position());
        let team = Vec::from_iter(
            (0..sharers.numbers.len()).filter(|&it| area(sharers.positions[it]) == own_area),
        );
        let capacities = Vec::from_iter(team.iter().map(|&it| sharers.capacities[it]));
        let made_for =
            (team.iter().map(|&it| sharers.numbers[it]).collect(), capacities, params.view_range);
        let last = last.filter(|it| it.made_for == made_for);
        if let Some(last) = last.filter(|it| Arc::ptr_eq(&it.target, target)) {
            return Ok(last.clone());
        }

        let coarsest =
            if ways.is_some() { COARSEST } else { target.grid.layout().size().min() / 16.0 };
        let places = Places::new(target, coarsest.min(params.view_range / 3.0));
        let is_reached = |at: Point| {
            ways.as_ref().is_none_or(|ways| {
                ways.node_serving(ways.layout().to_pixels(at)).map(|it| ways.node(it).1) == own_area
            })
        };
        let work = places
            .points
            .iter()
            .zip(&places.masses)
            .map(|(&at, &mass)| if mass > 0.0 && is_reached(at) { mass.sqrt() } else { 0.0 });
        let work = Density::new(places.layout, &Vec::from_iter(work))
            .map_err(|_| SolveError::Input(OUT_OF_REACH.into()))?;
        let (anchors, mut cells) =
            divide(&work, target, params, &made_for.1, last.map(|it| &it.anchors))?;
        let cell = cells.swap_remove(team.partition_point(|&it| it < sharers.own));

        let mut own = Vec::from_iter(cell.iter().flat_map(|polygon| within(&places, polygon)));
        own.sort_unstable();
        own.dedup();
        let range = params.view_range.max(1.5 * places.layout.resolution);
        let mut beat = Self {
            target: target.clone(),
            made_for,
            anchors,
            ways,
            range,
            cell,
            places,
            own,
            viewpoints: Vec::new(),
        };
        beat.find_viewpoints(params);
        Ok(Arc::new(beat))
    }

    /// A lattice, and then one more for each place that none of them sees.
    fn find_viewpoints(&mut self, params: &Params) {
        let (layout, pitch) = (self.places.layout, self.range / self.places.layout.resolution);
        let square = |place: usize| {
            layout.to_pixels(self.places.points[place]).map(|it| (it / pitch) as i64).into()
        };
        let squares = std::collections::BTreeSet::<[i64; 2]>::from_iter(
            self.own.iter().map(|&it| square(it)),
        );
        let lattice = squares.into_iter().map(|[x, y]| {
            (None, layout.to_world(Point::new(x as f64 + 0.5, y as f64 + 0.5) * pitch))
        });
        let singles =
            self.own.iter().enumerate().map(|(index, &it)| (Some(index), self.places.points[it]));
        let (mut is_seen, mut viewpoints) = (vec![false; self.own.len()], Vec::new());
        for (place, wish) in lattice.chain(singles) {
            if place.is_some_and(|it| is_seen[it]) {
                continue;
            }
            let point = self.target.walls().confine(wish, params.spacing());
            let point =
                self.ways.as_ref().and_then(|ways| ways.enter(point)).map_or(point, |it| it.0);
            let view = Vec::from_iter(
                self.in_view(point).filter_map(|it| self.own.binary_search(&it).ok()),
            );
            if view.iter().any(|&it| place.is_none_or(|place| place == it)) {
                view.iter().for_each(|&it| is_seen[it] = true);
                viewpoints.push(Viewpoint { point, view, links: OnceLock::new() });
            }
        }
        self.viewpoints = viewpoints;
    }

    pub fn in_view(&self, from: Point) -> impl Iterator<Item = usize> {
        self.places.in_view(&self.target, from, self.range)
    }

    /// Along the floor.
    pub fn distance(&self, from: Point, to: Point) -> f64 {
        match &self.ways {
            Some(ways) => ways.leg(from, to).map_or(f64::INFINITY, |leg| leg.length(from)),
            None => (to - from).norm(),
        }
    }

    /// The viewpoints that are a short drive away, each with its length.
    pub fn near(&self, from: Point) -> Vec<(usize, f64)> {
        let most = LINK * self.range;
        let near = self
            .viewpoints
            .iter()
            .enumerate()
            .filter(|it| it.1.point != from && (it.1.point - from).norm() <= most);
        near.map(|(index, it)| (index, self.distance(from, it.point)))
            .filter(|it| it.1 <= 2.0 * most)
            .collect()
    }

    pub fn links(&self, viewpoint: usize) -> &[(usize, f64)] {
        let Viewpoint { point, links, .. } = &self.viewpoints[viewpoint];
        links.get_or_init(|| self.near(*point))
    }
}

/// The anchors and their cells. New ones start in rows, so that one robot more or less shifts each a little.
fn divide(
    work: &Density,
    target: &Target,
    params: &Params,
    capacities: &[f64],
    last: Option<&Vec<Point>>,
) -> Result<(Vec<Point>, Vec<Vec<Polygon>>), SolveError> {
    let (count, size) = (capacities.len() as f64, work.layout().size());
    let rows = (count * size.y / size.x).sqrt().round().clamp(1.0, count);
    let start = |rank: usize| {
        let along = (rank as f64 + 0.5) / count * rows;
        work.quantile((along.floor() + 0.5) / rows, 1.0 - ((along + 0.01) % 2.0 - 1.0).abs())
    };
    let mut anchors = last.cloned().unwrap_or_else(|| (0..capacities.len()).map(start).collect());
    let params = Params {
        objective: Objective::Balanced,
        cost_exponent: 2.0,
        proximal_scheme: Scheme::Frozen,
        proximal_step: 10.0,
        ..params.clone()
    };
    let mut planner = Planner::default();
    planner.set_floor_plan(target.floor_plan.clone());
    planner.set_capacities(capacities)?;
    for _ in 0..if last.is_some() { STEPS.1 } else { STEPS.0 } {
        anchors = planner.step(work, &params, &anchors)?;
    }
    Ok((anchors, planner.cells()))
}

/// The places in a convex polygon, or on its edge.
fn within(places: &Places, polygon: &Polygon) -> Vec<usize> {
    let centre =
        Point::from(polygon.iter().map(|it| it.coords).sum::<Vector>() / polygon.len() as f64);
    let radius = polygon.iter().map(|it| (it - centre).norm()).fold(0.0, f64::max);
    let edges = || polygon.iter().zip(polygon.iter().cycle().skip(1));
    let is_inside =
        |&it: &usize| edges().all(|(a, b)| (b - a).perp(&(places.points[it] - a)) >= -1e-9);
    places.around(centre, radius).filter(is_inside).collect()
}
