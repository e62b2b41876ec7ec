//! CSV files of points, as spreadsheets and scripts save them.

use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::error::{Outcome, Problem, quoted, refuse};
use super::limits::{CSV_BYTES, CSV_COLUMNS, CSV_ROWS};
use super::number::{self, DecimalMarks};
use super::text;
use crate::density::{MAX_COORDINATE, Point};

/// The comma comes after those that are used with decimal commas.
const DELIMITERS: [u8; 5] = *b";\t,| ";

/// How far down the header may stand, below a title.
const HEADER_LINES: usize = 100;

/// Each column's name, the units that may follow it, and the names that it gets by mistake.
const COLUMNS: [(&str, &[&str], &[&str]); 5] = [
    ("x", METRES, &[]),
    ("y", METRES, &[]),
    ("yaw", &["rad", "radians"], &["theta", "heading", "angle", "orientation", "θ"]),
    ("weight", &[], &["weights", "w"]),
    ("name", &[], &["names", "robot", "namespace"]),
];
const METRES: &[&str] = &["m", "metres", "meters"];

pub(super) struct Row {
    pub line: usize,
    pub point: Point,
    pub yaw: Option<f64>,
    pub weight: Option<f64>,
    pub name: Option<Box<str>>,
}

pub(super) struct Table {
    pub rows: Vec<Row>,
    /// Headings that were probably meant to be one of ours, after the name that it has.
    mistaken: Vec<(&'static str, String)>,
}

impl Table {
    pub fn read(path: &Path) -> Outcome<Self> {
        Self::parse(&text::read(path, CSV_BYTES)?)
    }

    pub fn parse(text: &str) -> Outcome<Self> {
        let header = Header::find(text)?;
        let mut marks = DecimalMarks::default();
        let mut rows = Vec::new();
        each_record(text, header.delimiter, header.line, |line, cells| {
            if rows.len() == CSV_ROWS {
                refuse!("there are over {CSV_ROWS} rows: give fewer");
            }
            rows.push(header.row(line, cells, &mut marks)?);
            Ok(())
        })?;
        marks.check(header.delimiter)?;
        if rows.is_empty() {
            refuse!("there are no rows below the header: give at least one x,y");
        }
        Ok(Self { rows, mistaken: header.mistaken })
    }

