//! The `path` of a shape in a mixture.

use super::{list, optional};
use crate::density::{Layout, MAX_COORDINATE, Point, Vector};
use crate::files::error::Outcome;
use crate::files::yaml::Node;

/// Straight from waypoint to waypoint, at an even speed.
#[derive(Clone, Debug)]
pub struct Course {
    /// Each one's seconds, and its shift in pixels from where the shape is drawn.
    waypoints: Vec<(f64, Vector)>,
    period: f64,
}

impl Default for Course {
    fn default() -> Self {
        Self { waypoints: vec![(0.0, Vector::zeros())], period: f64::INFINITY }
    }
}

impl Course {
    /// The waypoints are places for `start`, which is given in pixel units.
    pub fn read(shape: &Node, start: Point, layout: &Layout) -> Outcome<Self> {
        let wanted = "[seconds, x, y], later than the one before";
        let mut waypoints = vec![(0.0, Vector::zeros())];
        let mut last = 0.0;
        for node in list(shape, "path")? {
            let [time, x, y] = node.numbers("a waypoint", wanted, |n| n.abs() <= MAX_COORDINATE)?;
            let shift = layout.to_pixels(Point::new(x, y)) - start;
            // The start may be spelt out.
            if (time, shift) != waypoints[0] || last > 0.0 {
                if time <= last {
                    return Err(node.unwanted("a waypoint", wanted));
                }
                waypoints.push((time, shift));
                last = time;
            }
        }
        let period = optional(shape, "period", f64::INFINITY, "seconds, above 0", |n| n > 0.0)?;
        if period < last {
            return Err(
                shape.problem(format!("the period ends before the path: give at least {last}"))
            );
        }
        if period.is_finite() && period > last {
            waypoints.push((period, Vector::zeros()));
        }
        Ok(Self { waypoints, period })
    }

    pub fn moves(&self) -> bool {
        self.waypoints.iter().any(|(_, shift)| *shift != Vector::zeros())
    }

    pub fn shift(&self, seconds: f64) -> Vector {
        let seconds = seconds.max(0.0) % self.period;
        let next = self.waypoints.partition_point(|(time, _)| *time <= seconds);
        let (start, from) = self.waypoints[next - 1];
        let towards =
            |&(end, to): &(f64, Vector)| from.lerp(&to, (seconds - start) / (end - start));
        self.waypoints.get(next).map_or(from, towards)
    }
}
