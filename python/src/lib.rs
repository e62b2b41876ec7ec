//! The extension module of the Python package. Doc comments on its classes are their docstrings.
//!
//! Arguments are checked and copied first, so that the work can run without the GIL.

mod agent;
mod arrays;
mod errors;
mod estimator;
mod grids;
mod params;
mod planner;
mod solver;

/// Python has no tf, so all poses and grids are in this one frame.
const FRAME: &str = "map";

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        agent::{Agent, Status, Target, Tick},
        estimator::{Estimator, Update},
        grids::{Density, FloorPlan, Grid, read_floor_plan, read_mask, read_target},
        planner::{Evaluation, Planner},
        solver::{Partition, Solver},
    };

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
