//! The borders of the robots' cells, packed for the page.

use std::collections::BTreeSet;

use crate::density::{Layout, Point, Polygon};

/// A map's side in the units of a corner. `cells.js` has the same number.
const SPAN: f64 = 65_534.0;

type Corner = [u16; 2];

/// For each robot the number of its loops, and for each loop the number of corners and their x, y.
pub fn pack(layout: &Layout, cells: &[Vec<Polygon>]) -> Vec<u16> {
    let mut words = Vec::new();
    for polygons in cells {
        let loops = outline(layout, polygons);
        words.push(loops.len() as u16);
        for corners in loops {
            words.push(corners.len() as u16);
            words.extend(corners.as_flattened());
        }
    }
    words
}

/// The border of a union of polygons that meet edge to edge: an inner edge occurs in both senses.
fn outline(layout: &Layout, polygons: &[Polygon]) -> Vec<Vec<Corner>> {
    let mut edges = BTreeSet::new();
    for polygon in polygons {
        let corners: Vec<Corner> = polygon.iter().map(|&point| round(layout, point)).collect();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            if from != to && !edges.remove(&(to, from)) {
                edges.insert((from, to));
            }
        }
    }
    let mut loops = Vec::new();
    while let Some((start, mut at)) = edges.pop_first() {
        let mut corners = vec![start];
        while at != start {
            corners.push(at);
            let onward = edges.range((at, [0; 2])..=(at, [u16::MAX; 2])).next();
            let Some(&edge) = onward else { break };
            edges.remove(&edge);
            at = edge.1;
        }
        loops.push(corners);
    }
    loops
}

fn round(layout: &Layout, point: Point) -> Corner {
    // Not a half: symmetric fleets put corners on simple fractions, which must all round one way.
    const OFFSET: f64 = 0.481_966;
    let pixels = layout.to_pixels(point);
    [pixels.x / layout.width as f64, pixels.y / layout.height as f64]
        .map(|fraction| (fraction * SPAN + OFFSET) as u16)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::{Pose, Vector, rectangle};

    #[test]
    fn a_ring_of_squares_has_an_outer_and_an_inner_border() {
        let origin = Pose::new(5e5, -3.0, 0.7);
        let layout = Layout { width: 4, height: 4, resolution: 0.5, origin };
        let square = |index: i32| {
            let shift = Vector::new(f64::from(index % 3), f64::from(index / 3));
            rectangle(Vector::repeat(1.0)).iter().map(|p| layout.to_world(p + shift)).collect()
        };
        let ring: Vec<Polygon> = [0, 1, 2, 3, 5, 6, 7, 8].map(square).into();
        let lengths: Vec<usize> = outline(&layout, &ring).iter().map(Vec::len).collect();
        assert_eq!(lengths, [12, 4]);
    }
}
