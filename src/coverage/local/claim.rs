//! What a robot tells its neighbours about its share of the target.

use super::occupancy::TILES;
use crate::density::{MAX_COORDINATE, Point};

/// One robot's part in the balancing. Its size does not depend on the fleet's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Claim {
    /// Where the robot stood when it chose its weights.
    pub position: Point,
    /// Its estimate of the mean mass that a robot serves; zero before it has one.
    pub fair_mass: f64,
    /// The power weight of each point of its kernel, in m². Empty while it hears nobody.
    pub weights: Vec<f64>,
    /// For each tile of the target, the rounds for which it still counts as holding a robot.
    pub tiles: Vec<u8>,
}

impl Claim {
    /// Whether a robot could have made it. One wild number would spread through the whole fleet.
    pub fn is_sound(&self) -> bool {
        let farthest = 2.0 * MAX_COORDINATE;
        self.position.iter().all(|coordinate| coordinate.abs() <= farthest)
            && (0.0..=1.0).contains(&self.fair_mass)
            && self.weights.iter().all(|weight| weight.abs() <= farthest * farthest)
            && [0, TILES].contains(&self.tiles.len())
    }

    /// A teammate whose kernel has fewer points, as during a change of parameters, still counts.
    pub(super) fn weight(&self, point: usize) -> f64 {
        self.weights.get(point).or(self.weights.first()).copied().unwrap_or(0.0)
    }
}
