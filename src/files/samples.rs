//! Targets given as points: the values of a grid, or samples that are counted in square bins.

use super::error::{Loaded, Outcome, refuse};
use super::lattice::{Lattice, MAX_SIDE};
use super::rounding;
use super::table::{Role, Row, Table};
use crate::density::{Grid, Layout, Point, Pose, bounds};

pub(super) struct Samples {
    pub grid: Loaded<Grid>,
    /// Whether its values come from a column with no name of ours.
    pub uses_spare: bool,
}

pub(super) fn from_table(table: &Table) -> Outcome<Samples> {
    table.check(Role::Weight)?;
    let is_weighted = table.has(Role::Weight);
    let mut spares = table.rows.iter().filter_map(|row| row.spare);
    let spares_vary = spares.next().is_some_and(|first| spares.any(|other| other != first));
    let lattice = Lattice::find(table, is_weighted || spares_vary);
    // Nobody lists a grid's points for their own sake, so their one other column is the value.
    let uses_spare = lattice.is_some() && spares_vary && !is_weighted;
    if uses_spare {
        table.check_spare()?;
    }
    let weight = |row: &Row| match (is_weighted, uses_spare) {
        (true, _) => row.weight,
        (_, true) => row.spare,
        _ => Some(1.0),
    };
    // A grid has gaps where nothing was measured.
    let is_bad = |row: &&Row| weight(row).map_or(lattice.is_none(), |weight| weight < 0.0);
    if let Some(row) = table.rows.iter().find(is_bad) {
        refuse!(
            "line {}: the weight is missing or negative: give 0 or more, or use proxcov convert",
            row.line
        );
    }
    let weight = |row: usize| weight(&table.rows[row]).unwrap_or(0.0);
    let ((layout, weights), remedy) = match lattice {
        Some(lattice) => (lattice.draw(table, weight)?, "lower the highest peak"),
        None => {
            let samples =
                table.rows.iter().enumerate().map(|(row, it)| (table.place(it.point), weight(row)));
            let mut grid = binned(&Vec::from_iter(samples), None, Aggregate::Sum)?;
            if spares_vary && !is_weighted {
                grid.warnings.push("the target is where the samples are densest: for the values of a column, give it to proxcov convert --column".into());
            }
            return Ok(Samples { grid, uses_spare });
        }
    };
    Ok(Samples { grid: rounding::to_grid(layout, &weights, remedy)?, uses_spare })
}

/// What becomes of the samples in one pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregate {
    Sum,
    Mean,
}

/// Each row's place and weight, without the rows that lack one.
pub(super) fn measurements(table: &Table) -> Vec<(Point, f64)> {
    let unweighted = (!table.has(Role::Weight)).then_some(1.0);
    let sample = |row: &Row| Some((table.place(row.point), row.weight.or(unweighted)?));
    table.rows.iter().filter_map(sample).collect()
}

/// Over the bounding box of the samples. Negative values, such as dBm, are raised until the least is 1 %.
pub(super) fn binned(
    samples: &[(Point, f64)],
    resolution: Option<f64>,
    aggregate: Aggregate,
) -> Outcome<Loaded<Grid>> {
    let [low, high] = bounds(samples.iter().map(|it| it.0));
    let span = (high - low).max();
    if span < 1e-3 {
        refuse!("the samples all lie within a millimetre: give points that span an area");
    }
    // About four samples to a bin, were they spread evenly over a square.
    let bins = ((samples.len() as f64).sqrt() / 2.0).clamp(8.0, 256.0).round();
    let bins = bins.max((span / MAX_SIDE).ceil());
    let (resolution, bins) = resolution.map_or((span / bins, bins), |given| (given, f64::MAX));
    let count = |span: f64| (span / resolution).ceil().clamp(1.0, bins) as usize;
    let (width, height) = (count(high.x - low.x), count(high.y - low.y));
    let mut layout = Layout { width, height, resolution, origin: Pose::default() };
    layout.origin.position = low - (layout.size() - (high - low)) / 2.0;

    let mut sums = vec![(0.0, 0_u32); layout.check()?];
    for &(point, weight) in samples {
        let place = layout.to_pixels(point);
        let (x, y) = ((place.x as usize).min(width - 1), (place.y as usize).min(height - 1));
        sums[y * width + x] = (sums[y * width + x].0 + weight, sums[y * width + x].1 + 1);
    }
    let value = |&(sum, count): &(f64, u32)| {
        (count > 0).then(|| if aggregate == Aggregate::Mean { sum / f64::from(count) } else { sum })
    };
    let [least, most] =
        [f64::min, f64::max].map(|pick| sums.iter().filter_map(value).reduce(pick).unwrap_or(0.0));
    let zero = if least < 0.0 { least - ((most - least) / 99.0).max(1e-9) } else { 0.0 };
    let weights = Vec::from_iter(sums.iter().map(|it| value(it).map_or(0.0, |it| it - zero)));
    let mut grid =
        rounding::to_grid(layout, &weights, "thin the densest cluster, or drop far outliers")?;
    grid.warnings.extend(
        (least < 0.0).then(|| format!("the values from {least} to {most} become 1 to 100")),
    );
    Ok(grid)
}
