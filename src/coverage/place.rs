//! Where a robot's steps lead, if it keeps its cell.
//!
//! Among walls one step ends at the first corner of the way, since only the paths from where the
//! robot stands are known. So the descent goes on in thought, with the paths from each new point.

use super::Evaluation;
use super::domain::Domain;
use super::problem::Problem;
use crate::density::Point;
use crate::floor::Leg;

/// The most corners that the descent goes round. It starts in the cell if that is better.
const CORNERS: usize = 6;

/// It goes on from the `last` place if that is still the best start. Else two like minima, as on
/// both sides of a corner, would each send the robot to the other.
pub fn place(problem: &Problem, now: &Evaluation, robot: usize, last: Option<Point>) -> Point {
    let (here, share) = (problem.positions[robot], &now.robots[robot]);
    let pull = share.pull(here);
    let (Domain::Walled(roadmap), Some(cell)) = (&problem.domain, now.frozen.get(robot)) else {
        return pull;
    };
    if (pull - here).norm() <= roadmap.block_size() {
        return pull;
    }
    let look = |point: Point| {
        let cost = cell.seen_from(point, roadmap)?;
        Some((cost.at(point).0, point, cost))
    };
    let within = cell.nearest(share.centroid).map(|it| roadmap.advance(it, it));
    let starts = [Some(here), within, last].into_iter().flatten().filter_map(look);
    let Some(mut best) = starts.min_by(|a, b| a.0.total_cmp(&b.0)) else { return pull };
    for _ in 0..CORNERS {
        let (value, from, cost) = &best;
        let wish = cost.minimise(*from, Leg::straight_to(*from), 0.0, problem.tolerance);
        // Near a corner, the roadmap's errors can hide the gain of a short step.
        let (_, gradient, curvature) = cost.at(*from);
        let downhill = [0.5, 0.25].map(|share| from - gradient * (share / curvature));
        let wishes = [wish, from.lerp(&wish, 0.5)].into_iter().chain(downhill);
        let mut ends = wishes.filter_map(|it| look(roadmap.advance(*from, it)));
        let Some(next) = ends.find(|it| it.0 < *value) else { break };
        best = next;
    }
    best.1
}
