//! CSV files, as spreadsheets and scripts save them.
//!
//! Text is `split` into cells below a `header`, whose `columns` get their roles and units. Each
//! `row` then becomes numbers, which the readers of positions, targets and people interpret.

mod columns;
mod doubts;
mod header;
mod heading;
mod matrix;
mod row;
mod split;
mod title;
mod unit;

use self::columns::Columns;
use self::header::Header;
use self::heading::Heading;
pub(super) use self::heading::Role;
use self::matrix::Matrix;
pub(super) use self::row::Row;
use self::row::{Cells, QUATERNION};
use super::error::{Outcome, quoted, refuse};
use super::geodesy::GeoOrigin;
use super::number::DecimalMarks;
use crate::density::Point;

/// A warning names no more columns than this. `proxcov check --json` names all.
const COLUMNS_NAMED: usize = 12;

pub(super) enum Sheet {
    Points(Table),
    Matrix(Matrix),
}

pub(super) struct Table {
    pub rows: Vec<Row>,
    /// Of its metres, if its points are degrees.
    pub geo_origin: Option<GeoOrigin>,
    /// Whether its third column is a weight only for want of a header.
    pub is_guessed: bool,
    columns: Columns,
    /// For each column, whether any row has something in it.
    is_filled: Vec<bool>,
}

/// Which of a table's columns a reader took.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Usage {
    /// Each heading, and what it was read as.
    pub used: Vec<(String, &'static str)>,
    pub unused: Vec<String>,
}

impl Sheet {
    /// Degrees are projected about `geo_origin`, or else about the file's own. A `column` that
    /// is named gives the weights.
    pub fn parse(text: &str, geo_origin: Option<GeoOrigin>, column: Option<&str>) -> Outcome<Self> {
        let mut header = Header::find(text)?;
        let is_bare = header.headings.is_empty();
        if is_bare {
            if let Some(matrix) = Matrix::parse(header.body, &header.title, header.width)? {
                return Ok(Self::Matrix(matrix));
            }
            header.headings =
                ["x", "y", "weight"].into_iter().take(header.width).map(Heading::new).collect();
        }
        if let Some(name) = column {
            header.weigh_by(name)?;
        }
        let mut table = Table::read(&mut header)?;
        for key in
            ["resolution", "origin"].into_iter().filter(|key| header.title.find(key).is_some())
        {
            let warning = format!(
                "'# {key}' is only for a matrix, and is ignored: give points to proxcov convert --resolution"
            );
            table.columns.warnings.push(warning);
        }
        table.is_guessed = is_bare && header.width > 2;
        if table.columns.is_geographic() {
            let declared = header.title.setting("geo_origin", "a latitude and a longitude")?;
            let declared = declared.map(|[lat, lon]| GeoOrigin::new(lat, lon)).transpose()?;
            let places = || table.rows.iter().map(|row| row.point);
            let origin = geo_origin.or(declared).unwrap_or_else(|| GeoOrigin::amid(places()));
            table.rows.iter().try_for_each(|row| origin.check_reach(row.line, row.point))?;
            table.geo_origin = Some(origin);
        }
        Ok(Self::Points(table))
    }
}

impl Table {
    fn read(header: &mut Header) -> Outcome<Self> {
        let mut columns = Columns::new(header)?;
        let (mut rows, mut marks, mut totals) = (Vec::new(), DecimalMarks::default(), Vec::new());
        let [mut spare_marks, mut time_marks]: [DecimalMarks; 2] = Default::default();
        let mut is_filled = vec![false; header.width];
        header.body.each_row(|line, cells| {
            if rows.is_empty() {
                columns.choose_spare(cells);
            }
            let (marks, spare_marks, time_marks) = (&mut marks, &mut spare_marks, &mut time_marks);
            let columns = &mut columns;
            rows.push(Cells { line, cells, columns, marks, spare_marks, time_marks }.row()?);
            is_filled.iter_mut().zip(cells).for_each(|(is, cell)| *is |= !cell.is_empty());
            totals.extend(cells.iter().any(|cell| is_total(cell)).then_some(line));
            Ok(())
        })?;
        marks.check(header.body.delimiter)?;
        columns.spare_fault =
            columns.spare_fault.or(spare_marks.check(header.body.delimiter).err());
        if let Err(problem) = time_marks.check(header.body.delimiter) {
            columns.faults.entry(Role::Time).or_insert(problem);
        }
        let Some(last) = rows.last().map(|row| row.line) else {
            refuse!("there are no rows below the header: give at least one x,y");
        };
        if totals == [last] {
            refuse!("line {last}: the row looks like a sum of the others: remove or rename it");
        }
        Ok(Self { rows, geo_origin: None, is_guessed: false, columns, is_filled })
    }