    /// Refuses a heading such as `theta`, whose column would otherwise be left out unnoticed.
    pub fn check_heading(&self, column: &str) -> Outcome<()> {
        match self.mistaken.iter().find(|(name, _)| *name == column) {
            Some((_, heading)) => {
                refuse!("the column {} would be ignored: name it {column}", quoted(heading))
            }
            None => Ok(()),
        }
    }
}

/// Calls `visit` with the number and trimmed cells of each row below line `after`, except blank
/// rows and comments.
fn each_record(
    text: &str,
    delimiter: u8,
    after: usize,
    mut visit: impl FnMut(usize, &[&str]) -> Outcome<()>,
) -> Outcome<()> {
    let start: usize = text.split_inclusive('\n').take(after).map(str::len).sum();
    let body = &text.as_bytes()[start..];
    if body.split(|byte| *byte == b'\n').any(|line| is_too_wide(line, delimiter)) {
        refuse!("a row has over {CSV_COLUMNS} columns: put each point on a line of its own");
    }
    let mut reader = dialect(delimiter).from_reader(body);
    let mut record = StringRecord::new();
    let broken = |error| Problem(format!("not valid CSV ({error}): save it again"));
    while reader.read_record(&mut record).map_err(broken)? {
        // The reader's own position for a record lies before the blank lines above it.
        let end = reader.position();
        let ended = body[..end.byte() as usize].ends_with(b"\n");
        let line = after + end.line() as usize - usize::from(ended);
        let cells = cells(&record, delimiter);
        if cells.iter().any(|cell| cell.contains('\n')) {
            // Most likely a stray quote, which would swallow the rows below it.
            refuse!("line {line}: a quoted value runs over several lines: close the quote above");
        }
        match cells.first().map(|cell| cell.strip_prefix('#')) {
            None => {}
            Some(None) => visit(line, &cells)?,
            Some(Some(rest)) if rest.is_empty() || rest.starts_with(' ') => {}
            // It could be a comment, a name or a spreadsheet's #DIV/0!.
            Some(Some(_)) => refuse!(
                "line {line}: the row starts with {}: give a value, or '# ' to start a comment",
                quoted(cells[0])
            ),
        }
    }
    Ok(())
}

fn is_too_wide(line: &[u8], delimiter: u8) -> bool {
    line.iter().filter(|byte| **byte == delimiter).count() > CSV_COLUMNS
}

fn dialect(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    builder
}

/// Trimmed cells, without the empty ones at the end.
fn cells(record: &StringRecord, delimiter: u8) -> Vec<&str> {
    // A quote that follows a space is left in by the reader.
    fn unquote(cell: &str) -> &str {
        cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
    }
    let mut cells: Vec<&str> = (record.iter().take(CSV_COLUMNS).map(str::trim).map(unquote))
        .filter(|cell| delimiter != b' ' || !cell.is_empty())
        .collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

struct Header {
    /// Zero if the file has none.
    line: usize,
    delimiter: u8,
    width: usize,
    /// Where each of [`COLUMNS`] stands.
    places: [Option<usize>; 5],
    mistaken: Vec<(&'static str, String)>,
}

impl Header {
    fn find(text: &str) -> Outcome<Self> {
        let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
        let mut is_first_row = true;
        let mut bare = None;
        for (text, line) in lines.take(HEADER_LINES) {
            for delimiter in DELIMITERS.into_iter().filter(|d| !is_too_wide(text.as_bytes(), *d)) {
                // NumPy writes its header as a comment.
                let bytes = text.trim_start_matches('#').as_bytes();
                let record = dialect(delimiter).from_reader(bytes).into_records().next();
                let record = record.and_then(Result::ok).unwrap_or_default();
                let cells = cells(&record, delimiter);
                let is_pair = cells.len() == 2 && cells.iter().all(|c| number::parse(c).is_some());
                if is_pair && is_first_row && !text.starts_with('#') {
                    let places = [Some(0), Some(1), None, None, None];
                    bare.get_or_insert(Self {
                        line: 0,
                        delimiter,
                        width: 2,
                        places,
                        mistaken: vec![],
                    });
                }
                // With spaces as the delimiter, a title such as "x and y" must not pass for one.
                let is_ours = |cell: &&str| COLUMNS.iter().any(|c| cell.eq_ignore_ascii_case(c.0));
                if (delimiter != b' ' || cells.iter().all(is_ours))
                    && let Some(header) = Self::of(&cells, line, delimiter)?
                {
                    return Ok(header);
                }
            }
            is_first_row &= text.starts_with('#');
        }
        bare.ok_or_else(|| Problem("no row names the columns x and y: start with x,y".into()))
    }

    fn of(cells: &[&str], line: usize, delimiter: u8) -> Outcome<Option<Self>> {
        let headings: Vec<_> = cells.iter().map(|cell| name_and_unit(cell)).collect();
        if !["x", "y"].iter().all(|wanted| headings.iter().any(|(name, _)| name == wanted)) {
            return Ok(None);
        }
        let (mut places, mut mistaken) = ([None; 5], Vec::new());
        for ((column, units, mistakes), place) in COLUMNS.into_iter().zip(&mut places) {
            for (index, (name, unit)) in headings.iter().enumerate() {
                if name != column {
                    continue;
                }
                if place.replace(index).is_some() {
                    refuse!("line {line}: two columns are named {column}: keep one");
                }
                if !unit.is_empty() && !units.is_empty() && !units.contains(&unit.as_str()) {
                    let (heading, unit) = (quoted(cells[index]), units[1]);
                    refuse!("line {line}: a column is headed {heading}: give {column} in {unit}");
                }
            }
            let is_mistake = |name: &str| {
                let is_typo = name.len() > 2 && strsim::damerau_levenshtein(name, column) == 1;
                mistakes.contains(&name) || is_typo
            };
            let index = headings.iter().position(|(name, _)| name.len() < 20 && is_mistake(name));
            mistaken.extend(index.filter(|_| place.is_none()).map(|i| (column, cells[i].into())));
        }
        Ok(Some(Self { line, delimiter, width: cells.len(), places, mistaken }))
    }

    fn row(&self, line: usize, cells: &[&str], marks: &mut DecimalMarks) -> Outcome<Row> {
        if cells.len() > self.width {
            refuse!(
                "line {line}: {} values stand under {} columns: \
                 name each column, and use ; between values that have decimal commas",
                cells.len(),
                self.width
            );
        }
        let cell = |column: usize| {
            self.places[column]
                .and_then(|place| cells.get(place).copied())
                .filter(|c| !c.is_empty())
        };
        let mut number = |column: usize| {
            let Some(text) = cell(column) else { return Ok(None) };
            marks.note(line, text);
            let Some(number) = number::parse(text) else {
                let (name, text) = (COLUMNS[column].0, quoted(text));
                refuse!("line {line}: {name} is {text}: give a number, with no unit or grouping");
            };
            Ok(Some(number))
        };
        let (Some(x), Some(y)) = (number(0)?, number(1)?) else {
            refuse!("line {line}: x or y is missing: give both, or remove the row");
        };
        if x.abs().max(y.abs()) > MAX_COORDINATE {
            refuse!("line {line}: the point lies beyond {MAX_COORDINATE:e} m: give it in metres");
        }
        let (yaw, weight, name) = (number(2)?, number(3)?, cell(4).map(Box::from));
        Ok(Row { line, point: Point::new(x, y), yaw, weight, name })
    }
}

/// Splits `X (m)`, `x [m]` and `x_m` into `x` and `m`.
fn name_and_unit(heading: &str) -> (String, String) {
    let heading = heading.to_lowercase();
    let is_unit = |unit: &&str| ["m", "cm", "mm", "km", "ft", "px", "rad", "deg"].contains(unit);
    let (name, unit) = (heading.split_once(['(', '[']))
        .or_else(|| heading.split_once(['_', '/']).filter(|(_, unit)| is_unit(&unit.trim())))
        .unwrap_or((&heading, ""));
    (name.trim().into(), unit.trim_matches([')', ']', ' ']).into())
}
