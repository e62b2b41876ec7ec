//! One Gaussian or polygon of a mixture.

use std::ops::Range;

use super::course::Course;
use super::{only_keys, optional, point};
use crate::density::{Layout, Point, Pose, Vector, Zone, bounds, centres_between};
use crate::files::error::Outcome;
use crate::files::yaml::Node;

/// Past this many standard deviations a Gaussian is under 2e-8 of its peak.
const REACH: f64 = 6.0;

/// A shape in pixel units, with the corners of the box that holds it.
#[derive(Clone, Debug)]
pub struct Shape {
    form: Form,
    low: Point,
    high: Point,
}

#[derive(Clone, Debug)]
enum Form {
    /// `axes` holds the mean and the direction of the first of `sigma`.
    Gaussian { axes: Pose, sigma: Vector, peak: f64 },
    Polygon {
        /// In metres.
        zone: Zone,
        value: f64,
    },
}

impl Shape {
    pub fn with_course(self, node: &Node, layout: &Layout) -> Outcome<(Self, Course)> {
        let start = match &self.form {
            Form::Gaussian { axes, .. } => axes.position,
            Form::Polygon { zone, .. } => layout.to_pixels(zone.polygons[0][0][0]),
        };
        Ok((self, Course::read(node, start, layout)?))
    }

    pub fn gaussian(node: &Node, layout: &Layout) -> Outcome<Self> {
        only_keys(node, "a Gaussian", &["mean", "sigma", "yaw", "peak", "path", "period"])?;
        let mean = layout.to_pixels(point(node.require("mean", "[x, y] in metres")?, "mean")?);
        let (wanted, valid) = ("metres above 0, or [along, across]", |n| n > 0.0);
        let sigma = node.require("sigma", wanted)?;
        let sigma = match sigma.items() {
            Some(_) => Vector::from(sigma.numbers::<2>("sigma", wanted, valid)?),
            None => Vector::repeat(sigma.number("sigma", wanted, valid)?),
        } / layout.resolution;
        let yaw = optional(node, "yaw", 0.0, "radians", |_| true)? - layout.origin.yaw;
        let peak = optional(node, "peak", 1.0, "a number", |_| true)?;
        let reach = Vector::repeat(REACH * sigma.max());
        let form = Form::Gaussian { axes: Pose { position: mean, yaw }, sigma, peak };
        Ok(Self { form, low: mean - reach, high: mean + reach })
    }

    pub fn zone(zone: Zone, value: f64, layout: &Layout) -> Self {
        let [low, high] = bounds(zone.corners().map(|it| layout.to_pixels(it)));
        Self { form: Form::Polygon { zone, value }, low, high }
    }

    pub fn as_zone(&self) -> Option<&Zone> {
        if let Form::Polygon { zone, .. } = &self.form { Some(zone) } else { None }
    }

    /// The columns and rows that it can touch.
    fn pixels(&self, shift: Vector, layout: &Layout) -> [Range<usize>; 2] {
        let (low, high) = (self.low + shift, self.high + shift);
        [
            centres_between(low.x, high.x, layout.width),
            centres_between(low.y, high.y, layout.height),
        ]
    }

    pub fn work(&self, layout: &Layout, moves: bool) -> usize {
        let edges =
            if let Form::Polygon { zone, .. } = &self.form { zone.corners().count() } else { 0 };
        let [columns, rows] =
            self.pixels(if moves { -self.low.coords } else { Vector::zeros() }, layout);
        rows.len() * (columns.len() + edges)
    }

    /// Adds the shape's value at each pixel's centre. False if the pixels miss most of it.
    pub fn draw(&self, shift: Vector, weights: &mut [f64], layout: &Layout) -> bool {
        let mut shows = false;
        match &self.form {
            Form::Gaussian { axes, sigma, peak } => {
                let ([columns, rows], to_axes) =
                    (self.pixels(shift, layout), axes.rotation().inverse());
                for (column, row) in
                    rows.flat_map(|row| columns.clone().map(move |column| (column, row)))
                {
                    let offset = to_axes
                        * (Point::new(column as f64 + 0.5 - shift.x, row as f64 + 0.5 - shift.y)
                            - axes.position);
                    let height = (-0.5 * offset.component_div(sigma).norm_squared()).exp();
                    weights[row * layout.width + column] += peak * height;
                    shows |= height > 0.01 && sigma.min() >= 0.5;
                }
            }
            Form::Polygon { zone, value } => zone.for_each_pixel(layout, shift, |pixel| {
                weights[pixel] += value;
                shows = true;
            }),
        }
        shows
    }
}
