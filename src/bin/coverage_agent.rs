//! One robot's coverage controller. See docs/nodes.md.

fn main() -> std::process::ExitCode {
    proximal_coverage::internal::ros::coverage_agent()
}
