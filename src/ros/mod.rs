//! The nodes: adapters between ROS 2 and the modules above, which know nothing of it.

// First, so that the rest can use `log!`.
#[macro_use]
mod logging;

mod agent;
mod arguments;
mod base;
mod batteries;
mod board;
mod clock;
mod density_server;
mod diagnostics;
mod estimator;
mod failure;
mod fleet;
mod floor_plan_server;
mod guard;
mod messages;
mod navigator;
mod node;
mod parameters;
mod poses;
mod process;
mod scans;
mod swarm;
mod targets;

pub use agent::coverage_agent;
pub use density_server::density_server;
pub use estimator::density_estimator;
pub use fleet::coverage_fleet;
pub use floor_plan_server::floor_plan_server;
pub use guard::base_guard;
pub use swarm::swarm_sim;
