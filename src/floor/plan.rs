//! A floor plan, and each point's distance from its walls.

use std::f64::consts::SQRT_2;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Roadmap, clearance};
use crate::density::{Grid, GridError, Layout, Point, Vector};

/// Coarser pixels are split, so that a door's width is not lost in rounding.
const COARSEST_PIXEL: f64 = 0.0625;

/// Pixels are not split past this number.
const MOST_SPLIT_PIXELS: usize = 1 << 22;

/// Where robots can drive: the pixels of a grid that are known, and more likely free than not.
///
/// All others, and all that lies outside the grid, count as walls.
pub struct FloorPlan {
    grid: Grid,
    pub(super) clearance: Clearance,
    /// The last roadmap asked for, which agents in one process share.
    roadmap: Mutex<Option<Arc<Roadmap>>>,
}

/// From each pixel's centre to that of the nearest wall pixel, in pixels. Zero in a wall.
pub(super) struct Clearance {
    pub layout: Layout,
    pub pixels: Vec<f32>,
}

fn is_free(cell: i8) -> bool {
    (0..50).contains(&cell)
}

impl FloorPlan {
    /// Measures the grid, at a cost that follows its pixels.
    pub fn new(grid: Grid) -> Result<Self, GridError> {
        let (given, cells) = (*grid.layout(), grid.cells());
        if !cells.iter().any(|&cell| is_free(cell)) {
            return Err(GridError::NoFreeSpace);
        }
        let affordable = (MOST_SPLIT_PIXELS / cells.len()).isqrt().max(1);
        let split = ((given.resolution / COARSEST_PIXEL).ceil() as usize).clamp(1, affordable);
        let (width, height) = (given.width * split, given.height * split);
        let layout = Layout { width, height, resolution: given.resolution / split as f64, ..given };
        let pixels = clearance::distances(width, height, |x, y| {
            is_free(cells[y / split * given.width + x / split])
        });
        Ok(Self { clearance: Clearance { layout, pixels }, grid, roadmap: Mutex::default() })
    }

    /// The grid as it was received.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The target that covers the free space evenly.
    pub fn free_space(&self) -> Grid {
        self.grid.map(|cell| if is_free(cell) { 100 } else { 0 })
    }

    /// The ways open to a robot that keeps `radius` from the walls. Slow when the radius is new.
    pub(crate) fn roadmap(&self, radius: f64) -> Arc<Roadmap> {
        let mut last = self.roadmap.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|roadmap| roadmap.radius() != radius);
        last.get_or_insert_with(|| Arc::new(Roadmap::new(&self.clearance, radius))).clone()
    }

    /// The distance from `point` to the nearest wall, or `reach` if that is less. Zero in a wall.
    pub fn distance_to_wall(&self, point: Point, reach: f64) -> f64 {
        if self.clearance(point) == 0.0 {
            return 0.0;
        }
        self.walls_near(point, reach).iter().map(|wall| (wall - point).norm()).fold(reach, f64::min)
    }

    /// The same to within a pixel, at no cost. Zero only in a wall.
    pub(crate) fn clearance(&self, point: Point) -> f64 {
        let layout = &self.clearance.layout;
        f64::from(self.clearance.at(layout.to_pixels(point)) - 0.5).max(0.0) * layout.resolution
    }

    /// For each wall pixel within `reach` that borders on free space, its point nearest to `point`.
    pub(crate) fn walls_near(&self, point: Point, reach: f64) -> Vec<Point> {
        let layout = &self.clearance.layout;
        let (centre, reach) = (layout.to_pixels(point), reach / layout.resolution);
        let mut walls = Vec::new();
        if f64::from(self.clearance.at(centre)) - SQRT_2 > reach {
            return walls;
        }
        let span = |middle: f64, pixels: usize| {
            (middle - reach).floor().max(-1.0) as i64..=(middle + reach).min(pixels as f64) as i64
        };
        let is_wall = |x: i64, y: i64| self.clearance.at(Point::new(x as f64, y as f64)) == 0.0;
        for y in span(centre.y, layout.height) {
            for x in span(centre.x, layout.width).filter(|&x| is_wall(x, y)) {
                let corner = Point::new(x as f64, y as f64);
                let nearest = centre.sup(&corner).inf(&(corner + Vector::repeat(1.0)));
                let is_exposed = || {
                    [(1, 0), (-1, 0), (0, 1), (0, -1)]
                        .iter()
                        .any(|(dx, dy)| !is_wall(x + dx, y + dy))
                };
                if (nearest - centre).norm() <= reach && is_exposed() {
                    walls.push(layout.to_world(nearest));
                }
            }
        }
        walls
    }
}

impl Clearance {
    fn at(&self, pixels: Point) -> f32 {
        self.layout.index(pixels).map_or(0.0, |index| self.pixels[index])
    }
}

impl std::fmt::Debug for FloorPlan {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("FloorPlan").field("layout", self.grid.layout()).finish_non_exhaustive()
    }
}
