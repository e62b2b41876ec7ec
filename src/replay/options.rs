//! What the user asks of a replay.

use std::path::PathBuf;

use crate::bag::Bag;
use crate::density::Grid;
use crate::files::{FileError, Tuning};
use crate::target::Target;

/// What to change or add to a bag.
#[derive(Debug, Default)]
pub struct Options {
    /// Applied over the bag's parameters, or else over the defaults.
    pub tuning: Tuning,
    /// Takes the place of every target in the bag.
    pub target: Option<Grid>,
    /// By default zero for a bag with journals, and `FOREIGN_TOLERANCE` for others.
    pub tolerance: Option<f64>,
    /// A folder for the report and the tables.
    pub out: Option<PathBuf>,
    /// The seconds after the first command within which commands are compared and poses scored.
    pub start: Option<f64>,
    pub end: Option<f64>,
}

/// The target of `options`, in `frame` unless the parameter `frame` names another.
pub(super) fn given_target(
    bag: &Bag,
    options: &Options,
    frame: &str,
) -> Result<Option<Target>, FileError> {
    let frame = options.tuning.target_frame().unwrap_or_else(|| frame.into());
    let target = options.target.clone().map(|grid| Target::new(frame, grid));
    target.transpose().map_err(|error| FileError::new(bag.path(), format!("its target: {error}")))
}
