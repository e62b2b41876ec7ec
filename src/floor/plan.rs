//! A floor plan, and each point's distance from its walls.

use std::f64::consts::SQRT_2;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Edge, Roadmap, clearance};
use crate::density::{Grid, GridError, Layout, Point, Vector};

/// Coarser pixels are split, so that a door's width is not lost in rounding.
const COARSEST_PIXEL: f64 = 0.0625;

/// Pixels are not split past this number.
const MOST_SPLIT_PIXELS: usize = 1 << 22;

/// Walls that lie within this many metres of where they were have not moved.
const SAME_PLACE: f64 = 1e-3;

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

    /// Whether `grid` has the same floor, whatever its values and however much wall surrounds it.
    ///
    /// A SLAM node repeats its map with other probabilities, and pads it as it grows.
    pub(crate) fn is_drawn_by(&self, grid: &Grid) -> bool {
        fn free_pixels(grid: &Grid) -> impl Iterator<Item = Point> {
            let rows = grid.cells().chunks(grid.layout().width).zip(0..);
            rows.flat_map(|(row, y)| {
                let free = row.iter().zip(0..).filter(|(cell, _)| is_free(**cell));
                free.map(move |(_, x)| Point::new(f64::from(x), f64::from(y)))
            })
        }
        let (ours, theirs) = (self.grid.layout(), grid.layout());
        let offset = ours.to_pixels(theirs.origin.position).coords;
        let shift = offset.map(f64::round);
        (ours.resolution, ours.origin.yaw) == (theirs.resolution, theirs.origin.yaw)
            && (offset - shift).norm() * ours.resolution <= SAME_PLACE
            && free_pixels(&self.grid).eq(free_pixels(grid).map(|pixel| pixel + shift))
    }

    pub(crate) fn free_pixels(&self) -> Vec<bool> {
        self.grid.cells().iter().map(|&cell| is_free(cell)).collect()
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

    /// [`Grid::cast`] for a ray that no free pixel `stops`. It leaps through open space.
    pub(crate) fn cast(
        &self,
        from: Point,
        way: Vector,
        reach: f64,
        stops: impl Fn(Option<i8>) -> bool,
    ) -> f64 {
        let Clearance { layout, pixels } = &self.clearance;
        let (start, heading) = (layout.to_pixels(from), layout.origin.rotation().inverse() * way);
        let (mut along, most) = (0.0, reach / layout.resolution);
        // Both ends may lie half a diagonal from their pixels' centres.
        while let Some(room) =
            layout.index(start + heading * along).map(|it| f64::from(pixels[it]) - 1.5)
            && room > 0.5
            && along < most
        {
            along += room;
        }
        let leapt = (along * layout.resolution).min(reach);
        let rest = self.grid().cast(from + way * leapt, way, reach - leapt, stops);
        if rest < reach - leapt { leapt + rest } else { reach }
    }

    /// Whether the straight line between two points meets no wall.
    pub(crate) fn is_clear(&self, from: Point, to: Point) -> bool {
        let (way, length) = (to - from, (to - from).norm());
        length == 0.0
            || self.cast(from, way / length, length, |cell| !cell.is_some_and(is_free)) >= length
    }

    /// The distance from `point` to the nearest wall, or `reach` if that is less. Zero in a wall.
    pub fn distance_to_wall(&self, point: Point, reach: f64) -> f64 {
        if self.is_wall(point) {
            return 0.0;
        }
        let edges = self.edges_near(point, reach);
        edges.iter().map(|edge| (edge.nearest(point) - point).norm()).fold(reach, f64::min)
    }

    pub(crate) fn is_wall(&self, point: Point) -> bool {
        self.clearance.at(self.clearance.layout.to_pixels(point)) == 0.0
    }

    /// The outline of the walls, as far as it lies within `reach` of `point`, and a little more.
    pub(super) fn edges_near(&self, point: Point, reach: f64) -> Vec<Edge> {
        let layout = &self.clearance.layout;
        let (centre, reach) = (layout.to_pixels(point), reach / layout.resolution);
        let mut edges = Vec::new();
        if f64::from(self.clearance.at(centre)) - SQRT_2 > reach {
            return edges;
        }
        let span = |axis: usize| {
            let pixels = [layout.width, layout.height][axis] as f64;
            (centre[axis] - reach).max(0.0) as i64..=(centre[axis] + reach).min(pixels) as i64
        };
        // Along each line between pixels, a run with a wall on the same side is one edge.
        for axis in 0..2 {
            let corner = |along: i64, across: i64| match axis {
                0 => Point::new(along as f64, across as f64),
                _ => Point::new(across as f64, along as f64),
            };
            let is_free = |along, across| i8::from(self.clearance.at(corner(along, across)) > 0.0);
            for across in span(1 - axis) {
                let mut run = (0, 0);
                let sides = span(axis).map(|k| (k, is_free(k, across) - is_free(k, across - 1)));
                for (along, side) in sides.chain([(span(axis).end() + 1, 0)]) {
                    if side != run.1 {
                        let [from, to] = [run.0, along].map(|k| layout.to_world(corner(k, across)));
                        let is_left = (run.1 > 0) == (axis == 0);
                        edges.extend((run.1 != 0).then_some(Edge(if is_left {
                            [from, to]
                        } else {
                            [to, from]
                        })));
                        run = (along, side);
                    }
                }
            }
        }
        edges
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
