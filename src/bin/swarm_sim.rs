//! Stands in for a fleet of robots. See docs/nodes.md.

fn main() -> std::process::ExitCode {
    proximal_coverage::internal::ros::swarm_sim()
}
