//! Power diagrams and the transport solvers.

mod diagram;
mod grid;
mod laplacian;
mod newton;
mod sites;
mod solver;
mod start;
mod triangulation;
mod voronoi;

pub use grid::{FrozenCost, GridPartition, GridProblem, GridSolver};
pub use sites::check_count;
pub use solver::Solver;
pub use voronoi::Voronoi;

use crate::density::Point;

/// How the error begins for a target that lies wholly behind walls.
pub const OUT_OF_REACH: &str = "no robot can reach any of the target";

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The problem is not one that can be posed.
    #[error("{0}")]
    Input(String),
    /// The iteration stopped short of its tolerance.
    #[error(
        "the solve did not converge: an error of {error:.1e} remains after {iterations} iterations"
    )]
    NotConverged {
        /// The error that remains: for transport, the largest relative error of a mass.
        error: f64,
        /// The iterations spent.
        iterations: usize,
    },
}

/// A target divided among sites.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Partition {
    /// The cost of carrying each part to its site.
    pub cost: f64,
    /// The mass of each site's part.
    pub masses: Vec<f64>,
    /// The centre of mass of each site's part.
    pub centroids: Vec<Point>,
    /// The largest relative error of a mass.
    pub mass_error: f64,
    /// Newton iterations.
    pub iterations: usize,
}
