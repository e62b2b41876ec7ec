//! The paper's three objectives.

use super::{Evaluation, Functional, Share, kernel};
use crate::density::{Density, Point, Polygon, Vector};
use crate::params::{Objective, Params};
use crate::transport::{self, Partition, SolveError, Solver, Voronoi};

/// The cost of carrying the target to the robots, as the parameter `objective` defines it.
#[derive(Clone, Debug, Default)]
pub struct TransportCost {
    solver: Solver,
    /// Set when the last evaluation was of `lloyd`.
    voronoi_cells: Option<Vec<Polygon>>,
    robots: usize,
}

impl TransportCost {
    pub(super) fn use_threads(&mut self) {
        self.solver.use_threads(true);
    }
}

impl Functional for TransportCost {
    fn evaluate(
        &mut self,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Evaluation, SolveError> {
        (self.robots, self.voronoi_cells) = (positions.len(), None);
        let partition = match params.objective {
            Objective::Kernel => {
                self.solver.solve(target, &kernel_sites(target, params, positions)?)?
            }
            Objective::Balanced => self.solver.solve(target, positions)?,
            Objective::Lloyd => {
                let voronoi = Voronoi::new(target, positions)?;
                self.voronoi_cells = Some(voronoi.cells);
                voronoi.partition
            }
        };
        Ok(gather(&partition, positions))
    }

    fn cells(&self) -> Vec<Vec<Polygon>> {
        let cells = self.voronoi_cells.clone().unwrap_or_else(|| self.solver.cells());
        cells.chunks((cells.len() / self.robots.max(1)).max(1)).map(<[_]>::to_vec).collect()
    }
}

/// The points of every robot's kernel, robot by robot.
fn kernel_sites(
    target: &Density,
    params: &Params,
    positions: &[Point],
) -> Result<Vec<Point>, SolveError> {
    transport::check_count(positions.len().saturating_mul(params.kernel_points))?;
    // Turned with the map, so that turning map and fleet together changes nothing.
    let turn = target.layout().origin.rotation().matrix() * params.kernel_bandwidth;
    let offsets: Vec<Vector> =
        kernel::offsets(params.kernel_points).iter().map(|offset| turn * offset).collect();
    Ok(positions
        .iter()
        .flat_map(|position| offsets.iter().map(move |offset| position + offset))
        .collect())
}

/// Joins the parts of each robot's sites.
fn gather(partition: &Partition, positions: &[Point]) -> Evaluation {
    let each = partition.masses.len() / positions.len();
    let parts = partition.masses.chunks(each).zip(partition.centroids.chunks(each));
    let robots = positions.iter().zip(parts).map(|(&position, (masses, centroids))| {
        // A robot's sites all have the same mass.
        let pull: Vector = centroids.iter().map(|centroid| centroid - position).sum();
        Share::quadratic(position, masses.iter().sum(), position + pull / each as f64)
    });
    Evaluation {
        objective: partition.cost,
        robots: robots.collect(),
        mass_error: partition.mass_error,
        iterations: partition.iterations,
    }
}
