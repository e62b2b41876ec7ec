//! Targets written as Gaussians and polygons over a background.

mod canvas;
mod course;
mod shape;

use std::path::Path;
use std::sync::Arc;

pub(super) use self::canvas::Canvas;
use self::course::Course;
use self::shape::Shape;
use super::error::{Loaded, Outcome, refuse};
use super::limits::MIXTURE_WORK;
use super::rounding;
use super::yaml::{self, Node};
use crate::density::{Grid, Layout, MAX_COORDINATE, Point, Vector, Zone};
use crate::target::Target;

pub(super) const KEYS: &[&str] =
    &["size", "origin", "resolution", "background", "gaussians", "polygons"];

/// A mixture file's shapes, some of which may move.
#[derive(Clone, Debug)]
pub struct Mixture {
    layout: Layout,
    background: f64,
    shapes: Vec<(Shape, Course)>,
    /// Where each stands in the file.
    places: Vec<String>,
}

impl Mixture {
    /// Of zones, each with its weight.
    pub(super) fn of_zones(zones: Vec<(Zone, f64)>, canvas: Canvas) -> Outcome<Self> {
        let layout = canvas.layout(zones.iter().flat_map(|it| it.0.corners()), None)?;
        let places = (1..=zones.len()).map(|number| format!("polygon {number}")).collect();
        let shapes = zones
            .into_iter()
            .map(|(zone, value)| (Shape::zone(zone, value, &layout), Course::default()));
        Self { layout, background: 0.0, shapes: shapes.collect(), places }.checked()
    }

    /// As it is at the start.
    pub(super) fn grid(&self) -> Outcome<Loaded<Grid>> {
        let (weights, hidden) = self.draw(0.0);
        let remedy = "keep the background and wide shapes above a twentieth of the highest peak";
        let mut grid = rounding::to_grid(self.layout, &weights, remedy)?;
        grid.warnings.extend(self.warning(hidden));
        Ok(grid)
    }

    /// 100 in its polygons if it is `inside`, or else outside them.
    pub(super) fn mask(&self, inside: bool) -> Outcome<Loaded<Grid>> {
        if self.zones().count() < self.shapes.len() || self.shapes.is_empty() {
            refuse!("a mask or a boundary has no Gaussians: give polygons alone");
        }
        let (mut cells, mut warnings) =
            (vec![100 * i8::from(!inside); self.layout.check()?], Vec::new());
        for (index, zone) in self.zones().enumerate() {
            let mut shows = false;
            zone.for_each_pixel(&self.layout, Vector::zeros(), |it| {
                (cells[it], shows) = (100 * i8::from(inside), true)
            });
            warnings.extend(self.warning(index).filter(|_| !shows && warnings.is_empty()));
        }
        Ok(Loaded { value: Grid::new(self.layout, cells)?, warnings })
    }

    fn warning(&self, hidden: usize) -> Option<String> {
        let problem =
            "this shape is off the map or smaller than a pixel: check origin, size and resolution";
        Some(format!("{}: {problem}", self.places.get(hidden)?))
    }

    pub(super) fn zones(&self) -> impl Iterator<Item = &Zone> {
        self.shapes.iter().filter_map(|it| it.0.as_zone())
    }

    /// The mixture in a file that was read as a target, if it is one in which something moves.
    pub fn if_moving(path: &Path) -> Option<Self> {
        let mixture = Self::parse(&yaml::read(path).ok()?, Canvas::default()).ok()?;
        mixture.shapes.iter().any(|(_, course)| course.moves()).then_some(mixture)
    }

    /// The target `seconds` after the start, unless nothing of it is on the map then.
    pub fn at(&self, seconds: f64) -> Option<Grid> {
        Some(rounding::to_grid(self.layout, &self.draw(seconds).0, "").ok()?.value)
    }

    /// What becomes of `last` by then, if it changes.
    pub fn target_at(&self, seconds: f64, last: &Target) -> Option<Arc<Target>> {
        last.with_grid(self.at(seconds).filter(|grid| *grid != last.grid)?).ok().map(Arc::new)
    }

