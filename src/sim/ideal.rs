//! Robots that jump to their proximal points, with full knowledge or with what word has brought.

use std::sync::Arc;

use pathfinding::undirected::connected_components::connected_components;

use crate::coverage::{Planner, SolveError};
use crate::density::{Density, Point};
use crate::params::Params;

/// For each robot, if anything is known of it: the step at which it was last heard of, and where.
type Known = Arc<Vec<Option<(u64, Point)>>>;

/// For each point, the others within `range`.
fn within(points: &[Point], range: f64) -> Vec<Vec<usize>> {
    let mut order: Vec<(Point, usize)> = points.iter().copied().zip(0..).collect();
    order.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
    let mut near = vec![Vec::new(); points.len()];
    for (rank, &(point, index)) in order.iter().enumerate() {
        let strip = order[rank + 1..].iter().take_while(|other| other.0.x - point.x <= range);
        for &(_, other) in strip.filter(|other| (other.0 - point).norm_squared() <= range * range) {
            near[index].push(other);
            near[other].push(index);
        }
    }
    near
}

/// What ideal robots remember from step to step.
#[derive(Default)]
pub struct IdealFleet {
    /// Each robot's `capacity`, or none if they are alike.
    capacities: Vec<f64>,
    known: Vec<Known>,
    steps: u64,
}

impl IdealFleet {
    pub fn new(capacities: Vec<f64>) -> Self {
        Self { capacities, ..Self::default() }
    }

    /// Every robot's next point. With a range, word passes at once through each connected group.
    pub fn step(
        &mut self,
        planner: &mut Planner,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Vec<Point>, SolveError> {
        if !params.is_local() {
            planner.set_capacities(&self.capacities)?;
            return planner.step(target, params, positions);
        }
        let (near, robots) =
            (within(positions, params.neighbors_range), Vec::from_iter(0..positions.len()));
        let groups = connected_components(&robots, |&robot| near[robot].clone()).into_iter();
        let mut groups = Vec::from_iter(groups.map(Vec::from_iter));
        groups.sort_by_key(|group| group.iter().min().copied());
        self.known.resize(robots.len(), Known::default());
        self.steps += 1;
        let mut next = positions.to_vec();
        for group in groups {
            let known = self.pool(&group, positions);
            let (sharers, places): (Vec<usize>, Vec<Point>) =
                robots.iter().filter_map(|&robot| Some((robot, known[robot]?.1))).unzip();
            let capacities =
                sharers.iter().filter_map(|&robot| self.capacities.get(robot).copied());
            planner.set_capacities(&Vec::from_iter(capacities))?;
            let steps = sharers.into_iter().zip(planner.step(target, params, &places)?);
            for (robot, point) in
                steps.filter(|(robot, _)| Arc::ptr_eq(&self.known[*robot], &known))
            {
                next[robot] = point;
            }
        }
        Ok(next)
    }

    /// Gives all of a group the newest word that any of them has.
    fn pool(&mut self, group: &[usize], positions: &[Point]) -> Known {
        let mut tables = Vec::from_iter(group.iter().map(|&robot| &self.known[robot]));
        tables.sort_by_key(|table| Arc::as_ptr(table));
        tables.dedup_by_key(|table| Arc::as_ptr(table));
        let newest = |robot| {
            tables
                .iter()
                .filter_map(|table| *table.get(robot)?)
                .max_by_key(|it: &(u64, Point)| it.0)
        };
        let mut pooled = Vec::from_iter((0..positions.len()).map(newest));
        group.iter().for_each(|&robot| pooled[robot] = Some((self.steps, positions[robot])));
        let pooled = Arc::new(pooled);
        group.iter().for_each(|&robot| self.known[robot] = pooled.clone());
        pooled
    }
}
