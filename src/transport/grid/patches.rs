//! Cuts a target into small patches of known mass, centre and spread.

use super::mosaic::Mosaic;
use crate::density::{Density, Layout, Point, Vector};
use crate::floor::Roadmap;

/// A piece of the target that lies in one square, and on one side of any wall.
#[derive(Clone, Debug)]
pub struct Patch {
    pub mass: f64,
    pub centre: Point,
    /// The mean squared distance from the centre.
    pub variance: f64,
    /// The roadmap's node, or on open ground the block.
    pub node: usize,
}

impl Patch {
    /// The number of its connected area. Open ground is all one.
    pub fn area(&self, roadmap: Option<&Roadmap>) -> usize {
        roadmap.map_or(0, |roadmap| roadmap.node(self.node).1)
    }
}

#[derive(Debug)]
pub struct Patches {
    pub list: Vec<Patch>,
    pub mosaic: Mosaic,
}

/// The squares that patches start from: the roadmap's nodes, or else a plain grid over the target.
struct Blocks<'a> {
    roadmap: Option<&'a Roadmap>,
    layout: Layout,
    /// In pixels.
    side: f64,
    columns: usize,
    count: usize,
}

impl<'a> Blocks<'a> {
    fn new(density: &Density, roadmap: Option<&'a Roadmap>, wanted: usize) -> Self {
        if let Some(map) = roadmap {
            let side = map.block_size() / map.layout().resolution;
            return Self {
                roadmap,
                layout: *map.layout(),
                side,
                columns: 0,
                count: map.node_count(),
            };
        }
        let extent = density.extent();
        let side =
            (extent.product() / wanted as f64).sqrt().max(extent.max() / wanted as f64).ceil();
        let [columns, rows] = [extent.x, extent.y].map(|pixels| (pixels / side).ceil() as usize);
        Self { roadmap, layout: *density.window(), side, columns, count: columns * rows }
    }

    fn at(&self, pixels: Point) -> Option<usize> {
        match self.roadmap {
            Some(roadmap) => roadmap.node_serving(pixels),
            None => Some(
                (pixels.y / self.side) as usize * self.columns + (pixels.x / self.side) as usize,
            ),
        }
    }

    fn corner(&self, block: usize) -> Point {
        let place = match self.roadmap {
            Some(roadmap) => self.layout.to_pixels(roadmap.node(block).0) / self.side,
            None => Point::new((block % self.columns) as f64, (block / self.columns) as f64),
        };
        place.map(f64::floor) * self.side
    }

    /// Visits the target in samples no larger than a pixel of either grid, nor much heavier than a
    /// patch: each with its block, place, mass and side, in this grid's pixels.
    fn for_each_sample(
        &self,
        density: &Density,
        wanted: usize,
        mut visit: impl FnMut(usize, Point, f64, f64),
    ) {
        let window = density.window();
        let scale = window.resolution / self.layout.resolution;
        let origin = self.layout.to_pixels(window.origin.position);
        let turn =
            nalgebra::Rotation2::new(window.origin.yaw - self.layout.origin.yaw).matrix() * scale;
        // Bounded, in case a vast target comes with a fine floor plan.
        let least = (scale - 1e-6).ceil().min((1e8 / density.extent().product()).sqrt()).max(1.0);
        density.for_each_corner(|corner, mass| {
            let share = mass * wanted as f64;
            let splits =
                if share > 2.0 { least.max((2.0 * share.sqrt()).ceil()) } else { least } as usize;
            let step = 1.0 / splits as f64;
            for y in 0..splits {
                for x in 0..splits {
                    let place = origin
                        + turn
                            * (corner.coords + Vector::new(x as f64 + 0.5, y as f64 + 0.5) * step);
                    if let Some(block) = self.at(place) {
                        visit(block, place, mass * step * step, scale * step);
                    }
                }
            }
        });
    }
}

impl Patches {
    /// Patches of at most about 1/`wanted` of the mass each. Mass in or between walls is left out.
    pub fn new(density: &Density, roadmap: Option<&Roadmap>, wanted: usize) -> Self {
        let blocks = Blocks::new(density, roadmap, wanted);
        let mut masses = vec![0.0; blocks.count];
        blocks.for_each_sample(density, wanted, |block, _, mass, _| masses[block] += mass);
        let total: f64 = masses.iter().sum();

        // A heavy block is split into smaller squares: (its first square, squares a side, corner).
        let (mut list, mut splits) = (Vec::new(), Vec::new());
        for (node, mass) in masses.iter().enumerate() {
            let across = (mass / total * wanted as f64).sqrt().round().max(1.0) as usize;
            splits.push((list.len(), across, blocks.corner(node)));
            list.resize(
                list.len() + across * across,
                Patch { mass: 0.0, centre: Point::origin(), variance: 0.0, node },
            );
        }
        let square = |block: usize, place: Point| {
            let (first, across, corner): (usize, usize, Point) = splits[block];
            let index = (place - corner)
                .map(|c| ((c / blocks.side * across as f64) as usize).min(across - 1));
            first + index.y * across + index.x
        };
        blocks.for_each_sample(density, wanted, |block, place, mass, side| {
            let (patch, offset) = (&mut list[square(block, place)], place - splits[block].2);
            patch.mass += mass;
            patch.centre += mass * offset;
            patch.variance += mass * (offset.norm_squared() + side * side / 6.0);
        });

        let has_mass = |patch: &Patch| patch.mass > 1e-12 * total;
        let mut kept = 0..;
        let numbers: Vec<Option<usize>> =
            list.iter().map(|patch| has_mass(patch).then(|| kept.next())?).collect();
        list.retain(has_mass);
        for patch in &mut list {
            let offset = patch.centre.coords / patch.mass;
            patch.variance = (patch.variance / patch.mass - offset.norm_squared())
                * blocks.layout.resolution.powi(2);
            patch.centre = blocks.layout.to_world(splits[patch.node].2 + offset);
        }
        let patch_at = |place| numbers[square(blocks.at(place)?, place)];
        Self { list, mosaic: Mosaic::new(blocks.layout, blocks.side / 2.0, patch_at) }
    }
}
