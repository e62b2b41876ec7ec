//! Grids, and exact integrals over polygons.

mod geometry;
mod grid;
mod histogram;
mod integrals;
mod polygon;
mod table;
#[cfg(test)]
mod tests;
mod zone;

pub use geometry::{Point, Pose, Vector, min_separation, wrap_angle};
pub use grid::{Grid, GridError, Layout, MAX_COORDINATE, MAX_PIXELS};
pub use integrals::{Flux, Moments};
pub use polygon::{Polygon, clip, rectangle};
pub use table::{Density, Fingerprint};
pub use zone::{Zone, bounds, centres_between};
