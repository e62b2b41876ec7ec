//! Serves a target density from a file. See docs/nodes.md.

fn main() -> std::process::ExitCode {
    proximal_coverage::internal::ros::density_server()
}
