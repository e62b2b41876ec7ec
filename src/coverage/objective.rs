//! The paper's three objectives.

use std::sync::Arc;

use super::capacities::Capacities;
use super::{Evaluation, Functional, Share, domain, kernel};
use crate::density::{Density, Point, Polygon, Vector};
use crate::floor::FloorPlan;
use crate::params::{Objective, Params};
use crate::transport::{
    self, GridPartition, GridProblem, GridSolver, OUT_OF_REACH, Partition, SolveError, Solver,
    Voronoi,
};

/// The cost of carrying the target to the robots, as the parameter `objective` defines it.
///
/// It is exact for the squared distance on open ground, and solved on a grid otherwise.
#[derive(Clone, Debug, Default)]
pub struct TransportCost {
    exact: Solver,
    grid: GridSolver,
    floor_plan: Option<Arc<FloorPlan>>,
    capacities: Capacities,
    last: Cells,
}

/// Where the cells of the last evaluation are.
#[derive(Clone, Debug, Default)]
enum Cells {
    #[default]
    None,
    Power {
        each: usize,
    },
    Voronoi(Vec<Polygon>),
    Grid,
}

impl TransportCost {
    pub(super) fn use_threads(&mut self) {
        self.exact.use_threads(true);
    }
}

impl Functional for TransportCost {
    fn evaluate(
        &mut self,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Evaluation, SolveError> {
        let offsets = site_offsets(target, params);
        transport::check_count(positions.len().saturating_mul(offsets.len()))?;
        self.capacities.check_count(positions.len())?;
        let is_balanced = params.objective != Objective::Lloyd;
        let capacities = (0..positions.len()).map(|robot| self.capacities.of(robot));

        if self.floor_plan.is_some() || params.cost_exponent != 2.0 {
            let roadmap =
                self.floor_plan.as_deref().map(|floor_plan| domain::roadmap(floor_plan, params));
            let (density, roadmap, exponent) = (target, roadmap.as_ref(), params.cost_exponent);
            self.last = Cells::Grid;
            let problem = GridProblem {
                density,
                roadmap,
                exponent,
                positions,
                offsets: &offsets,
                capacities: &capacities.collect::<Vec<_>>(),
                is_balanced,
            };
            let gap =
                || domain::closed_gap(self.floor_plan.as_deref()?, params, *positions.first()?);
            let parts = self.grid.solve(&problem).map_err(|error| match error {
                SolveError::Input(cause) if cause.starts_with(OUT_OF_REACH) => {
                    SolveError::Input(gap().map_or(cause, |gap| format!("{OUT_OF_REACH}: {gap}")))
                }
                other => other,
            })?;
            Ok(from_grid(parts, positions))
        } else if is_balanced {
            let kernels = positions
                .iter()
                .flat_map(|position| offsets.iter().map(move |offset| position + offset));
            self.last = Cells::Power { each: offsets.len() };
            let masses =
                capacities.flat_map(|capacity| std::iter::repeat_n(capacity, offsets.len()));
            let (sites, masses) = (Vec::from_iter(kernels), Vec::from_iter(masses));
            Ok(from_exact(&self.exact.solve_weighted(target, &sites, &masses)?, positions))
        } else {
            let Voronoi { partition, cells } = Voronoi::new(target, positions)?;
            self.last = Cells::Voronoi(cells);
            Ok(from_exact(&partition, positions))
        }
    }

    fn set_floor_plan(&mut self, floor_plan: Option<Arc<FloorPlan>>) {
        self.floor_plan = floor_plan;
    }

    fn set_capacities(&mut self, capacities: &[f64]) -> Result<(), SolveError> {
        self.capacities = Capacities::new(capacities)?;
        Ok(())
    }

    fn cells(&self) -> Vec<Vec<Polygon>> {
        match &self.last {
            Cells::None => Vec::new(),
            Cells::Power { each } => self.exact.cells().chunks(*each).map(<[_]>::to_vec).collect(),
            Cells::Voronoi(cells) => cells.chunks(1).map(<[_]>::to_vec).collect(),
            Cells::Grid => self.grid.cells(None),
        }
    }

    fn cell(&self, robot: usize) -> Vec<Polygon> {
        let cells = match self.last {
            Cells::Grid => self.grid.cells(Some(robot)),
            _ => self.cells(),
        };
        cells.into_iter().nth(robot).unwrap_or_default()
    }
}

/// Kernels cost much more than their centres, and rest at nearly the same places.
pub fn without_kernels(params: &Params) -> Params {
    match params.objective {
        Objective::Kernel => Params { objective: Objective::Balanced, ..params.clone() },
        _ => params.clone(),
    }
}

/// Where a robot's sites lie, relative to it.
fn site_offsets(target: &Density, params: &Params) -> Vec<Vector> {
    let points = if params.objective == Objective::Kernel { params.kernel_points } else { 1 };
    // Turned with the map, so that turning map and fleet together changes nothing.
    let turn = target.layout().origin.rotation().matrix() * params.kernel_bandwidth;
    kernel::offsets(points).iter().map(|offset| turn * offset).collect()
}

fn evaluation(partition: &Partition, robots: impl Iterator<Item = Share>) -> Evaluation {
    let &Partition { cost, mass_error, iterations, .. } = partition;
    Evaluation { mass_error, iterations, ..Evaluation::new(cost, robots.collect()) }
}

/// Joins the parts of each robot's sites, which all have the same mass.
fn from_exact(partition: &Partition, positions: &[Point]) -> Evaluation {
    let each = partition.masses.len() / positions.len();
    let parts = partition.masses.chunks(each).zip(partition.centroids.chunks(each));
    let robots = positions.iter().zip(parts).map(|(&position, (masses, centroids))| {
        let pull: Vector = centroids.iter().map(|centroid| centroid - position).sum();
        Share::quadratic(position, masses.iter().sum(), position + pull / each as f64)
    });
    evaluation(partition, robots)
}

fn from_grid(
    GridPartition { parts, frozen, unreachable }: GridPartition,
    positions: &[Point],
) -> Evaluation {
    let robots = positions.iter().zip(&frozen).enumerate().map(|(robot, (&position, cost))| {
        let (_, gradient, curvature) = cost.at(position);
        Share { mass: parts.masses[robot], centroid: parts.centroids[robot], gradient, curvature }
    });
    let evaluation = evaluation(&parts, robots);
    Evaluation { unreachable, frozen, ..evaluation }
}
