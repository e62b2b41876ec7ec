//! Floor plans: how far the walls are, and the shortest ways between them.

mod clearance;
mod edge;
mod gap;
mod guide;
mod paths;
mod plan;
mod regions;
mod roadmap;
#[cfg(test)]
mod tests;
mod tree;
mod walls;
mod way;

pub use edge::Edge;
pub use guide::Guide;
pub use paths::Leg;
pub use plan::FloorPlan;
pub use roadmap::Roadmap;
pub use tree::Paths;
pub use walls::Walls;
pub use way::Way;
