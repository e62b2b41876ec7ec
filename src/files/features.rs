//! GeoJSON: its polygons are zones, and its points are samples.

use geojson::{Feature, GeoJson, Value};

use super::GeoOrigin;
use super::error::{Loaded, Outcome, Problem, quoted, refuse};
use super::limits::GEO_CORNERS;
use crate::density::{MAX_COORDINATE, Point, Zone, bounds};

/// Coordinates that span less than this are degrees: 55 km, where in metres no robot would fit.
const WIDEST_IN_DEGREES: f64 = 0.5;

/// In metres, each with its weight.
#[derive(Default)]
pub(super) struct Features {
    pub zones: Vec<(Zone, f64)>,
    pub samples: Vec<(Point, f64)>,
    pub geo_origin: Option<GeoOrigin>,
    lines: usize,
}

pub(super) fn is_one(text: &str) -> bool {
    text.trim_start().starts_with('{')
        && text.contains("\"type\"")
        && (text.contains("\"coordinates\"") || text.contains("\"features\""))
}

/// Degrees are projected about `geo_origin`, or else about their middle. `column` names the property
/// that holds the weights.
pub(super) fn read(
    text: &str,
    geo_origin: Option<GeoOrigin>,
    column: Option<&str>,
) -> Outcome<Loaded<Features>> {
    let invalid = |error: geojson::Error| {
        Problem(format!("this is not valid GeoJSON ({:.200}): export it again", error.to_string()))
    };
    let all = match text.parse().map_err(invalid)? {
        GeoJson::FeatureCollection(collection) => collection.features,
        GeoJson::Feature(feature) => vec![feature],
        GeoJson::Geometry(geometry) => vec![geometry.into()],
    };
    let mut found = Features::default();
    for (number, feature) in (1..).zip(&all) {
        found
            .add(feature, column)
            .map_err(|problem| Problem(format!("feature {number}: {problem}")))?;
    }
    if found.zones.is_empty() && found.samples.is_empty() {
        refuse!("it has no polygons and no points: give a line a width, as a buffer does");
    }
    found.project(geo_origin)?;
    let mut warnings = Vec::new();
    warnings.extend((found.lines > 0).then(|| {
        format!("{} lines are left out: give each a width, as a buffer does", found.lines)
    }));
    if !found.zones.is_empty() && !found.samples.is_empty() {
        warnings.push(format!(
            "{} points are left out beside the polygons: give them a file of their own",
            found.samples.len()
        ));
    }
    warnings.extend(found.geo_origin.map(|it| {
        format!("degrees are projected to metres east and north of the geo_origin {it}")
    }));
    Ok(Loaded { value: found, warnings })
}

impl Features {
    fn add(&mut self, feature: &Feature, column: Option<&str>) -> Outcome<()> {
        let property = |key: &str| {
            feature
                .properties_iter()
                .find(|it| it.0.eq_ignore_ascii_case(key) && !it.1.is_null())
                .map(|it| it.1)
        };
        let weight = match column.map_or_else(|| property("weight").or(property("value")), property)
        {
            Some(value) => value.as_f64().ok_or_else(|| {
                Problem(format!("its weight is {}: give a number", quoted(&value.to_string())))
            })?,
            None if column.is_none() => 1.0,
            None => {
                refuse!("it has no property {}: check --column", quoted(column.unwrap_or_default()))
            }
        };
        let name =
            property("name").map(|it| it.as_str().map_or_else(|| it.to_string(), String::from));
        let mut zone = Zone { name, polygons: Vec::new() };
        let point = |position: &Vec<f64>| match position[..] {
            [x, y, ..] if x.abs().max(y.abs()) <= MAX_COORDINATE => Ok(Point::new(x, y)),
            _ => refuse!(
                "a position is no x and y within {MAX_COORDINATE:e} m: check its coordinates"
            ),
        };
        let ring = |ring: &Vec<Vec<f64>>| match ring.len() {
            3.. => ring.iter().map(point).collect::<Outcome<Vec<_>>>(),
            _ => refuse!("a ring has under three corners: give a polygon"),
        };
        let mut pending = Vec::from_iter(&feature.geometry);
        while let Some(geometry) = pending.pop() {
            let (polygons, points) = match &geometry.value {
                Value::Polygon(rings) => (std::slice::from_ref(rings), &[][..]),
                Value::MultiPolygon(polygons) => (&polygons[..], &[][..]),
                Value::Point(position) => (&[][..], std::slice::from_ref(position)),
                Value::MultiPoint(positions) => (&[][..], &positions[..]),
                Value::GeometryCollection(parts) => {
                    pending.extend(parts);
                    continue;
                }
                Value::LineString(_) | Value::MultiLineString(_) => {
                    self.lines += 1;
                    continue;
                }
            };
            for rings in polygons {
                zone.polygons.push(rings.iter().map(ring).collect::<Outcome<_>>()?);
            }
            for position in points {
                self.samples.push((point(position)?, weight));
            }
        }
        let has_corners = zone.corners().next().is_some();
        self.zones.extend(has_corners.then_some((zone, weight)));
        Ok(())
    }

    fn points(&mut self) -> impl Iterator<Item = &mut Point> {
        let corners =
            self.zones.iter_mut().flat_map(|it| it.0.polygons.iter_mut().flatten().flatten());
        corners.chain(self.samples.iter_mut().map(|it| &mut it.0))
    }

    fn project(&mut self, given: Option<GeoOrigin>) -> Outcome<()> {
        if self.zones.iter().flat_map(|it| it.0.corners()).count() > GEO_CORNERS {
            refuse!("its polygons have over {GEO_CORNERS} corners: simplify them");
        }
        let [low, high] = bounds(self.points().map(|it| *it));
        if (high - low).max() >= WIDEST_IN_DEGREES || low.coords.amax() > 360.0 {
            return Ok(());
        }
        let origin = given.unwrap_or_else(|| GeoOrigin::amid([low, high].into_iter()));
        if low.y.abs() > 90.0 || (!origin.is_near(low) && origin.is_near(low.yx())) {
            refuse!("latitude and longitude are swapped: GeoJSON has the longitude first");
        } else if !origin.is_near(low) {
            refuse!("it lies far from the geo_origin {origin}: give a nearer one");
        }
        self.points().for_each(|point| *point = origin.project(*point));
        self.geo_origin = Some(origin);
        Ok(())
    }
}
