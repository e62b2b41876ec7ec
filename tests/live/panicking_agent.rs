//! `coverage_agent` with one more thread, which panics at a line on standard input.

fn main() -> std::process::ExitCode {
    std::thread::spawn(|| {
        std::io::stdin().lines().next();
        panic!("on purpose");
    });
    proximal_coverage::internal::ros::coverage_agent()
}
