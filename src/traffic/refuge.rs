//! The nearest place that is out of the way.

use std::f64::consts::TAU;

use pathfinding::directed::dijkstra::dijkstra;

use super::passage::is_narrow;
use super::{Need, Neighbour, PASSING, Passage, Road};
use crate::density::{Point, Vector};
use crate::floor::{Roadmap, Way};

/// What a metre through a teammate counts for, if that has the right of way, and if not. It can be
/// asked to back out too, which is the only way out of a dead end.
const TOLLS: (f64, f64) = (20.0, 5.0);

struct Search<'a> {
    road: &'a Road<'a>,
    /// Those that have the right of way.
    first: &'a [&'a Neighbour<'a>],
}

/// The way to where the robot is clear of the passages of the teammates that go `first`.
pub(super) fn find(road: &Road, first: &[&Neighbour]) -> Option<Way> {
    let search = Search { road, first };
    let round = road.roadmap.and_then(|roadmap| search.round_walls(roadmap));
    search.straight().chain(round).min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
}

impl Search<'_> {
    fn is_clear(&self, point: Point) -> bool {
        self.first.iter().all(|it| {
            let room = PASSING * it.clearance + self.road.resolution;
            it.passage.is_none_or(|passage| {
                passage.way.nearest(point).1 > room && !self.stays_in_file(passage, point)
            })
        })
    }

    /// Whether the other has to get by, and `point` is only farther up or down the same lane. The
    /// two would then push each other to and fro, and never change places.
    fn stays_in_file(&self, Passage { way, need, .. }: &Passage, point: Point) -> bool {
        let Road { here, roadmap: Some(roadmap), clearance, .. } = *self.road else { return false };
        let (beside, along) = (1e-9..way.length() - 1e-9, way.nearest(point).0);
        *need != Need::Retreat
            && !beside.contains(&along)
            && beside.contains(&way.nearest(here).0)
            && is_narrow(roadmap, point, (point - way.at(along).0).normalize(), clearance)
    }

    fn cost(&self, from: Point, to: Point) -> f64 {
        let (length, direction) = ((to - from).norm(), (to - from).try_normalize(0.0));
        let through = |it: &Neighbour| {
            let (offset, direction) = (it.position - from, direction.unwrap_or_default());
            let half = (it.clearance.powi(2) - offset.perp(&direction).powi(2)).max(0.0).sqrt();
            let middle = offset.dot(&direction);
            (middle + half).clamp(0.0, length) - (middle - half).clamp(0.0, length)
        };
        length
            + TOLLS.0 * self.first.iter().map(|it| through(it)).sum::<f64>()
            + TOLLS.1 * self.road.neighbours.iter().map(through).sum::<f64>()
    }

    /// Short steps aside, which are finer than the roadmap and need none.
    fn straight(&self) -> impl Iterator<Item = (f64, Way)> {
        let Road { here, clearance, .. } = *self.road;
        let steps = (0..16).flat_map(move |turn| {
            let (sin, cos) = (TAU * f64::from(turn) / 16.0).sin_cos();
            (1..=10).map(move |k| here + Vector::new(cos, sin) * (f64::from(k) * clearance / 4.0))
        });
        let refuges = steps.filter(|&to| self.is_clear(to) && self.road.is_open_to(to));
        refuges.map(move |to| (self.cost(here, to), Way(vec![here, to])))
    }

    fn round_walls(&self, roadmap: &Roadmap) -> Option<(f64, Way)> {
        let (here, place) = (self.road.here, |node: usize| roadmap.node(node).0);
        // The search takes integers.
        let links = |&node: &usize| {
            let micrometres = move |to| (1e6 * self.cost(place(node), place(to))) as u64;
            roadmap.links(node).map(move |to| (to, micrometres(to)))
        };
        let root = roadmap.root_for(here)?;
        let (nodes, cost) = dijkstra(&root, links, |&node| self.is_clear(place(node)))?;
        let points = Vec::from_iter(nodes.into_iter().map(place));
        let mut corners = vec![here];
        for pair in points.windows(2) {
            if !roadmap.sees(corners[corners.len() - 1], pair[1]) {
                corners.push(pair[0]);
            }
        }
        corners.extend(points.last());
        Some((cost as f64 / 1e6 + self.cost(here, place(root)), Way(corners)))
    }
}
