//! How a replay ends.

use super::comparison::Comparison;
use crate::files::FileError;
use crate::params::ParamError;
use crate::report::{ReportError, Summary};

/// What a replay found.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The robots whose agents ran.
    pub robots: Vec<String>,
    /// From the first command to the last.
    pub seconds: f64,
    /// How many commands the agents gave.
    pub commands: u64,
    pub comparison: Comparison,
    /// The version that recorded a journal, if it is not this one. Commands may then differ.
    pub other_version: Option<String>,
    /// The objective of the bag's poses, when the most robots were first known.
    pub initial_objective: Option<f64>,
    pub final_objective: Option<f64>,
    /// Whether nothing of the bag was lost.
    pub is_complete: bool,
    /// If files were written.
    pub summary: Option<Summary>,
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum ReplayError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Param(#[from] ParamError),
    #[error(transparent)]
    Report(#[from] ReportError),
}
