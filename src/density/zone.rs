//! Polygons with holes, and the pixels that they cover.

use std::ops::Range;

use tiny_skia::{FillRule, Mask, PathBuilder, Transform};

use super::{Layout, Point, Vector};

/// The most pixels along a side that are drawn at once.
const TILE: usize = 4096;

#[derive(Clone, Debug)]
pub struct Zone {
    pub name: Option<String>,
    /// Each polygon's rings. A point is inside an odd number of them, so a ring may be open, run either
    /// way or cross itself.
    pub polygons: Vec<Vec<Vec<Point>>>,
}

/// The pixels of a line of `count` whose centres lie from `low` up to `high`.
pub fn centres_between(low: f64, high: f64, count: usize) -> Range<usize> {
    let index = |place: f64| ((place - 0.5).ceil() as usize).min(count);
    index(low)..index(high)
}

/// The least and the greatest corner.
pub fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    let nowhere = [f64::INFINITY, f64::NEG_INFINITY].map(|far| Point::new(far, far));
    points.fold(nowhere, |[low, high], point| [low.inf(&point), high.sup(&point)])
}

impl Zone {
    pub fn corners(&self) -> impl Iterator<Item = Point> + Clone {
        self.polygons.iter().flatten().flatten().copied()
    }

    /// Visits once each pixel whose centre it holds, when it is moved by `shift` pixels.
    pub fn for_each_pixel(&self, layout: &Layout, shift: Vector, mut visit: impl FnMut(usize)) {
        let [low, high] = bounds(self.corners().map(|it| layout.to_pixels(it) + shift));
        let (columns, rows) = (
            centres_between(low.x, high.x, layout.width),
            centres_between(low.y, high.y, layout.height),
        );
        for (left, bottom) in rows
            .clone()
            .step_by(TILE)
            .flat_map(|y| columns.clone().step_by(TILE).map(move |x| (x, y)))
        {
            let (width, height) = (TILE.min(columns.end - left), TILE.min(rows.end - bottom));
            let Some(mut mask) = Mask::new(width as u32, height as u32) else { continue };
            let offset = shift - Vector::new(left as f64, bottom as f64);
            for rings in &self.polygons {
                let mut outline = PathBuilder::new();
                for (index, &corner) in rings.iter().flat_map(|ring| ring.iter().enumerate()) {
                    let at = (layout.to_pixels(corner) + offset).cast::<f32>();
                    if index == 0 {
                        outline.move_to(at.x, at.y)
                    } else {
                        outline.line_to(at.x, at.y)
                    }
                }
                outline.finish().iter().for_each(|it| {
                    mask.fill_path(it, FillRule::EvenOdd, false, Transform::identity())
                });
            }
            let inside = mask.data().iter().enumerate().filter(|it| *it.1 > 0);
            inside.for_each(|(k, _)| visit((bottom + k / width) * layout.width + left + k % width));
        }
    }
}
