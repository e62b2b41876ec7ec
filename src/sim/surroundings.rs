//! What is in the simulated world besides the robots: walls, unmapped obstacles and people.

use std::sync::Arc;

use crate::density::{Grid, Point, Vector};
use crate::files::Person;
use crate::floor::FloorPlan;

/// The things that are on no robot's floor plan.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    /// Its occupied pixels are solid. All else, unknown or outside, is free.
    pub obstacles: Option<Arc<Grid>>,
    pub people: Arc<[Person]>,
}

fn is_solid(cell: i8) -> bool {
    cell >= 50
}

impl Surroundings {
    /// Whether a disc overlaps an obstacle.
    pub(super) fn touches(&self, centre: Point, radius: f64) -> bool {
        let Some(grid) = &self.obstacles else { return false };
        let layout = grid.layout();
        let (centre, radius) = (layout.to_pixels(centre), radius / layout.resolution);
        let span = |middle: f64, pixels: usize| {
            (middle - radius) as usize..((middle + radius + 1.0) as usize).min(pixels)
        };
        let gap = |pixel: usize, to: f64| ((pixel as f64 + 0.5 - to).abs() - 0.5).max(0.0);
        span(centre.y, layout.height).any(|y| {
            span(centre.x, layout.width).any(|x| {
                is_solid(grid.cells()[y * layout.width + x])
                    && gap(x, centre.x).hypot(gap(y, centre.y)) < radius
            })
        })
    }

    /// How far a ray gets along a unit vector, among the obstacles and `walls`, up to `reach`.
    pub(super) fn cast(
        &self,
        walls: Option<&FloorPlan>,
        from: Point,
        way: Vector,
        reach: f64,
    ) -> f64 {
        let is_wall = |cell: Option<i8>| !cell.is_some_and(|it| (0..50).contains(&it));
        let reach = walls.map_or(reach, |it| it.cast(from, way, reach, is_wall));
        let is_obstacle = |cell: Option<i8>| cell.is_some_and(is_solid);
        self.obstacles.as_ref().map_or(reach, |it| it.cast(from, way, reach, is_obstacle))
    }
}
