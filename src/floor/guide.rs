//! The way to one goal.

use std::sync::Arc;

use super::{Leg, Paths, Roadmap};
use crate::density::Point;

/// Leads to one goal from anywhere, at little cost for each question.
#[derive(Clone, Debug)]
pub struct Guide {
    roadmap: Arc<Roadmap>,
    paths: Arc<Paths>,
    goal: Point,
}

impl PartialEq for Guide {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.roadmap, &other.roadmap) && self.goal == other.goal
    }
}

impl Guide {
    /// A guide to the place nearest to `goal` where the robot fits.
    pub fn new(roadmap: Arc<Roadmap>, goal: Point) -> Option<Self> {
        let (goal, node) = roadmap.enter(goal)?;
        Some(Self { paths: roadmap.paths_from(node), roadmap, goal })
    }

    pub fn goal(&self) -> Point {
        self.goal
    }

    /// Where to head from `here`, and how far the goal is from there.
    pub fn leg(&self, here: Point) -> Option<Leg> {
        let (roadmap, reach) = (&*self.roadmap, &*self.paths);
        let (here, node) = roadmap.enter(here)?;
        if roadmap.sees(here, self.goal) {
            return Some(Leg::straight_to(self.goal));
        }
        let root = roadmap.nodes[self.paths.root as usize].world;
        let via = |node: usize| Leg {
            corner: roadmap.nodes[node].world,
            rest: f64::from(reach[node].length) + (self.goal - root).norm(),
        };
        let nearby = roadmap.nodes[node].links.iter().map(|&other| other as usize).chain([node]);
        let bends = nearby.flat_map(|near| {
            std::iter::successors(Some(near), |&k| Some(reach[k].last as usize)).take(3)
        });
        // Only nodes nearer to the goal than this one, so that the robot never turns back for it.
        let onward = bends.filter(|&other| reach[other].length < reach[node].length).map(via);
        let best = onward
            .filter(|leg| roadmap.sees(here, leg.corner))
            .min_by(|a, b| a.length(here).total_cmp(&b.length(here)));
        let fallback = || {
            let is_there = (via(node).corner - here).norm() < roadmap.layout().resolution;
            match reach[node].last as usize {
                _ if !is_there => via(node),
                last if last == node => Leg::straight_to(self.goal),
                last => via(last),
            }
        };
        Some(best.unwrap_or_else(fallback)).filter(|leg| leg.rest.is_finite())
    }
}
