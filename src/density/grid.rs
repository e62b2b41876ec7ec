//! A rectangle of square pixels, placed in the world.

use super::{Point, Pose, Vector};

/// The most pixels that a map may have: 8192².
pub const MAX_PIXELS: usize = 1 << 26;

/// The largest coordinate in metres. UTM needs 1e7; far beyond, an `f64` loses the micrometres.
pub const MAX_COORDINATE: f64 = 1e9;

const RESOLUTIONS: std::ops::RangeInclusive<f64> = 1e-6..=1e3;

/// Why a grid cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    #[error("the grid has no pixels: give it a width and a height")]
    Empty,
    #[error("{0} × {1} is more than {MAX_PIXELS} pixels: use a coarser resolution")]
    TooLarge(usize, usize),
    #[error("the resolution is {0}: give the pixel size in metres, from 1e-6 to 1000")]
    Resolution(f64),
    #[error("the origin is not finite or lies beyond 1e9 m: give it in metres")]
    Origin,
    #[error("the header says {expected} pixels but the data has {found}: make them agree")]
    Length { expected: usize, found: usize },
    #[error("a pixel has the value {0}: use 0 to 100, or -1 for none")]
    Cell(i8),
    #[error("a pixel has the weight {0}: use finite weights of 0 or more")]
    Weight(f64),
    #[error("no pixel is above zero, so there is nothing to cover: give some area a value")]
    NoMass,
    #[error("the floor plan has no free pixel: check its thresholds and `negate`")]
    NoFreeSpace,
}

/// The size of a grid and its place in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// The side of a pixel in metres.
    pub resolution: f64,
    /// The outer corner of the first pixel. Rows run along its heading.
    pub origin: Pose,
}

impl Layout {
    /// The number of pixels, if the layout is usable. Call it before allocating for them.
    pub fn check(&self) -> Result<usize, GridError> {
        let pixels = self.width.saturating_mul(self.height);
        if pixels == 0 {
            Err(GridError::Empty)
        } else if pixels > MAX_PIXELS {
            Err(GridError::TooLarge(self.width, self.height))
        } else if !RESOLUTIONS.contains(&self.resolution) {
            Err(GridError::Resolution(self.resolution))
        } else if !self.origin.is_finite() || self.origin.position.coords.amax() > MAX_COORDINATE {
            Err(GridError::Origin)
        } else {
            Ok(pixels)
        }
    }

    /// Width and height in metres.
    pub fn size(&self) -> Vector {
        Vector::new(self.width as f64, self.height as f64) * self.resolution
    }

    /// A world point in pixel units, where the grid is [0, width] × [0, height].
    pub fn to_pixels(&self, world: Point) -> Point {
        self.origin.unapply(world) / self.resolution
    }

    /// The place in the grid's data of the pixel that holds a point given in pixel units.
    #[inline]
    pub(crate) fn index(&self, pixels: Point) -> Option<usize> {
        let (x, y) = (pixels.x as u32 as usize, pixels.y as u32 as usize);
        (pixels.x >= 0.0 && pixels.y >= 0.0 && x < self.width && y < self.height)
            .then(|| y * self.width + x)
    }

    /// The place nearest to `point` that is `inset` metres inside, or as far as the grid allows.
    pub(crate) fn confine(&self, point: Point, inset: f64) -> Point {
        let local = self.origin.unapply(point).coords;
        let low = self.size().map(|side| inset.min(side / 2.0));
        let inside = local.sup(&low).inf(&(self.size() - low));
        if inside == local { point } else { self.origin.apply(inside.into()) }
    }

    /// The inverse of [`Self::to_pixels`].
    pub fn to_world(&self, pixels: Point) -> Point {
        self.origin.apply(pixels * self.resolution)
    }
}

/// The content of a ROS `OccupancyGrid`: 0 to 100 or −1 in each pixel, row by row from the origin.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    layout: Layout,
    cells: Vec<i8>,
}

impl Grid {
    /// Checks the layout, the number of cells and their range.
    pub fn new(layout: Layout, cells: Vec<i8>) -> Result<Self, GridError> {
        let expected = layout.check()?;
        if cells.len() != expected {
            return Err(GridError::Length { expected, found: cells.len() });
        }
        match cells.iter().find(|cell| !(-1..=100).contains(*cell)) {
            Some(&cell) => Err(GridError::Cell(cell)),
            None => Ok(Self { layout, cells }),
        }
    }

    /// The same grid with other values, which must be in range.
    pub(crate) fn map(&self, value: impl Fn(i8) -> i8) -> Self {
        Self { layout: self.layout, cells: self.cells.iter().map(|&cell| value(cell)).collect() }
    }

    /// How far a ray gets along a unit vector, up to `reach`, before a pixel `stops` it. Outside the
    /// grid there is no pixel. It visits each that it crosses (Amanatides and Woo, 1987).
    pub(crate) fn cast(
        &self,
        from: Point,
        way: Vector,
        reach: f64,
        stops: impl Fn(Option<i8>) -> bool,
    ) -> f64 {
        let layout = &self.layout;
        let (start, way) = (layout.to_pixels(from), layout.origin.rotation().inverse() * way);
        let mut pixel = start.map(|it| it.floor() + 0.5);
        let stride = way.map(|it| layout.resolution / it.abs());
        let to_edge = |axis: usize| 0.5 + (pixel[axis] - start[axis]) * way[axis].signum();
        let mut next = Vector::from_fn(|axis, _| to_edge(axis).max(1e-12) * stride[axis]);
        let mut along = 0.0;
        while along < reach && !stops(layout.index(pixel).map(|index| self.cells[index])) {
            let axis = usize::from(next.y < next.x);
            along = next[axis];
            next[axis] += stride[axis];
            pixel[axis] += way[axis].signum();
        }
        along.min(reach)
    }

    /// Where the grid lies.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The pixels, row by row from the origin.
    pub fn cells(&self) -> &[i8] {
        &self.cells
    }
}
