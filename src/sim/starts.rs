//! A fleet as it stands after being unloaded: packed into one corner of the map.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::density::{Layout, Pose, Vector};
use crate::params::{DriveModel, Params};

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

/// `count` robots in a square block, clear of each other. The seed picks corner and headings.
pub fn start_poses(
    map: &Layout,
    count: usize,
    params: &Params,
    seed: u64,
) -> Result<Vec<Pose>, NoRoom> {
    let size = map.size();
    let mut spacing = (2.0 * (params.safety_radius + params.safety_margin)).max(size.min() * 1e-3);
    // Keeps the bodies apart whatever the jitter, even with no margin.
    spacing = spacing.max(2.0 * params.safety_radius / (1.0 - 3.0 * JITTER));
    if params.drive_model == DriveModel::Ideal {
        // Points need no room.
        spacing = spacing.min(size.min() / (2.0 * (count as f64).sqrt().ceil()));
    }
    let fit = size.map(|side| (side / spacing).max(1.0) as usize);
    let room = fit.x.saturating_mul(fit.y);
    if count > room {
        return Err(NoRoom { count, room, spacing });
    }
    let columns =
        ((count as f64).sqrt().ceil() as usize).max(count.div_ceil(fit.y)).clamp(1, fit.x);

    // Another stream than the world's, which has the same seed.
    let mut random = Pcg64Mcg::seed_from_u64(!seed);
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
