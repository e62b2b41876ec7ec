//! Exact integrals of a density over polygons, one edge at a time.
//!
//! By Green's theorem a polygon's mass is ∮ P dy, where P is the row-wise prefix sum, so the cost
//! follows the perimeter. The density is zero outside its window, so polygons need no clipping.
//! All points are in the window's pixel coordinates.

use super::table::{PADDING, Prefix};
use super::{Density, Point, Vector};

/// What an edge adds to the polygon on its left, and takes from the one on its right.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flux {
    pub mass: f64,
    /// Area within the window.
    pub area: f64,
    /// ∫ ρ ds: the mass that the edge sweeps as it moves sideways.
    pub line_mass: f64,
    /// Length within the window.
    pub length: f64,
    /// The middle of the part within the window.
    pub middle: Point,
}

/// A mass and its first moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub mass: f64,
    pub first: Vector,
}

impl Moments {
    /// Adds `sign` times `other`.
    pub fn add(&mut self, other: Self, sign: f64) {
        self.mass += sign * other.mass;
        self.first += sign * other.first;
    }
}

/// An edge turned to point upwards and cut to the window.
struct Cut {
    /// −1 if it was turned.
    sign: f64,
    inside: Option<(Point, Point)>,
    /// The heights between which it passes to the right of the window, where P is a whole row.
    beside: Option<(f64, f64)>,
}

impl Cut {
    #[inline]
    fn new(from: Point, to: Point, extent: Vector) -> Self {
        let (sign, low, high) = if from.y <= to.y { (1.0, from, to) } else { (-1.0, to, from) };
        let mut cut = Self { sign, inside: None, beside: None };
        if !(high.y > 0.0 && low.y < extent.y) {
            return cut;
        }
        let at_height =
            |y| Point::new(low.x + (high.x - low.x) * ((y - low.y) / (high.y - low.y)), y);
        let start = if low.y < 0.0 { at_height(0.0) } else { low };
        let end = if high.y > extent.y { at_height(extent.y) } else { high };
        if start.x >= extent.x && end.x >= extent.x {
            cut.beside = Some((start.y, end.y));
        } else if start.x > 0.0 || end.x > 0.0 {
            let within = |point: Point| {
                let x = point.x.clamp(0.0, extent.x);
                if x == point.x {
                    return point;
                }
                let y = start.y + (end.y - start.y) * ((x - start.x) / (end.x - start.x));
                Point::new(x, y.max(start.y).min(end.y))
            };
            let inside = (within(start), within(end));
            if start.x > extent.x {
                cut.beside = Some((start.y, inside.0.y));
            } else if end.x > extent.x {
                cut.beside = Some((inside.1.y, end.y));
            }
            cut.inside = Some(inside).filter(|(a, b)| a != b);
        }
        cut
    }
}

impl Density {
    /// The integrals that a Newton step needs from the edge `from` → `to`.
    #[inline]
    pub(crate) fn flux(&self, from: Point, to: Point) -> Flux {
        let cut = Cut::new(from, to, self.extent());
        let mut flux = Flux::default();
        if let Some((low, high)) = cut.inside {
            let step = high - low;
            let (mass, mean_density) = if step.x.abs() <= step.y {
                self.steep(low, high)
            } else {
                self.shallow(low, high)
            };
            let (length, middle) = (step.norm(), low + step / 2.0);
            flux = Flux {
                mass,
                area: middle.x * step.y,
                line_mass: mean_density * length,
                length,
                middle,
            };
        }
        if let Some((low, high)) = cut.beside {
            flux.mass += self.up_to(high).mass - self.up_to(low).mass;
            flux.area += self.extent().x * (high - low);
        }
        Flux { mass: cut.sign * flux.mass, area: cut.sign * flux.area, ..flux }
    }

    /// ∫ P dy and the mean density along an edge that meets at most two pixels of a row.
    fn steep(&self, low: Point, high: Point) -> (f64, f64) {
        let slope = (high.x - low.x) / (high.y - low.y);
        let rise_per_pixel = 1.0 / slope.abs();
        let (mut mass, mut swept) = (0.0, 0.0);
        self.for_each_row(low, high, slope, |row, x0, x1, rise| {
            let left = if slope < 0.0 { x1 } else { x0 };
            let column = left as u32;
            let [p0, p1, p2] = row[column as usize..][..3] else { unreachable!() };
            let (first, second) = (p1.once - p0.once, p2.once - p1.once);
            let in_first = (f64::from(column) + 1.0 - left) * rise_per_pixel;
            let in_second = if in_first < rise { rise - in_first } else { 0.0 };
            let extra = (second - first) * in_second;
            mass += rise * (p0.once + first * ((x0 + x1) / 2.0 - f64::from(column)))
                + extra * in_second * (slope.abs() / 2.0);
            swept += rise * first + extra;
        });
        (mass, swept / (high.y - low.y))
    }

