//! The parameters of docks and batteries.

use super::{Duty, ParamError, Params};
use crate::density::{MAX_COORDINATE, Pose};

const MAX_DOCKS: usize = 1000;

impl Params {
    pub(super) fn check_docks(&self) -> Result<(), ParamError> {
        let is_whole = self.docks.len().is_multiple_of(3) && self.docks.len() <= 3 * MAX_DOCKS;
        if !is_whole || self.docks.iter().any(|it| it.abs() > MAX_COORDINATE) {
            let problem = format!("must have x, y and yaw for each of at most {MAX_DOCKS} docks");
            Err(ParamError::new("docks", problem))
        } else if self.battery_resume <= self.battery_reserve {
            Err(ParamError::new("battery.resume", "is not above 'battery.reserve': raise it"))
        } else if self.duty == Duty::Dock && self.docks.is_empty() {
            Err(ParamError::new("duty", "cannot be 'dock' with no 'docks': give those first"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn dock_poses(&self) -> impl ExactSizeIterator<Item = Pose> {
        self.docks.chunks_exact(3).map(|it| Pose::new(it[0], it[1], it[2]))
    }
}

/// A line for users, if robots that each spend this `share` of their time charging lack docks.
pub fn dock_shortage(robots: usize, share: f64, params: &Params) -> Option<String> {
    let (needed, docks) = ((robots as f64 * share).ceil(), params.dock_poses().len());
    (needed > docks as f64).then(|| {
        format!(
            "{robots} robots need {needed} docks, and 'docks' has {docks}: some will wait off duty"
        )
    })
}