    /// A row's point in metres.
    pub fn place(&self, point: Point) -> Point {
        self.geo_origin.map_or(point, |origin| origin.project(point))
    }

    pub fn has(&self, role: Role) -> bool {
        self.rows.iter().any(|row| match role {
            Role::Yaw => row.yaw.is_some(),
            Role::Weight => row.weight.is_some(),
            Role::Time => row.time.is_some(),
            _ => row.name.is_some(),
        })
    }

    /// Refuses what is wrong with a column that the caller needs.
    pub fn check(&self, role: Role) -> Outcome<()> {
        // A column `value` of words is no weight at all.
        let is_words = self.columns.heading(role).is_some_and(|heading| !heading.is_proper())
            && !self.has(role);
        if is_words { Ok(()) } else { self.columns.check(role) }
    }

    pub fn check_spare(&self) -> Outcome<()> {
        self.columns.spare_fault.clone().map_or(Ok(()), Err)
    }

    /// The columns that gave the points and `roles`. `spare` says that the weights had no role.
    pub fn usage(&self, roles: &[Role], spare: bool) -> Usage {
        let mut roles = Vec::from_iter(roles.iter().copied().filter(|role| self.has(*role)));
        if roles.contains(&Role::Yaw) && self.columns.place(Role::Yaw).is_none() {
            roles.extend(QUATERNION);
        }
        roles.extend(self.columns.axes);
        let mut usage = Usage::default();
        for (place, Heading { text, .. }) in self.columns.headings.iter().enumerate() {
            let role = roles.iter().copied().find(|role| self.columns.place(*role) == Some(place));
            match role.or((spare && self.columns.spare == Some(place)).then_some(Role::Weight)) {
                Some(role) => usage.used.push((text.clone(), role.name())),
                None if !self.is_filled[place] => {}
                None if text.is_empty() => usage.unused.push(format!("column {}", place + 1)),
                None => usage.unused.push(text.clone()),
            }
        }
        usage
    }

    /// All that was left out, converted or guessed.
    pub fn warnings(&self, usage: &Usage) -> Vec<String> {
        let mut warnings = self.columns.warnings.clone();
        let is_renamed = |(text, name): &(String, &str)| {
            ["yaw", "weight", "name"].contains(name) && !Heading::new(text).is_proper()
        };
        if !usage.unused.is_empty() || usage.used.iter().any(is_renamed) {
            warnings.push(usage.to_string());
        }
        if usage.has(Role::Yaw) {
            warnings.extend(self.doubt_of_angles());
            if self.columns.heading(Role::Yaw).is_some_and(Heading::may_be_compass) {
                warnings
                    .push("the heading is read anticlockwise from x: convert a compass's".into());
            }
        }
        warnings.extend(self.doubt_of_lengths());
        warnings.extend(self.geo_origin.map(|origin| {
            format!("lat and lon are projected to metres east and north of the geo_origin {origin}")
        }));
        if self.is_guessed {
            let choice = "start with x,y,weight to confirm, or with '# resolution: 1' for a matrix";
            warnings.push(format!("three bare columns are read as x, y and weight: {choice}"));
        }
        warnings
    }
}

impl Usage {
    pub fn is_geographic(&self) -> bool {
        self.has(Role::Latitude)
    }

    fn has(&self, role: Role) -> bool {
        self.used.iter().any(|(_, name)| *name == role.name())
    }
}

impl std::fmt::Display for Usage {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let used = self.used.iter().map(|(text, name)| match text.eq_ignore_ascii_case(name) {
            true => (*name).into(),
            false => format!("{} as {name}", quoted(text)),
        });
        write!(out, "columns used: {}", Vec::from_iter(used).join(", "))?;
        let unused =
            Vec::from_iter(self.unused.iter().take(COLUMNS_NAMED).map(|text| quoted(text)));
        if !unused.is_empty() {
            let more = if unused.len() < self.unused.len() { ", …" } else { "" };
            write!(out, "; not used: {}{more}", unused.join(", "))?;
        }
        Ok(())
    }
}

pub(super) fn is_total(cell: &str) -> bool {
    ["total", "sum", "average"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}