    /// The same for an edge that runs along the rows, where Q skips the pixels in between.
    fn shallow(&self, low: Point, high: Point) -> (f64, f64) {
        let run = high.x - low.x;
        let (mut twice, mut once) = (0.0, 0.0);
        self.for_each_row(low, high, run / (high.y - low.y), |row, x0, x1, _| {
            let (start, end) = (prefix_at(row, x0).0, prefix_at(row, x1).0);
            twice += end.twice - start.twice;
            once += end.once - start.once;
        });
        (twice * (high.y - low.y) / run, once / run)
    }

    /// Visits each row that an upward edge crosses, with where it enters and leaves and its rise.
    #[inline(always)]
    fn for_each_row(
        &self,
        low: Point,
        high: Point,
        slope: f64,
        mut visit: impl FnMut(&[Prefix], f64, f64, f64),
    ) {
        let stride = self.window().width + PADDING;
        let mut row = (low.y as u32).min(self.window().height as u32 - 1);
        let (mut x, mut y) = (low.x, low.y);
        let mut top = f64::from(row) + 1.0;
        while top < high.y {
            let exit = low.x + slope * (top - low.y);
            visit(&self.table[row as usize * stride..], x, exit, top - y);
            (x, y, top, row) = (exit, top, top + 1.0, row + 1);
        }
        visit(&self.table[row as usize * stride..], x, high.x, high.y - y);
    }

    /// The moments of everything below the height `y`.
    fn up_to(&self, y: f64) -> Moments {
        let row = (y as usize).min(self.window().height - 1);
        let ((mass, first), (next_mass, next_first)) = (self.below[row], self.below[row + 1]);
        let part = y - row as f64;
        let added = part * (next_mass - mass);
        let moment = Vector::new(part * (next_first.x - first.x), added * (y - part / 2.0));
        Moments { mass: mass + added, first: first + moment }
    }

    /// What the edge adds to the moments of the polygon on its left, and its own centre of mass.
    pub(crate) fn edge_moments(&self, from: Point, to: Point) -> (Moments, Option<Point>) {
        let cut = Cut::new(from, to, self.extent());
        let (mut moments, mut centre) = (Moments::default(), None);
        if let Some((low, high)) = cut.inside {
            let inside;
            (inside, centre) = self.walk_pixels(low, high);
            moments.add(inside, cut.sign);
        }
        if let Some((low, high)) = cut.beside {
            moments.add(self.up_to(high), cut.sign);
            moments.add(self.up_to(low), -cut.sign);
        }
        (moments, centre)
    }

    fn walk_pixels(&self, low: Point, high: Point) -> (Moments, Option<Point>) {
        let (step, window) = (high - low, self.window());
        // How far along the edge, from 0 to 1, the pixel boundaries of each axis are met.
        let spacing = step.map(|length| 1.0 / length.abs());
        let to_next_column = if step.x < 0.0 { low.x.fract() } else { 1.0 - low.x.fract() };
        let mut next = Vector::new(to_next_column, 1.0 - low.y.fract()).component_mul(&spacing);
        let (mut sum, mut swept, mut swept_moment, mut start) = (Moments::default(), 0.0, 0.0, 0.0);
        while start < 1.0 {
            let across = next.x < next.y;
            let end = if across { next.x } else { next.y }.min(1.0);
            next += if across { Vector::new(spacing.x, 0.0) } else { Vector::new(0.0, spacing.y) };
            let (part, along) = (end - start, (start + end) / 2.0);
            let middle = low + step * along;
            let row = (middle.y as u32 as usize).min(window.height - 1);
            let (prefix, density) =
                prefix_at(&self.table[row * (window.width + PADDING)..], middle.x);
            // The integrands are quadratic within a pixel: the midpoint rule and its exact error.
            let bend = density * part * part * step.x * (1.0 / 24.0);
            sum.mass += part * prefix.once;
            sum.first.x += part * (middle.x * prefix.once - prefix.twice + bend * step.x);
            sum.first.y += part * (middle.y * prefix.once + 2.0 * bend * step.y);
            swept += part * density;
            swept_moment += part * density * along;
            start = end;
        }
        let centre = (swept > 0.0).then(|| low + step * (swept_moment / swept));
        (Moments { mass: sum.mass * step.y, first: sum.first * step.y }, centre)
    }

    /// The moments of an anticlockwise polygon.
    pub(crate) fn moments(&self, polygon: &[Point]) -> Moments {
        let mut sum = Moments::default();
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            sum.add(self.edge_moments(from, to).0, 1.0);
        }
        sum
    }
}

/// The prefix sums at `x`, and the density there.
#[inline(always)]
fn prefix_at(row: &[Prefix], x: f64) -> (Prefix, f64) {
    let column = x as u32;
    let [here, next] = row[column as usize..][..2] else { unreachable!() };
    let (density, part) = (next.once - here.once, x - f64::from(column));
    let added = density * part;
    (
        Prefix { once: here.once + added, twice: here.twice + part * (here.once + added / 2.0) },
        density,
    )
}
