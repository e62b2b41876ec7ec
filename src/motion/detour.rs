//! A way round teammates when no straight run helps: a shortest path on a small grid.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Surroundings;
use crate::density::{Point, Vector};

/// Cells from the robot to the side of the grid. Its size does not depend on the fleet's.
const REACH: i32 = 32;
const SIDE: i32 = 2 * REACH + 1;

/// Cells to a robot's spacing.
const FINENESS: f64 = 4.0;

/// Moves to neighbouring cells, with lengths in fifths of a cell.
const MOVES: [(i32, i32, u32); 8] =
    [(1, 0, 5), (0, 1, 5), (-1, 0, 5), (0, -1, 5), (1, 1, 7), (-1, 1, 7), (-1, -1, 7), (1, -1, 7)];

/// A metre of driving must bring the robot this much nearer to be worth it.
const WORTH: f64 = 0.05;

struct Window {
    centre: Point,
    cell: f64,
}

impl Window {
    fn index(column: i32, row: i32) -> Option<usize> {
        let inside = column.abs() <= REACH && row.abs() <= REACH;
        inside.then(|| ((row + REACH) * SIDE + column + REACH) as usize)
    }

    fn coordinates(index: usize) -> (i32, i32) {
        (index as i32 % SIDE - REACH, index as i32 / SIDE - REACH)
    }

    fn point(&self, index: usize) -> Point {
        let (column, row) = Self::coordinates(index);
        self.centre + Vector::new(column.into(), row.into()) * self.cell
    }

    /// For each cell, how deep it lies in what must be avoided.
    fn depths(&self, around: &Surroundings) -> Vec<f64> {
        let points = (0..(SIDE * SIDE) as usize).map(|index| self.point(index));
        let mut depths: Vec<f64> = points.map(|p| around.depth(p)).collect();
        for (centre, radius) in around.discs() {
            let radius = radius + self.cell / 2.0;
            let middle = (centre - self.centre) / self.cell;
            let span = |middle: f64| {
                let (low, high) = (middle - radius / self.cell, middle + radius / self.cell);
                (low.ceil() as i32).max(-REACH)..=(high.floor() as i32).min(REACH)
            };
            for row in span(middle.y) {
                for index in span(middle.x).filter_map(|column| Self::index(column, row)) {
                    depths[index] = depths[index].max(radius - (self.point(index) - centre).norm());
                }
            }
        }
        depths
    }
}

/// Waypoints, the last first, to the reachable place nearest to `goal`, if that is worth going to.
pub fn search(around: &Surroundings, goal: Point) -> Option<Vec<Point>> {
    let window = Window { centre: around.pose.position, cell: around.spacing() / FINENESS };
    let (depths, start) = (window.depths(around), Window::index(0, 0)?);
    let mut came_from = vec![None; depths.len()];
    let mut queue = BinaryHeap::from([Reverse((0, start, start))]);
    let (mut end, mut best) = (None, around.distance(window.centre, goal) - around.spacing() / 2.0);
    while let Some(Reverse((length, index, parent))) = queue.pop() {
        if came_from[index].is_some() {
            continue;
        }
        came_from[index] = Some(parent);
        let effort = WORTH * f64::from(length) / 5.0 * window.cell;
        let cost = around.distance(window.point(index), goal) + effort;
        if depths[index] == 0.0 && cost < best {
            (end, best) = (Some(index), cost);
        }
        let (column, row) = Window::coordinates(index);
        for (right, up, step) in MOVES {
            // The robot starts at a standoff, and may leave it.
            if let Some(next) = Window::index(column + right, row + up)
                && came_from[next].is_none()
                && (depths[next] == 0.0 || depths[next] < depths[index])
            {
                queue.push(Reverse((length + step, next, index)));
            }
        }
    }
    let path = std::iter::successors(Some(end?), |&index| came_from[index].filter(|&i| i != start));
    Some(path.map(|index| window.point(index)).collect())
}
