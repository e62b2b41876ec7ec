//! Zones that robots may cross, but not rest in.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Target;
use crate::density::{Grid, Point, Vector};
use crate::floor::Walls;

/// A free place is looked for in this many directions and rings, each this many metres wider.
const DIRECTIONS: u32 = 32;
const RINGS: u32 = 400;
const STEP: f64 = 0.05;

fn around(centre: Point, radius: f64, count: u32) -> impl Iterator<Item = Point> {
    let angles = (0..count).map(move |k| TAU * f64::from(k) / f64::from(count));
    angles.map(move |angle| centre + Vector::new(angle.cos(), angle.sin()) * radius)
}

impl Target {
    /// The same target with a mask in its frame, in whose zones no robot comes to rest.
    pub fn with_no_parking(self, mask: Grid) -> Self {
        Self { no_parking: Some(Arc::new(mask)), ..self }
    }

    /// That mask as it was received.
    pub fn no_parking(&self) -> Option<&Grid> {
        self.no_parking.as_deref()
    }

    /// Whether a disc is clear of its zones.
    pub(crate) fn allows_parking(&self, centre: Point, radius: f64) -> bool {
        let Some(mask) = self.no_parking() else { return true };
        let is_zone = |at| {
            mask.layout()
                .index(mask.layout().to_pixels(at))
                .is_some_and(|it| mask.cells()[it] >= 99)
        };
        !around(centre, radius, 16)
            .chain(around(centre, radius / 2.0, 8))
            .chain([centre])
            .any(is_zone)
    }

    /// The place nearest to `wish` where such a disc may rest, with no wall between. For a quadratic
    /// cost that is also the best such place.
    pub(crate) fn parking_near(&self, wish: Point, radius: f64) -> Point {
        let fits = |at: Point| match self.walls() {
            Walls::Plan(plan) => {
                !plan.is_near_wall(at, radius)
                    && self.floor_plan.iter().all(|it| it.is_clear(wish, at))
            }
            sides => (sides.confine(at, radius) - at).norm() < 1e-9,
        };
        if self.allows_parking(wish, radius) {
            return wish;
        }
        let is_free = |at: Point| self.allows_parking(at, radius) && fits(at);
        // Up to the very edge, so that the place follows the wish smoothly.
        let to_edge = |mut free: Point| {
            let step = (wish - free).normalize() * STEP / 16.0;
            while (free - wish).norm() > STEP && is_free(free + step) {
                free += step;
            }
            free
        };
        let nearest_in = |ring: u32| {
            let places = around(wish, f64::from(ring) * STEP, DIRECTIONS).filter(|&it| is_free(it));
            places.map(to_edge).min_by(|a, b| (a - wish).norm().total_cmp(&(b - wish).norm()))
        };
        (1..=RINGS).find_map(nearest_in).unwrap_or(wish)
    }
}
