//! A route as a line with corners.

use super::Edge;
use crate::density::{Point, Vector};

/// Bounds the work for a way of any length.
const MOST_SAMPLES: f64 = 1000.0;

/// From its first point to its last. It has at least one.
#[derive(Clone, Debug, PartialEq)]
pub struct Way(pub Vec<Point>);

impl Way {
    /// Each straight piece, with the metres before it.
    fn pieces(&self) -> impl Iterator<Item = (f64, Point, Point)> {
        self.0.windows(2).scan(0.0, |passed, ends| {
            let before = *passed;
            *passed += (ends[1] - ends[0]).norm();
            Some((before, ends[0], ends[1]))
        })
    }

    pub fn length(&self) -> f64 {
        self.pieces().map(|(_, from, to)| (to - from).norm()).sum()
    }

    /// The point after so many metres, or the end, and the direction there.
    pub fn at(&self, metres: f64) -> (Point, Vector) {
        let piece = self.pieces().take_while(|it| it.0 <= metres).last();
        let (before, from, to) = piece.unwrap_or((0.0, self.0[0], self.0[0]));
        let direction = (to - from).try_normalize(0.0).unwrap_or_default();
        (from + (to - from).cap_magnitude((metres - before).max(0.0)), direction)
    }

    /// Points that are `spacing` apart, and the end: each with its metres and direction.
    pub fn samples(&self, spacing: f64) -> impl Iterator<Item = (f64, Point, Vector)> {
        let length = self.length();
        let spacing = spacing.max(length / MOST_SAMPLES);
        (0..=(length / spacing).ceil() as usize).map(move |k| {
            let metres = length.min(k as f64 * spacing);
            let (point, direction) = self.at(metres);
            (metres, point, direction)
        })
    }

    /// After how many metres it comes nearest to `point`, and how near.
    pub fn nearest(&self, point: Point) -> (f64, f64) {
        let each = self.pieces().map(|(before, from, to)| {
            let foot = Edge([from, to]).nearest(point);
            (before + (foot - from).norm(), (foot - point).norm())
        });
        each.fold((0.0, (self.0[0] - point).norm()), |a, b| if b.1 < a.1 { b } else { a })
    }

    /// The part between two distances from the start.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let corners = self.pieces().filter(|it| from < it.0 && it.0 < to).map(|it| it.1);
        Self([self.at(from).0].into_iter().chain(corners).chain([self.at(to).0]).collect())
    }
}
