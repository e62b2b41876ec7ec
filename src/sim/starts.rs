//! A fleet as it stands after being unloaded: packed into one corner of the map, or into one
//! spot of a building.

use std::f64::consts::PI;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::coverage::roadmap;
use crate::density::{Point, Pose, Vector};
use crate::floor::{Roadmap, Walls};
use crate::params::{DriveModel, Params};
use crate::target::Target;

/// The share of the spacing by which a robot may be off its place in the block, on each axis.
const JITTER: f64 = 0.03;

/// The fleet does not fit.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "the map has room for only {room} robots {spacing:.2} m apart, not {count}: use fewer robots, \
     a larger map or a smaller 'safety.radius'"
)]
pub struct NoRoom {
    count: usize,
    room: usize,
    spacing: f64,
}

/// The parameters of the robot that needs the most room, by which a mixed fleet is packed.
pub fn largest(each: &[Arc<Params>]) -> Arc<Params> {
    each.iter().max_by(|a, b| a.spacing().total_cmp(&b.spacing())).cloned().unwrap_or_default()
}

/// `count` robots together, clear of each other. The seed picks place and headings.
pub fn start_poses(
    target: &Target,
    count: usize,
    params: &Params,
    seed: u64,
) -> Result<Vec<Pose>, NoRoom> {
    let map = target.floor_plan.as_ref().map_or(&target.grid, |plan| plan.grid()).layout();
    let size = map.size();
    let mut spacing = params.spacing().max(size.min() * 1e-3);
    // Keeps the bodies apart whatever the jitter, even with no margin.
    spacing = spacing.max(2.0 * params.safety_radius / (1.0 - 3.0 * JITTER));
    if params.drive_model == DriveModel::Ackermann {
        // A car cannot turn on the spot, so it needs room to shunt.
        spacing += params.drive_min_turn_radius / 4.0;
    }
    if params.drive_model == DriveModel::Ideal {
        // Points need no room.
        spacing = spacing.min(size.min() / (2.0 * (count as f64).sqrt().ceil()));
    }
    // Another stream than the world's, which has the same seed.
    let mut random = Pcg64Mcg::seed_from_u64(!seed);
    if let Walls::Plan(floor_plan) = target.walls() {
        let places = places_in_largest_area(&roadmap(floor_plan, params), spacing, &mut random);
        let chosen = places.get(..count).ok_or(NoRoom { count, room: places.len(), spacing })?;
        return Ok(chosen
            .iter()
            .map(|&position| Pose { position, yaw: random.random_range(-PI..PI) })
            .collect());
    }
    let fit = size.map(|side| (side / spacing).max(1.0) as usize);
    let room = fit.x.saturating_mul(fit.y);
    if count > room {
        return Err(NoRoom { count, room, spacing });
    }
    let columns =
        ((count as f64).sqrt().ceil() as usize).max(count.div_ceil(fit.y)).clamp(1, fit.x);

    let mirrored: [bool; 2] = [random.random(), random.random()];
    let place = |index: usize| {
        let slot = [index % columns, index / columns];
        let local = Vector::from_fn(|axis, _| {
            let offset = slot[axis] as f64 + 0.5 + random.random_range(-JITTER..JITTER);
            let along = offset * spacing.min(size[axis]);
            if mirrored[axis] { size[axis] - along } else { along }
        });
        Pose { position: map.origin.apply(local.into()), yaw: random.random_range(-PI..PI) }
    };
    Ok((0..count).map(place).collect())
}

/// The points of a lattice where a robot fits, by their distance from a spot in the largest area.
fn places_in_largest_area(roadmap: &Roadmap, spacing: f64, random: &mut Pcg64Mcg) -> Vec<Point> {
    let mut nodes: Vec<usize> = (0..roadmap.node_count()).collect();
    nodes.sort_by_key(|&node| roadmap.node(node).1);
    let areas = nodes.chunk_by(|&a, &b| roadmap.node(a).1 == roadmap.node(b).1);
    let Some(largest) = areas.max_by_key(|area| area.len()) else { return Vec::new() };
    let root = largest[random.random_range(0..largest.len())];
    let (map, spot, paths) = (roadmap.layout(), roadmap.node(root).0, roadmap.paths_from(root));

    let (first, slots) = (
        map.origin.unapply(spot).map(|c| c % spacing),
        map.size().map(|side| (side / spacing) as usize + 1),
    );
    let lattice = (0..slots.x * slots.y)
        .map(|k| first + Vector::new((k % slots.x) as f64, (k / slots.x) as f64) * spacing);
    let with_distance = |place: Point| {
        let leg = paths.leg(roadmap, roadmap.node_at(place)?, place)?;
        Some((leg.length(spot), place))
    };
    let mut places: Vec<(f64, Point)> =
        lattice.map(|local| map.origin.apply(local)).filter_map(with_distance).collect();
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    places.into_iter().map(|(_, place)| place).collect()
}
