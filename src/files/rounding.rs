//! From real weights to the 0 to 100 that a ROS grid carries.

use super::error::{Loaded, Outcome};
use crate::density::{Grid, GridError, Layout};

/// A Gaussian alone loses about 0.6 % of its mass, in its tails.
const NOTICEABLE: f64 = 0.02;

/// Scales `weights` so that the greatest is 100. Warns if rounding moves noticeable mass.
pub(super) fn to_grid(layout: Layout, weights: &[f64], remedy: &str) -> Outcome<Loaded<Grid>> {
    let peak = weights.iter().copied().fold(0.0, f64::max);
    if let Some(&weight) = weights.iter().find(|weight| !weight.is_finite()) {
        return Err(GridError::Weight(weight).into());
    }
    if peak == 0.0 {
        return Err(GridError::NoMass.into());
    }
    let exact = || weights.iter().map(|weight| weight.max(0.0) / peak * 100.0);
    let cells: Vec<i8> = exact().map(|value| value.round() as i8).collect();

    let rounded = || cells.iter().map(|cell| f64::from(*cell));
    let (before, after): (f64, f64) = (exact().sum(), rounded().sum());
    let moved: f64 = exact().zip(rounded()).map(|(a, b)| (a / before - b / after).max(0.0)).sum();
    let mut grid = Loaded::clean(Grid::new(layout, cells)?);
    if moved > NOTICEABLE {
        let percent = 100.0 * moved;
        grid.warnings.push(format!(
            "rounding to 0..100 loses or moves {percent:.0} % of the mass: {remedy}"
        ));
    }
    Ok(grid)
}
