//! Values without a unit that can hardly be metres or radians.

use std::f64::consts::TAU;

use super::Table;
use crate::density::bounds;

/// Ground robots rarely share more, while a room in millimetres spans this much.
const WIDE: f64 = 1500.0;

impl Table {
    pub(super) fn doubt_of_lengths(&self) -> Option<String> {
        if self.columns.is_geographic() || self.columns.scales[0].is_some() {
            return None;
        }
        let [low, high] = bounds(self.rows.iter().map(|row| row.point));
        let (span, reach) = ((high - low).max(), low.coords.abs().sup(&high.coords.abs()));
        // A town is a small patch, far from zero, whose places take many decimals to tell apart.
        let is_fine = |value: f64| (100.0 * value - (100.0 * value).round()).abs() > 1e-6;
        let is_town = span > 0.0
            && reach.min() <= 90.0
            && (f64::max(3.0, 15.0 * span)..=180.0).contains(&reach.max())
            && (span < 0.2 || self.rows.iter().any(|row| is_fine(row.point.x)));
        let (guess, remedy) = if is_town {
            (
                "look like degrees of longitude and latitude".into(),
                "name them lon and lat to have them projected",
            )
        } else if span > WIDE {
            (format!("span {span:.0}"), "if they are millimetres, head them x (mm) and y (mm)")
        } else {
            return None;
        };
        Some(format!("x and y {guess}, and are read as metres: {remedy}; x (m) confirms metres"))
    }

    pub(super) fn doubt_of_angles(&self) -> Option<String> {
        let row = self.rows.iter().find(|row| row.yaw.is_some_and(|yaw| yaw.abs() > TAU + 0.1))?;
        let (line, yaw) = (row.line, row.yaw?);
        self.columns.scales[2].is_none().then(|| {
            format!(
                "line {line}: a yaw of {yaw} looks like degrees, and is read as radians: \
                 head the column yaw (deg) to have it converted; yaw (rad) confirms radians"
            )
        })
    }
}
