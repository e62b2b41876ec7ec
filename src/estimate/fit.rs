//! How well a scan fits the floor plan. Unmapped things only shorten rays, so they count for nothing.

use super::sweep::{SECTORS, Sweep};
use crate::density::Pose;
use crate::floor::FloorPlan;

/// The metres within which walls are looked for. Any lidar sees that far.
const REACH: f64 = 3.0;

/// Of the directions in which the plan has a wall, the shares in which rays do each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    ends_on_wall: f64,
    passes_through: f64,
}

impl Fit {
    /// For a base at `pose`, to within `tolerance` metres. Too few walls say nothing.
    pub fn new(sweep: &Sweep, pose: Pose, plan: &FloorPlan, tolerance: f64) -> Self {
        let (from, turn) = (pose.apply(sweep.lidar), pose.rotation());
        let (mut walls, mut fit) = (0.0, Self::default());
        for (way, depth) in sweep.depths() {
            // What the plan marks as unknown may well be open.
            let wall = plan.cast(from, turn * way, REACH, |cell| cell >= Some(50));
            if 0.0 < wall && wall < REACH {
                let tolerance = tolerance + sweep.blur(wall);
                walls += 1.0;
                fit.ends_on_wall += f64::from((depth - wall).abs() <= tolerance);
                fit.passes_through += f64::from(depth > wall + tolerance);
            }
        }
        let walls = f64::max(walls, SECTORS as f64 / 4.0);
        Self { ends_on_wall: fit.ends_on_wall / walls, passes_through: fit.passes_through / walls }
    }

    pub fn is_impossible(self) -> bool {
        self.passes_through > 0.5
    }

    /// Whether it shows this pose to be right, and that of `rival` wrong.
    pub fn rules_out(self, rival: Self) -> bool {
        self.ends_on_wall > f64::max(0.7, rival.ends_on_wall + 0.2)
    }
}
