//! Latitude and longitude as metres east and north, on the plane that touches WGS 84 at an origin.

use std::fmt;
use std::str::FromStr;

use nalgebra::Vector3;

use super::error::{Outcome, refuse};
use super::limits::GEO_REACH;
use crate::density::{Point, Vector, bounds};

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

/// The place on Earth where x and y are zero, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeoOrigin {
    pub latitude: f64,
    pub longitude: f64,
}

/// Each `place` below is a longitude and a latitude, in the order of x and y.
impl GeoOrigin {
    pub(super) fn new(latitude: f64, longitude: f64) -> Outcome<Self> {
        if !(latitude.abs() <= 90.0 && longitude.abs() <= 360.0) {
            refuse!("no place is at {latitude}, {longitude}: give the latitude first, in degrees");
        }
        Ok(Self { latitude, longitude })
    }

    /// The middle of `places`, rounded so that it can be typed.
    pub(super) fn amid(places: impl Iterator<Item = Point>) -> Self {
        // Longitudes are unwrapped about the first, for places on both sides of the date line.
        let turns = |degrees: f64| 360.0 * (degrees / 360.0).round();
        let mut first = None;
        let [low, high] = bounds(places.map(|place| {
            Point::new(place.x - turns(place.x - *first.get_or_insert(place.x)), place.y)
        }));
        let middle = nalgebra::center(&low, &high);
        let round = |degrees: f64| (degrees * 1e6).round() / 1e6;
        Self { latitude: round(middle.y), longitude: round(middle.x - turns(middle.x)) }
    }

    pub(super) fn project(self, place: Point) -> Point {
        let (offset, (sin, cos)) = (self.offset(place), self.latitude.to_radians().sin_cos());
        Point::new(offset.y, cos * offset.z - sin * offset.x)
    }

    /// The latitude and longitude of a point in metres: the inverse of the projection.
    pub fn degrees(self, point: Point) -> [f64; 2] {
        let mut place = Point::new(self.longitude, self.latitude);
        // Newton's method, in which a degree is taken to be as long as on a sphere.
        for _ in 0..20 {
            let degree = Vector::new(place.y.to_radians().cos().max(1e-9), 1.0)
                * EQUATORIAL_RADIUS.to_radians();
            place += (point - self.project(place)).component_div(&degree);
        }
        [place.y, (place.x + 180.0).rem_euclid(360.0) - 180.0]
    }

    pub(super) fn is_near(self, place: Point) -> bool {
        self.offset(place).norm() <= GEO_REACH
    }

    pub(super) fn check_reach(self, line: usize, place: Point) -> Outcome<()> {
        if !self.is_near(place) {
            refuse!(
                "line {line}: the place lies beyond the limit of {} km from the geo_origin {self}: \
                 remove rows that are far off, or give a nearer origin",
                GEO_REACH / 1e3
            );
        }
        Ok(())
    }

    /// From the origin to `place`, on Earth-centred axes whose x lies in the origin's meridian.
    fn offset(self, place: Point) -> Vector3<f64> {
        earth_centred(place.y, place.x - self.longitude) - earth_centred(self.latitude, 0.0)
    }
}

fn earth_centred(latitude: f64, longitude: f64) -> Vector3<f64> {
    let eccentricity_squared = FLATTENING * (2.0 - FLATTENING);
    let ((sin, cos), longitude) = (latitude.to_radians().sin_cos(), longitude.to_radians());
    let normal = EQUATORIAL_RADIUS / (1.0 - eccentricity_squared * sin * sin).sqrt();
    normal
        * Vector3::new(
            cos * longitude.cos(),
            cos * longitude.sin(),
            (1.0 - eccentricity_squared) * sin,
        )
}

impl fmt::Display for GeoOrigin {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{},{}", self.latitude, self.longitude)
    }
}

impl FromStr for GeoOrigin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse().ok();
        let pair = text.split_once(',').and_then(|(lat, lon)| number(lat).zip(number(lon)));
        let (latitude, longitude) = pair.ok_or("give degrees, as in 37.76,-122.42")?;
        Self::new(latitude, longitude).map_err(|problem| problem.0)
    }
}
