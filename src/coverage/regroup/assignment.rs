//! Shares out an arrangement's places.

use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use super::are_alike;
use crate::coverage::problem::Problem;
use crate::density::Point;

/// Each robot's place and the length of the way there, with the least sum of squared lengths.
/// Such ways keep the robots in order, so that none has to pass another in a corridor.
///
/// A place was found for the robot of its own number, and goes only to one of like capacity.
///
/// Robots in single file are nearly tied. So one that is `bound` for a place counts as a radius
/// nearer to it, or it would weave between two.
pub fn assign(
    problem: &Problem,
    places: &[Point],
    bound: Option<(usize, Point)>,
) -> Vec<(Point, f64)> {
    let way = |robot: usize, place: usize| match are_alike(
        problem.capacities.of(robot),
        problem.capacities.of(place),
    ) {
        true => problem.domain.distance(problem.positions[robot], places[place]),
        false => f64::INFINITY,
    };
    let lengths = Matrix::from_fn(places.len(), places.len(), |(robot, place)| way(robot, place));
    let longest = lengths.values().copied().filter(|it| it.is_finite()).fold(1e-9, f64::max);
    // The matching takes integers. A place with no way to it costs more than all others together.
    let costs = Matrix::from_fn(places.len(), places.len(), |(robot, place)| {
        let is_bound = bound == Some((robot, places[place]));
        let length = lengths[(robot, place)] - f64::from(is_bound) * problem.params.safety_radius;
        ((length.max(0.0) / longest).powi(2).min(1e3) * 1e12) as i64
    });
    let matched = kuhn_munkres_min(&costs).1.into_iter().enumerate();
    matched.map(|(robot, place)| (places[place], lengths[(robot, place)])).collect()
}
