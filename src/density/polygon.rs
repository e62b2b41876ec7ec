//! Convex polygons.

use super::{Point, Vector};

/// The corners of a convex polygon, anticlockwise.
pub type Polygon = Vec<Point>;

/// The rectangle from the origin to `size`.
pub fn rectangle(size: Vector) -> Polygon {
    vec![Point::origin(), Point::new(size.x, 0.0), size.into(), Point::new(0.0, size.y)]
}

/// Keeps the part of `polygon` where the affine function `excess` is at most zero.
pub fn clip(polygon: &mut Polygon, excess: impl Fn(Point) -> f64) {
    let corners = polygon.len();
    let Some(mut previous) = polygon.last().map(|&last| (last, excess(last))) else { return };
    for index in 0..corners {
        let (corner, level) = (polygon[index], excess(polygon[index]));
        if level * previous.1 < 0.0 {
            polygon.push(corner + (previous.0 - corner) * (level / (level - previous.1)));
        }
        if level <= 0.0 {
            polygon.push(corner);
        }
        previous = (corner, level);
    }
    polygon.drain(..corners);
}
