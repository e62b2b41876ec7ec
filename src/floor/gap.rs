//! The gap that keeps a robot from the rest of the floor.

use std::collections::BinaryHeap;
use std::sync::PoisonError;

use super::{FloorPlan, Roadmap};
use crate::density::{Point, Vector};

impl FloorPlan {
    /// The middle and the width of the widest gap between the area of `from` and any other.
    pub(crate) fn closed_gap(&self, ways: &Roadmap, from: Point) -> Option<(Point, f64)> {
        let (start, area) = ways.node(ways.enter(from)?.1);
        let mut known = ways.known_gaps.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry(area).or_insert_with(|| self.flood(ways, start, area))
    }

    /// Floods the roomiest pixels first, and keeps the narrowest that it had to take.
    fn flood(&self, ways: &Roadmap, start: Point, area: usize) -> Option<(Point, f64)> {
        let (layout, room) = (&self.clearance.layout, &self.clearance.pixels);
        let centre = |pixel: usize| {
            Point::new((pixel % layout.width) as f64 + 0.5, (pixel / layout.width) as f64 + 0.5)
        };
        // Positive floats are in the order of their bits.
        let entry = |pixel: usize| (room[pixel].to_bits(), pixel);
        let mut narrowest = layout.index(layout.to_pixels(start))?;
        let (mut front, mut seen) = (BinaryHeap::from([entry(narrowest)]), vec![false; room.len()]);
        while let Some((_, pixel)) = front.pop() {
            // Of equals the last, since the flood follows the walls before it finds the gap.
            if room[pixel] <= room[narrowest] {
                narrowest = pixel;
            }
            if ways
                .node_at(layout.to_world(centre(pixel)))
                .is_some_and(|it| ways.node(it).1 != area)
            {
                let width = (2.0 * f64::from(room[narrowest]) - 0.5) * layout.resolution;
                return Some((layout.to_world(centre(narrowest)), width));
            }
            for (x, y) in [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)] {
                if let Some(next) = layout.index(centre(pixel) + Vector::new(x, y))
                    && room[next] > 0.0
                    && !std::mem::replace(&mut seen[next], true)
                {
                    front.push(entry(next));
                }
            }
        }
        None
    }
}
