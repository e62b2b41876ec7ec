//! Transport on a grid, for ground costs whose cells are curved: other powers of the distance, and
//! distances around walls.
//!
//! The target is cut into patches. A patch on the border between cells is shared softly, over a
//! width in proportion to its own, which makes the masses smooth in the weights for Newton's method.

mod assignment;
mod exchange;
mod frozen;
mod ground;
mod mosaic;
mod patches;
mod solver;
mod weights;

pub use frozen::FrozenCost;
pub use solver::{GridPartition, GridProblem, GridSolver};
