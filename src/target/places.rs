//! The target as a lattice of places, and which of them a robot sees.

use super::Target;
use crate::density::{Layout, Point, Vector};

/// The most places. A larger target gets a coarser lattice.
const MOST: f64 = 250_000.0;

#[derive(Debug)]
pub struct Places {
    pub layout: Layout,
    /// For each square of the lattice: the point of its floor that is nearest to its middle, and the
    /// share of the target on that floor.
    pub points: Vec<Point>,
    pub masses: Vec<f64>,
}

impl Places {
    pub fn new(target: &Target, pitch: f64) -> Self {
        let (grid, size) = (target.grid.layout(), target.grid.layout().size());
        let pitch = pitch.max((size.product() / MOST).sqrt()).max(size.max() / MOST);
        let [width, height] =
            size.map(|side| (side / pitch - 1e-9).ceil().max(1.0) as usize).into();
        let layout = Layout { width, height, resolution: pitch, ..*grid };
        let (mut nearest, mut masses) =
            (vec![(f64::MAX, Point::origin()); width * height], vec![0.0; width * height]);
        // Pixels that are larger than the squares are split.
        let split = (grid.resolution / pitch).ceil();
        let (columns, turn) = (grid.width * split as usize, grid.origin.rotation());
        for sample in 0..columns * grid.height * split as usize {
            let pixel =
                Point::new((sample % columns) as f64 + 0.5, (sample / columns) as f64 + 0.5)
                    / split;
            let weight = grid.index(pixel).map_or(0, |it| target.grid.cells()[it]);
            let (square, at) = (
                pixel * grid.resolution / pitch,
                grid.origin.position + turn * pixel.coords * grid.resolution,
            );
            if let Some(index) = layout.index(square)
                && weight > 0
                && !target.floor_plan.iter().any(|it| it.is_wall(at))
            {
                let off = square.coords.map(|it| it.fract() - 0.5).norm();
                masses[index] += f64::from(weight);
                if off < nearest[index].0 {
                    nearest[index] = (off, at);
                }
            }
        }
        let total = masses.iter().sum::<f64>().max(1.0);
        masses.iter_mut().for_each(|mass| *mass /= total);
        Self { layout, points: nearest.into_iter().map(|it| it.1).collect(), masses }
    }

    /// Those with any of the target that lie within `range`.
    pub fn around(&self, centre: Point, range: f64) -> impl Iterator<Item = usize> {
        let Layout { width, height, resolution, .. } = self.layout;
        let (middle, reach) = (self.layout.to_pixels(centre), Vector::repeat(range / resolution));
        let ([left, bottom], [right, top]) = ((middle - reach).into(), (middle + reach).into());
        let span =
            |low: f64, high: f64, count: usize| low as usize..((high + 1.0) as usize).min(count);
        let squares = span(bottom, top, height)
            .flat_map(move |y| span(left, right, width).map(move |x| y * width + x));
        squares.filter(move |&it| {
            self.masses[it] > 0.0 && (self.points[it] - centre).norm_squared() <= range * range
        })
    }

    /// The same, where no wall of the `target`'s floor plan is between.
    pub fn in_view(&self, target: &Target, from: Point, range: f64) -> impl Iterator<Item = usize> {
        let walls = target.floor_plan.as_deref();
        self.around(from, range)
            .filter(move |&it| walls.is_none_or(|walls| walls.is_clear(from, self.points[it])))
    }
}