    pub(super) fn parse(yaml: &Node, canvas: Canvas) -> Outcome<Self> {
        only_keys(yaml, "the file", KEYS)?;
        let zones = list(yaml, "polygons")?.iter().map(zone).collect::<Outcome<Vec<_>>>()?;
        let is_bounded = !zones.is_empty()
            && ["background", "gaussians"].iter().all(|it| yaml.get(it).is_none());
        let is_sized = ["size", "origin"].iter().any(|it| yaml.get(it).is_some())
            || !(is_bounded || canvas.floor.is_some());
        let resolution = yaml
            .get("resolution")
            .map(|it| it.number("resolution", "metres, above 0", |n| n > 0.0))
            .transpose()?;
        let layout = match is_sized {
            true => canvas::declared(yaml, canvas.resolution.or(resolution))?,
            false => canvas.layout(zones.iter().flat_map(Zone::corners), resolution)?,
        };
        let background = optional(yaml, "background", 0.0, "a number of 0 or more", |n| n >= 0.0)?;
        let mut shapes = Vec::new();
        for node in list(yaml, "gaussians")? {
            shapes.push(Shape::gaussian(node, &layout)?.with_course(node, &layout)?);
        }
        for (node, zone) in list(yaml, "polygons")?.iter().zip(zones) {
            let value = optional(node, "value", 1.0, "a number", |_| true)?;
            shapes.push(Shape::zone(zone, value, &layout).with_course(node, &layout)?);
        }
        if !is_sized && shapes.iter().any(|it| it.1.moves()) {
            refuse!("size is missing: give it, since a shape moves");
        }
        let nodes = list(yaml, "gaussians")?.iter().chain(list(yaml, "polygons")?);
        Self {
            layout,
            background,
            shapes,
            places: nodes.map(|it| format!("line {}", it.line)).collect(),
        }
        .checked()
    }

    fn checked(self) -> Outcome<Self> {
        let work =
            self.shapes.iter().map(|(shape, course)| shape.work(&self.layout, course.moves()));
        if work.sum::<usize>() > MIXTURE_WORK {
            refuse!("the shapes cover over {MIXTURE_WORK} pixels in all: use a coarser resolution");
        }
        Ok(self)
    }

    /// Each pixel's weight, and how many shapes come before the first that stays out of sight.
    fn draw(&self, seconds: f64) -> (Vec<f64>, usize) {
        let mut weights = vec![self.background; self.layout.width * self.layout.height];
        let mut hidden = self.shapes.len();
        for (index, (shape, course)) in self.shapes.iter().enumerate() {
            if !shape.draw(course.shift(seconds), &mut weights, &self.layout) && !course.moves() {
                hidden = hidden.min(index);
            }
        }
        (weights, hidden)
    }
}

fn zone(node: &Node) -> Outcome<Zone> {
    only_keys(node, "a polygon", &["name", "points", "value", "path", "period"])?;
    let wanted = "three or more [x, y] in metres";
    let points = node.require("points", wanted)?;
    let corners = points
        .items()
        .filter(|items| items.len() >= 3)
        .ok_or_else(|| points.unwanted("points", wanted))?;
    let name = node.get("name").map(|it| it.text().ok_or_else(|| it.unwanted("name", "a word")));
    let ring = corners.iter().map(|item| point(item, "a point")).collect::<Outcome<_>>()?;
    Ok(Zone { name: name.transpose()?.map(String::from), polygons: vec![vec![ring]] })
}

fn only_keys(node: &Node, name: &str, keys: &[&str]) -> Outcome<()> {
    if node.entries().is_empty() {
        return Err(node.unwanted(name, &format!("the keys {}", keys.join(", "))));
    }
    node.stray_key(keys)?.map_or(Ok(()), Err)
}

fn list<'a>(yaml: &'a Node, key: &str) -> Outcome<&'a [Node]> {
    match yaml.get(key).filter(|node| !node.is_blank()) {
        Some(node) => node.items().ok_or_else(|| node.unwanted(key, "a list, with - before each")),
        None => Ok(&[]),
    }
}

fn optional(
    node: &Node,
    key: &str,
    default: f64,
    wanted: &str,
    valid: fn(f64) -> bool,
) -> Outcome<f64> {
    node.get(key).map_or(Ok(default), |value| value.number(key, wanted, valid))
}

fn point(node: &Node, name: &str) -> Outcome<Point> {
    node.numbers::<2>(name, "[x, y] in metres", |n| n.abs() <= MAX_COORDINATE).map(Point::from)
}
