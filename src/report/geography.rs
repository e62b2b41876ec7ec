//! The robots' places and cells as GeoJSON.

use geojson::{Feature, FeatureCollection, Value};

use crate::density::{Point, Polygon};
use crate::files::GeoOrigin;

/// A point for each robot, and a multipolygon of convex pieces for each cell.
pub fn places<'a>(
    origin: GeoOrigin,
    robots: impl Iterator<Item = (&'a str, Point, &'a [Polygon])>,
) -> String {
    let position = |at: &Point| origin.degrees(*at).into_iter().rev().collect();
    let ring = |piece: &Polygon| vec![piece.iter().chain(piece.first()).map(position).collect()];
    let features = robots.flat_map(|(name, at, cell)| {
        let pieces = Vec::from_iter(cell.iter().filter(|it| it.len() > 2).map(ring));
        let cell = (!pieces.is_empty()).then_some(("cell", Value::MultiPolygon(pieces)));
        [("place", Value::Point(position(&at)))].into_iter().chain(cell).map(
            move |(kind, shape)| {
                let mut feature = Feature::from(shape);
                feature.set_property("robot", name);
                feature.set_property("kind", kind);
                feature
            },
        )
    });
    FeatureCollection::from_iter(features).to_string()
}
