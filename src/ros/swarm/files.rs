//! What `swarm_sim` is given as files.

use std::path::Path;
use std::sync::Arc;

use r2r::nav_msgs::msg::OccupancyGrid;

use crate::files::{FileError, Reader};
use crate::params::Params;
use crate::ros::failure::Failure;
use crate::ros::floor_plan_server;
use crate::ros::node::Node;
use crate::sim::Surroundings;
use crate::target::Target;

/// An empty path means none.
pub fn load(
    reader: &mut Reader,
    target: &str,
    floor_plan: &str,
    frame: &str,
) -> Result<Option<Arc<Target>>, FileError> {
    let [target, floor_plan] =
        [target, floor_plan].map(|path| (!path.is_empty()).then_some(Path::new(path)));
    let loaded = reader.scene(target, floor_plan, frame)?;
    loaded.warnings.iter().for_each(|warning| log!(Warn, "{warning}"));
    Ok(loaded.value)
}

/// An empty path means none.
pub fn surroundings(
    reader: &mut Reader,
    obstacles: &str,
    people: &str,
) -> Result<Surroundings, FileError> {
    let mut around = Surroundings::default();
    if !obstacles.is_empty() {
        let loaded = reader.mask(Path::new(obstacles))?;
        loaded.warnings.iter().for_each(|warning| log!(Warn, "{warning}"));
        around.obstacles = Some(Arc::new(loaded.value));
    }
    if !people.is_empty() {
        let loaded = reader.people(Path::new(people))?;
        loaded.warnings.iter().for_each(|warning| log!(Warn, "{warning}"));
        around.people = loaded.value.into();
    }
    Ok(around)
}

/// Stands in for Nav2's map server, for as long as the publishers live.
pub fn publish_floor_plan(
    node: &mut Node,
    params: &Params,
    target: Option<&Target>,
) -> Result<Vec<r2r::Publisher<OccupancyGrid>>, Failure> {
    let Some(Target { frame, floor_plan: Some(plan), .. }) = target else { return Ok(Vec::new()) };
    floor_plan_server::latch(node, params, frame, plan.grid())
}
