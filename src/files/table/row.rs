//! Turns one row's cells into numbers, in metres and radians.

use super::columns::Columns;
use super::heading::Role;
use super::unit::Unit;
use crate::density::{MAX_COORDINATE, Point};
use crate::files::error::{Outcome, Problem, quoted, refuse};
use crate::files::number::{self, DecimalMarks};

pub(super) const QUATERNION: [Role; 4] = [Role::Qx, Role::Qy, Role::Qz, Role::Qw];

pub(in crate::files) struct Row {
    pub line: usize,
    /// In metres, or longitude and latitude.
    pub point: Point,
    pub yaw: Option<f64>,
    pub weight: Option<f64>,
    /// In seconds.
    pub time: Option<f64>,
    /// From the one column with no role.
    pub spare: Option<f64>,
    pub name: Option<Box<str>>,
}

pub(super) struct Cells<'a> {
    pub line: usize,
    pub cells: &'a [&'a str],
    pub columns: &'a mut Columns,
    pub marks: &'a mut DecimalMarks,
    /// Apart, since these columns are seldom used.
    pub spare_marks: &'a mut DecimalMarks,
    pub time_marks: &'a mut DecimalMarks,
}

impl<'a> Cells<'a> {
    pub fn row(mut self) -> Outcome<Row> {
        let (line, width) = (self.line, self.columns.headings.len());
        if self.cells.len() > width {
            refuse!(
                "line {line}: {} values stand under {width} columns: \
                 name each column, and use ; between values that have decimal commas",
                self.cells.len()
            );
        }
        let point = self.point()?;
        let yaw = self.optional(Role::Yaw, Self::yaw);
        let weight = self.optional(Role::Weight, Self::weight);
        let time = self.optional(Role::Time, |cells| cells.number(Role::Time));
        let (spare, name) = (self.spare(), self.text(Role::Name).map(Box::from));
        Ok(Row { line, point, yaw, weight, time, spare, name })
    }

    fn at(&self, place: Option<usize>) -> Option<&'a str> {
        self.cells.get(place?).copied().filter(|cell| !cell.is_empty())
    }

    fn text(&self, role: Role) -> Option<&'a str> {
        self.at(self.columns.place(role))
    }

    fn number(&mut self, role: Role) -> Outcome<Option<f64>> {
        let Some(text) = self.text(role) else { return Ok(None) };
        let Some(number) = number::parse(text) else {
            let (line, name, text) = (self.line, role.name(), quoted(text));
            refuse!("line {line}: {name} is {text}: give a number, with no unit or grouping");
        };
        let marks = if role == Role::Time { &mut self.time_marks } else { &mut self.marks };
        marks.note(self.line, text);
        Ok(Some(number))
    }

    /// Keeps the first fault of a column for the reader that needs it.
    fn optional(&mut self, role: Role, read: fn(&mut Self) -> Outcome<Option<f64>>) -> Option<f64> {
        read(self).unwrap_or_else(|problem| {
            self.columns.faults.entry(role).or_insert(problem);
            None
        })
    }

    fn point(&mut self) -> Outcome<Point> {
        let (line, [across, up]) = (self.line, self.columns.axes);
        let (Some(x), Some(y)) = (self.number(across)?, self.number(up)?) else {
            let [x, y] = [across, up].map(Role::name);
            refuse!("line {line}: {x} or {y} is missing: give both, or remove the row");
        };
        if self.columns.is_geographic() {
            if y.abs() > 90.0 || x.abs() > 360.0 {
                refuse!(
                    "line {line}: no place has lat {y} and lon {x}: give degrees, or swap them"
                );
            }
            return Ok(Point::new(x, y));
        }
        let [x_scale, y_scale, _] = self.columns.scales;
        // It may as well be the unit of a measurement at the point.
        if let Some(word) = self.text(Role::Unit)
            && x_scale.is_none()
            && Unit::named(&word.to_lowercase())
                .is_some_and(|u| !u.is_angle() && u != Unit::Length(1.0))
        {
            refuse!(
                "line {line}: the unit is '{word}': say in the header which x has, as in x (m)"
            );
        }
        let point = Point::new(x * x_scale.unwrap_or(1.0), y * y_scale.unwrap_or(1.0));
        if point.coords.amax() > MAX_COORDINATE {
            refuse!("line {line}: the point lies beyond {MAX_COORDINATE:e} m: give it in metres");
        }
        Ok(point)
    }

    fn weight(&mut self) -> Outcome<Option<f64>> {
        if self.text(Role::Weight).is_some_and(number::is_missing) {
            return Ok(None);
        }
        self.number(Role::Weight)
    }

    fn spare(&mut self) -> Option<f64> {
        let text = self.at(self.columns.spare).filter(|text| !number::is_missing(text))?;
        self.spare_marks.note(self.line, text);
        let value = number::parse(text);
        if value.is_none() && self.columns.spare_fault.is_none() {
            let problem =
                format!("a value is {}: give a number, with no unit or grouping", quoted(text));
            self.columns.spare_fault = Some(Problem::at(self.line, problem));
        }
        value
    }

    fn yaw(&mut self) -> Outcome<Option<f64>> {
        if self.columns.place(Role::Yaw).is_some() || self.columns.place(Role::Qw).is_none() {
            return Ok(self
                .number(Role::Yaw)?
                .map(|yaw| yaw * self.columns.scales[2].unwrap_or(1.0)));
        }
        let mut parts = [0.0; 4];
        for (part, role) in parts.iter_mut().zip(QUATERNION) {
            *part = self.number(role)?.unwrap_or(0.0);
        }
        let [x, y, z, w] = parts;
        // Two decimals in each part are enough to pass.
        if (x * x + y * y + z * z + w * w - 1.0).abs() > 0.05 {
            refuse!("line {}: the quaternion's length is not 1: give all its parts", self.line);
        }
        Ok(Some((2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z)))
    }
}
