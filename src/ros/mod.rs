//! The nodes: adapters between ROS 2 and the modules above, which know nothing of it.

/// Writes a line to the ROS log, under the node's name.
macro_rules! log {
    ($severity:ident, $($text:tt)*) => {
        $crate::ros::node::log(r2r::LogSeverity::$severity, &format!($($text)*))
    };
}

mod agent;
mod arguments;
mod clock;
mod density_server;
mod diagnostics;
mod messages;
mod node;
mod parameters;
mod poses;
mod process;
mod swarm;
mod targets;

pub use agent::coverage_agent;
pub use density_server::density_server;
pub use swarm::swarm_sim;
