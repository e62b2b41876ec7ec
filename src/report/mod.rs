//! What a run leaves behind: tables, a summary and a page that plays it.

mod flow;
mod log;
mod outline;
mod page;
mod picture;
mod playback;
mod separation;
mod stops;
mod tables;
#[cfg(test)]
mod tests;
mod thinned;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use flow::write_flow;
pub use log::{RunLog, Summary};
pub(crate) use tables::{Table, as_text};

use crate::density::Pose;

/// The page's name within the output folder.
pub const REPORT: &str = "report.html";

/// One robot at one moment.
#[derive(Clone, Debug, Default)]
pub struct RobotSample {
    /// `None` while its place is unknown.
    pub pose: Option<Pose>,
    /// In metres a second.
    pub speed: f64,
    /// Why it is stopped, if it is.
    pub stop: Option<String>,
}

impl RobotSample {
    fn known_pose(&self) -> Option<Pose> {
        self.pose.filter(Pose::is_finite)
    }

    fn known_speed(&self) -> f64 {
        if self.speed.is_finite() { self.speed.abs() } else { 0.0 }
    }
}

/// An output file that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("{}: cannot write it ({cause}): choose a writable folder with free space", path.display())]
pub struct ReportError {
    path: PathBuf,
    cause: io::Error,
}

impl ReportError {
    fn at<E: Into<io::Error>>(path: &Path) -> impl FnOnce(E) -> Self {
        move |cause| Self { path: path.to_owned(), cause: cause.into() }
    }
}

/// Makes `dir` and clears it of `files`, so that a run cut short is never mixed with an older one.
pub(crate) fn prepare(dir: &Path, files: &[&str]) -> Result<(), ReportError> {
    std::fs::create_dir_all(dir).map_err(ReportError::at(dir))?;
    let earlier: Vec<&str> = files.iter().copied().filter(|name| dir.join(name).exists()).collect();
    if !earlier.is_empty() {
        // A closed pipe is no reason to lose the run.
        let _ = writeln!(
            io::stderr(),
            "warning: replacing {} in {}",
            earlier.join(", "),
            dir.display()
        );
    }
    earlier
        .iter()
        .map(|name| dir.join(name))
        .try_for_each(|path| std::fs::remove_file(&path).map_err(ReportError::at(&path)))
}
