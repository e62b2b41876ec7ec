//! A coarse map of where the fleet is, which keeps a robot off ground whose owner it cannot hear.
//!
//! A cell that only neighbours cut reaches across every hole in the target that is wider than the
//! range. So robots pass on which tiles hold a robot, and leave those tiles the ground near them.

use super::Claim;
use crate::density::{Density, Point, Polygon, clip, rectangle};

/// Tiles along each side of the target's window.
const SIDE: usize = 16;
pub const TILES: usize = SIDE * SIDE;

/// The tiles that this robot, at `here` in pixels, or any that it hears knows to be held.
pub fn merge(density: &Density, here: Point, claims: &[&Claim]) -> Vec<u8> {
    let mut tiles = vec![0; TILES];
    for claim in claims {
        tiles.iter_mut().zip(&claim.tiles).for_each(|(tile, told)| *tile = (*tile).max(*told));
    }
    // News ages at every hop and every round, so none can go round in circles for ever.
    tiles.iter_mut().for_each(|tile| *tile = tile.saturating_sub(1));
    let tile = here.coords.component_div(&density.extent()) * SIDE as f64;
    if tile.iter().all(|index| (0.0..SIDE as f64).contains(index)) {
        tiles[tile.y as usize * SIDE + tile.x as usize] = u8::MAX;
    }
    tiles
}

/// The ground that is nearer to `here` than to any held tile wholly beyond `range`, in pixels.
pub fn territory(density: &Density, here: Point, range: f64, tiles: &[u8]) -> Polygon {
    let size = density.extent() / SIDE as f64;
    let beyond = (range + size.norm() / 2.0).powi(2);
    let mut territory = rectangle(density.extent());
    for tile in (0..TILES).filter(|&tile| tiles[tile] > 0) {
        let (column, row) = ((tile % SIDE) as f64, (tile / SIDE) as f64);
        let towards = Point::new((column + 0.5) * size.x, (row + 0.5) * size.y) - here;
        let excess = |point: Point| (point - here).dot(&towards) - towards.norm_squared() / 2.0;
        if towards.norm_squared() > beyond && territory.iter().any(|&at| excess(at) > 0.0) {
            clip(&mut territory, excess);
        }
    }
    territory
}
