//! Where a fleet of some size would come to stand, and whether keepout zones part its floor.

use std::collections::BTreeMap;

use super::domain::roadmap;
use super::objective::without_kernels;
use super::{Planner, SolveError};
use crate::density::Point;
use crate::floor::Roadmap;
use crate::params::{Params, Scheme};
use crate::target::Target;

const STEPS: usize = 25;

/// An area with less of the floor than this is a nook.
const NOOK: f64 = 0.05;

/// The number of nodes in each area.
fn areas(ways: &Roadmap) -> BTreeMap<usize, usize> {
    let mut areas = BTreeMap::new();
    (0..ways.node_count()).for_each(|node| *areas.entry(ways.node(node).1).or_default() += 1);
    areas
}

/// Points descend from an even sample of the target, within the largest area of the floor.
pub fn arrangement(
    target: &Target,
    params: &Params,
    count: usize,
) -> Result<Vec<Point>, SolveError> {
    let ways = target.floor_plan.as_deref().map(|walls| roadmap(walls, params));
    let largest =
        ways.as_deref().and_then(|ways| Some(areas(ways).into_iter().max_by_key(|it| it.1)?.0));
    // Roberts's sequence, which is even at any length.
    let sample = (1..1000 * count).map(|k| {
        target.density.quantile(k as f64 * 0.754_877_666_2 % 1.0, k as f64 * 0.569_840_291 % 1.0)
    });
    let is_inside =
        |at: &Point| ways.iter().all(|ways| ways.node_at(*at).map(|it| ways.node(it).1) == largest);
    let mut places = Vec::from_iter(sample.filter(is_inside).take(count));
    if places.len() < count {
        return Err(SolveError::Input(
            "hardly any of the target is where a robot fits: check the floor plan".into(),
        ));
    }
    let params =
        Params { proximal_scheme: Scheme::Frozen, proximal_step: 100.0, ..without_kernels(params) };
    let mut planner = Planner::default();
    planner.set_floor_plan(target.floor_plan.clone());
    for _ in 0..STEPS {
        places = planner.step(&target.density, &params, &places)?;
        places.iter_mut().for_each(|it| *it = target.parking_near(*it, params.safety_radius));
    }
    Ok(places)
}

/// Whether the keepout zones cut the floor into more areas than it had.
pub fn is_cut_by_keepout(target: &Target, params: &Params) -> bool {
    let count = |floor| {
        let ways = roadmap(floor, params);
        areas(&ways)
            .into_values()
            .filter(|&nodes| nodes as f64 > NOOK * ways.node_count() as f64)
            .count()
    };
    target
        .keepout_floor()
        .is_some_and(|floor| count(floor) > target.floor_plan.as_deref().map_or(1, count))
}
