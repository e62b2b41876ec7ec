//! Floor plans: how far the walls are, and the shortest ways between them.

mod clearance;
mod edge;
mod gap;
mod paths;
mod plan;
mod regions;
mod roadmap;
#[cfg(test)]
mod tests;
mod walls;
mod way;

pub use edge::Edge;
pub use paths::{Guide, Leg, Paths};
pub use plan::FloorPlan;
pub use roadmap::Roadmap;
pub use walls::Walls;
pub use way::Way;
