//! What a run leaves behind: tables, a summary and a page that plays it.

mod draft;
mod flow;
mod geography;
mod idleness;
mod log;
mod map;
mod outline;
mod page;
mod picture;
mod playback;
mod separation;
mod stops;
mod summary;
mod surroundings;
mod tables;
#[cfg(test)]
mod tests;
mod thinned;

use std::io;
use std::path::{Path, PathBuf};

pub(crate) use draft::Draft;
pub use flow::FlowPage;
pub use log::{RunLog, Site};
pub use map::write_map;
pub use summary::{Contact, Summary};
pub(crate) use tables::{Table, as_text};
pub(crate) use thinned::Thinned;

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
    /// Whether it has no share of the target, as when it is dead or on standby.
    pub is_idle: bool,
    pub is_at_rest: bool,
    pub charge: Option<f64>,
    pub patrols: bool,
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
pub enum ReportError {
    #[error("{}: cannot write it ({}): choose a writable folder with free space", .0.display(), .1)]
    Write(PathBuf, io::Error),
    #[error("{}: this input would be overwritten: choose another output folder", .0.display())]
    Input(PathBuf),
}

impl ReportError {
    fn at<E: Into<io::Error>>(path: &Path) -> impl FnOnce(E) -> Self {
        move |cause| Self::Write(path.to_owned(), cause.into())
    }
}
