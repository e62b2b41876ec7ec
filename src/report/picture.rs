//! Grids as small grey PNGs, which the page colours.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use serde::Serialize;

use super::page::base64;
use crate::density::{Grid, Layout};

/// Where a grid lies: its first corner, its heading and its sides in metres.
#[derive(Clone, Copy, Serialize)]
pub struct Placement {
    x: f64,
    y: f64,
    yaw: f64,
    width: f64,
    height: f64,
}

impl From<&Layout> for Placement {
    fn from(layout: &Layout) -> Self {
        let (corner, size) = (layout.origin.position, layout.size());
        Self { x: corner.x, y: corner.y, yaw: layout.origin.yaw, width: size.x, height: size.y }
    }
}

/// A grid as it was from `time` on.
#[derive(Serialize)]
pub struct Picture {
    time: f64,
    place: Placement,
    /// The share of the mass per square metre where the grey is 100.
    peak: f64,
    png: String,
}

impl Picture {
    /// Greys from 0 to 100, where 100 is the densest pixel of the picture.
    pub fn of_density(time: f64, grid: &Grid, max_side: usize) -> Self {
        let mass = |cell: i8| u32::from(cell.max(0).unsigned_abs());
        let (width, means) = shrink(grid, max_side, |block| {
            let (sum, count) = block.fold((0, 0), |(sum, n), cell| (sum + mass(cell), n + 1));
            f64::from(sum) / f64::from(count)
        });
        let top = means.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let greys: Vec<u8> = means.iter().map(|mean| (mean / top * 100.0).round() as u8).collect();
        let total: f64 = grid.cells().iter().map(|&cell| f64::from(mass(cell))).sum();
        let peak = top / (total.max(1.0) * grid.layout().resolution.powi(2));
        Self { time, place: grid.layout().into(), peak, png: encode(width, &greys) }
    }

    /// 0 is free, 1 unknown and 2 occupied. The greatest wins a block, so thin walls stay whole.
    pub fn of_floor_plan(time: f64, grid: &Grid, max_side: usize) -> Self {
        let kind = |cell: i8| match cell {
            ..0 => 1,
            0..50 => 0,
            _ => 2,
        };
        let (width, kinds) = shrink(grid, max_side, |block| block.map(kind).max().unwrap_or(0));
        Self { time, place: grid.layout().into(), peak: 0.0, png: encode(width, &kinds) }
    }

    /// What it adds to the page.
    pub fn bytes(&self) -> usize {
        self.png.len() + 250
    }
}

/// The width and the pixels of `grid` with blocks merged until no side is above `max_side`.
fn shrink<T>(
    grid: &Grid,
    max_side: usize,
    merge: impl Fn(&mut dyn Iterator<Item = i8>) -> T,
) -> (usize, Vec<T>) {
    let Layout { width, height, .. } = *grid.layout();
    let blocks = |length: usize| {
        let count = length.min(max_side);
        (0..count).map(move |block| block * length / count..(block + 1) * length / count)
    };
    let mut pixels = Vec::new();
    for rows in blocks(height) {
        for columns in blocks(width) {
            let cells = rows.clone().flat_map(|row| &grid.cells()[row * width..][columns.clone()]);
            pixels.push(merge(&mut cells.copied()));
        }
    }
    (width.min(max_side), pixels)
}

fn encode(width: usize, greys: &[u8]) -> String {
    let mut png = Vec::new();
    PngEncoder::new_with_quality(&mut png, CompressionType::Default, FilterType::Adaptive)
        .write_image(greys, width as u32, (greys.len() / width) as u32, ExtendedColorType::L8)
        .expect("a grid has pixels, and memory takes any write");
    base64(png)
}
