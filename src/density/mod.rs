//! Grids, and exact integrals over polygons.

mod geometry;
mod grid;

pub use geometry::{Point, Pose, Vector, wrap_angle};
pub use grid::{Grid, GridError, Layout, MAX_COORDINATE, MAX_PIXELS};
