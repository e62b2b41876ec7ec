//! Floor plans: how far the walls are, and the shortest ways between them.

mod clearance;
mod paths;
mod plan;
mod roadmap;
#[cfg(test)]
mod tests;

pub use paths::{Guide, Leg, Paths};
pub use plan::FloorPlan;
pub use roadmap::Roadmap;
