//! Targets given as sample points, which are counted in square bins.

use super::error::{Loaded, Outcome, refuse};
use super::rounding;
use super::table::Table;
use crate::density::{Grid, Layout, Point, Pose};

/// The histogram of the table's points, over their bounding box.
pub(super) fn histogram(table: &Table) -> Outcome<Loaded<Grid>> {
    table.check_heading("weight")?;
    let points = || table.rows.iter().map(|row| row.point);
    let low = points().fold(Point::from([f64::INFINITY; 2]), |low, point| low.inf(&point));
    let high = points().fold(low, |high, point| high.sup(&point));
    if (high - low).max() < 1e-3 {
        refuse!("the samples all lie within a millimetre: give points that span an area");
    }
    // About four samples to a bin, were they spread evenly over a square.
    let bins = ((table.rows.len() as f64).sqrt() / 2.0).clamp(8.0, 256.0).round();
    let resolution = (high - low).max() / bins;
    let count = |span: f64| (span / resolution).ceil().clamp(1.0, bins) as usize;
    let (width, height) = (count(high.x - low.x), count(high.y - low.y));
    let mut layout = Layout { width, height, resolution, origin: Pose::default() };
    layout.origin.position = low - (layout.size() - (high - low)) / 2.0;

    let is_weighted = table.rows.iter().any(|row| row.weight.is_some());
    let mut weights = vec![0.0; layout.check()?];
    for row in &table.rows {
        let weight = if is_weighted { row.weight } else { Some(1.0) };
        let Some(weight) = weight.filter(|weight| *weight >= 0.0) else {
            refuse!("line {}: the weight is missing or negative: give 0 or more", row.line);
        };
        let place = layout.to_pixels(row.point);
        let (x, y) = ((place.x as usize).min(width - 1), (place.y as usize).min(height - 1));
        weights[y * width + x] += weight;
    }
    rounding::to_grid(layout, &weights, "thin the densest cluster, or drop far outliers")
}
