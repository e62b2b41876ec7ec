//! Targets given as a plain matrix, as NumPy's `savetxt` and MATLAB's `writematrix` write it.

use super::split::Body;
use super::title::Title;
use crate::density::{Grid, Layout, Pose};
use crate::files::error::{Loaded, Outcome, quoted, refuse};
use crate::files::number::{self, DecimalMarks};
use crate::files::rounding;

/// Bare numbers in this few columns and many rows, or in up to three long rows, may well be points.
const NARROW: usize = 10;

pub struct Matrix {
    layout: Layout,
    values: Vec<f64>,
    has_resolution: bool,
}

impl Matrix {
    /// Reads rows of `width` bare numbers, unless they are points: x, y and perhaps a weight.
    pub fn parse(body: Body, title: &Title, width: usize) -> Outcome<Option<Self>> {
        if width == 2 {
            return Ok(None);
        }
        let resolution =
            title.setting("resolution", "the pixel size in metres, with a decimal point")?;
        let values = read_values(body, width, resolution.is_some() || width > 3)?;
        let height = values.len() / width;
        if resolution.is_none() {
            let is_count = |line: Vec<&f64>| {
                line.len() > 2
                    && line[0].abs() <= 1.0
                    && line.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
            };
            let is_numbered = is_count(values.iter().step_by(width).collect())
                || (width > 3 && is_count(values.iter().take(width).collect()));
            let is_either = match width {
                3 => height == 3 && values.iter().all(|value| *value >= 0.0),
                _ => {
                    height == 1
                        || (height <= 3 && width > NARROW)
                        || (width <= NARROW && height > 2 * width)
                }
            };
            if is_numbered || is_either {
                refuse!(
                    "{height} rows of {width} bare numbers could be points or a matrix: start with \
                     the columns' names, such as x,y,weight, or with '# resolution: 1' for a \
                     matrix that has no row or column of labels"
                );
            } else if width == 3 {
                return Ok(None);
            }
        }
        let [x, y] = title.setting("origin", "x, y of the lower left corner")?.unwrap_or_default();
        let ([side], has_resolution) = (resolution.unwrap_or([1.0]), resolution.is_some());
        let layout = Layout { width, height, resolution: side, origin: Pose::new(x, y, 0.0) };
        Ok(Some(Self { layout, values, has_resolution }))
    }

    pub fn grid(&self) -> Outcome<Loaded<Grid>> {
        let mut grid = rounding::to_grid(self.layout, &self.values, "lower the highest peak")?;
        if !self.has_resolution {
            grid.warnings.push(
                "bare numbers are read as a matrix of 1 m pixels, with its first row at the least y: \
                 start with '# resolution: 0.1' for another size, or name the columns of points"
                    .into(),
            );
        } else if self.layout.width == 3 && self.layout.height > 3 {
            let warning = "with a resolution, three bare columns are a matrix: \
                           start with x,y,weight if they are points";
            grid.warnings.push(warning.into());
        }
        Ok(grid)
    }
}

/// Row by row, with zero for NaN.
fn read_values(body: Body, width: usize, is_matrix: bool) -> Outcome<Vec<f64>> {
    let (mut values, mut marks) = (Vec::new(), DecimalMarks::default());
    body.each_row(|line, cells| {
        if cells.len() != width {
            refuse!(
                "line {line}: {} values stand below a row of {width}: fill every row",
                cells.len()
            );
        }
        for cell in cells {
            marks.note(line, cell);
            let value = if number::is_missing(cell) { Some(0.0) } else { number::parse(cell) };
            match value.filter(|value| *value >= 0.0 || !is_matrix) {
                Some(value) => values.push(value),
                None if values.is_empty() && cell.is_empty() => refuse!(
                    "line {line}: the first cell is empty, as above an index: save a matrix as numbers \
                     alone, as to_csv(header=False, index=False) does"
                ),
                None => refuse!(
                    "line {line}: a value is {}: give a matrix of 0 or more, or name the columns",
                    quoted(cell)
                ),
            }
        }
        Ok(())
    })?;
    marks.check(body.delimiter)?;
    Ok(values)
}
