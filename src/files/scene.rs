//! A target and a floor plan, read together.

use std::path::Path;
use std::sync::Arc;

use super::{FileError, Loaded, Reader};
use crate::target::{Sources, Target};

/// [`Reader::scene`], for files that stand alone.
pub fn read_scene(
    target: Option<&Path>,
    floor_plan: Option<&Path>,
    frame: &str,
) -> Result<Loaded<Option<Arc<Target>>>, FileError> {
    Reader::default().scene(target, floor_plan, frame)
}

impl Reader {
    /// The target on the floor plan, or the plan's free space if there is no target, or else nothing.
    pub fn scene(
        &mut self,
        target: Option<&Path>,
        floor_plan: Option<&Path>,
        frame: &str,
    ) -> Result<Loaded<Option<Arc<Target>>>, FileError> {
        let (mut sources, mut warnings) = (Sources::default(), Vec::new());
        // First, since zones are drawn on it.
        if let Some(path) = floor_plan {
            let loaded = self.floor_plan(path)?;
            warnings.extend(loaded.warnings);
            sources
                .take_floor_plan(frame.into(), loaded.value)
                .map_err(|error| FileError::new(path, error))?;
        }
        if let Some(path) = target {
            let loaded = self.target(path)?;
            warnings.extend(loaded.warnings);
            sources
                .take_target(frame.into(), loaded.value)
                .map_err(|error| FileError::new(path, error))?;
        }
        Ok(Loaded { value: sources.target().cloned(), warnings })
    }
}
