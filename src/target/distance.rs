//! The distance along the floor to the nearest robot, by fast marching (Sethian, 1996).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::density::{Layout, Point};
use crate::floor::FloorPlan;

/// Within this many pixels of a robot, where marching errs most, straight lines are measured.
const EXACT: f64 = 12.0;

/// In metres for each pixel of `layout`. Infinite where no robot can be reached.
pub(super) fn field(layout: &Layout, walls: Option<&FloorPlan>, robots: &[Point]) -> Vec<f32> {
    let Layout { width, height, resolution, .. } = *layout;
    let (turn, step) = (layout.origin.rotation(), resolution as f32);
    let centre = |x: usize, y: usize| {
        layout.origin.position
            + turn * Point::new(x as f64 + 0.5, y as f64 + 0.5).coords * resolution
    };
    let is_free = walls.map_or_else(|| vec![true; width * height], FloorPlan::free_pixels);
    let mut metres = vec![f32::INFINITY; width * height];
    for &robot in robots {
        // One that is off the map of open ground starts from its nearest side.
        let middle = layout.to_pixels(robot);
        let span = |at: f64, count: usize| {
            (at.min(count as f64) - EXACT) as usize..((at.max(0.0) + EXACT) as usize).min(count)
        };
        for (x, y) in
            span(middle.y, height).flat_map(|y| span(middle.x, width).map(move |x| (x, y)))
        {
            let straight = (centre(x, y) - robot).norm() as f32;
            if straight < metres[y * width + x]
                && is_free[y * width + x]
                && walls.is_none_or(|it| it.is_clear(robot, centre(x, y)))
            {
                metres[y * width + x] = straight;
            }
        }
    }
    // Positive floats are in the order of their bits.
    let known = metres.iter().enumerate().filter(|it| it.1.is_finite());
    let mut front = BinaryHeap::from_iter(known.map(|(pixel, it)| Reverse((it.to_bits(), pixel))));
    let beside = |pixel: usize| {
        let (x, y) = (pixel % width, pixel / width);
        let sides = [
            (x > 0, pixel.wrapping_sub(1)),
            (x + 1 < width, pixel + 1),
            (y > 0, pixel.wrapping_sub(width)),
            (y + 1 < height, pixel + width),
        ];
        sides.map(|(exists, it)| exists.then_some(it))
    };
    let mut is_open = is_free;
    while let Some(Reverse((_, pixel))) = front.pop() {
        if !std::mem::take(&mut is_open[pixel]) {
            continue;
        }
        for next in beside(pixel).into_iter().flatten().filter(|&it| is_open[it]) {
            let [left, right, below, above] = beside(next)
                .map(|it| it.filter(|&it| !is_open[it]).map_or(f32::INFINITY, |it| metres[it]));
            let (a, b) = (left.min(right), below.min(above));
            let new = if (a - b).abs() < step {
                (a + b + (2.0 * step * step - (a - b).powi(2)).sqrt()) / 2.0
            } else {
                a.min(b) + step
            };
            if new < metres[next] {
                metres[next] = new;
                front.push(Reverse((new.to_bits(), next)));
            }
        }
    }
    metres
}
