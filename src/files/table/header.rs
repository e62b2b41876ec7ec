//! Finds where a table's rows begin, what splits them, and what heads them.

use super::heading::{Heading, Role};
use super::split::{self, Body, DELIMITERS};
use super::title::Title;
use super::unit::Unit;
use crate::files::error::{Outcome, quoted, refuse};
use crate::files::limits::TITLE_LINES;
use crate::files::number;

pub(super) struct Header<'a> {
    pub title: Title<'a>,
    pub line: usize,
    /// Empty above rows of bare numbers.
    pub headings: Vec<Heading>,
    /// The cells of the headings, or else of the first row.
    pub width: usize,
    pub body: Body<'a>,
    is_comment: bool,
}

type Line<'a> = (usize, &'a str);

impl<'a> Header<'a> {
    pub fn find(text: &'a str) -> Outcome<Self> {
        let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
        let lines = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line));
        let lines = Vec::from_iter(lines.take(TITLE_LINES + 1));
        let mut last: Option<Self> = None;
        for (index, (_, line)) in lines.iter().enumerate() {
            if let Some(header) = &last
                && count_numbers(&split::line(line, header.body.delimiter)?) >= 2
            {
                break;
            }
            for delimiter in DELIMITERS.into_iter().filter(|d| line.contains(char::from(*d))) {
                let body = Body { text, delimiter, above: lines[index].0 };
                // A title may mention the coordinates too, so the last of the best is taken.
                let rank = |header: &Self| {
                    let is_proper = header.has(Role::X, true) && header.has(Role::Y, true);
                    (is_proper, !header.is_comment, header.line)
                };
                if let Some(header) = Self::named(&lines, index, body)?
                    && last.as_ref().is_none_or(|last| rank(last) < rank(&header))
                {
                    last = Some(header);
                }
            }
        }
        last.map_or_else(|| Self::bare(&lines, text), Ok)
    }

    /// The header at `index`, if that line names a pair of coordinates.
    fn named(lines: &[Line<'a>], index: usize, mut body: Body<'a>) -> Outcome<Option<Self>> {
        let (line, text) = lines[index];
        // NumPy and rostopic write their header as a comment.
        let mut cells = split::line(text.trim_start_matches(['#', '%']), body.delimiter)?;
        if body.delimiter == b' ' {
            cells.dedup_by(|unit, name| {
                unit.starts_with(['(', '[']) && {
                    name.push_str(unit);
                    true
                }
            });
        }
        let is_word = |cell: &String| cell.starts_with(|c: char| !c.is_ascii_digit() && c != '-');
        if cells.iter().filter(|cell| is_word(cell)).count() < 2 {
            return Ok(None);
        }
        let headings = Vec::from_iter(cells.iter().map(|cell| Heading::new(cell)));
        let below = &lines[index + 1..];
        let comments = below.iter().take_while(|(_, text)| is_comment(text)).count();
        let title = Title([&lines[..index], &below[..comments]].concat());
        let mut header = Self {
            title,
            line,
            width: headings.len(),
            headings,
            body,
            is_comment: is_comment(text),
        };
        let pairs = [[Role::X, Role::Y], [Role::Longitude, Role::Latitude]];
        if !pairs.iter().any(|pair| pair.iter().all(|role| header.has(*role, false))) {
            return Ok(None);
        }

        let (next_line, next) = below.get(comments).copied().unwrap_or_default();
        let next = split::line(next, body.delimiter)?;
        let units = next.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']']).to_lowercase());
        let numbers = count_numbers(&next);
        if numbers == 0 && units.clone().filter(|unit| Unit::named(unit).is_some()).count() >= 2 {
            for (heading, unit) in header.headings.iter_mut().zip(units) {
                if heading.unit.is_empty() {
                    heading.unit = unit;
                }
            }
            body.above = next_line;
        } else if body.delimiter == b' '
            && !header.headings.iter().all(Heading::is_proper)
            && (next.len() != header.width || numbers < 2)
        {
            // A title such as "x and y".
            return Ok(None);
        }
        Ok(Some(Self { body, ..header }))
    }

    /// Rows of numbers alone, below any comments.
    fn bare(lines: &[Line<'a>], text: &'a str) -> Outcome<Self> {
        let comments = lines.iter().take_while(|(_, text)| is_comment(text)).count();
        let Some(&(line, first)) = lines.get(comments) else {
            refuse!("the file has no rows: see docs/files.md for what it should hold");
        };
        let mut splits = Vec::new();
        for delimiter in DELIMITERS {
            let cells = split::line(first, delimiter)?;
            let values = count_numbers(&cells)
                + cells.iter().filter(|cell| number::is_missing(cell)).count();
            // A row with a bad cell is still a row, and its reader names the cell.
            if values >= 2 && 2 * values > cells.len() {
                splits.push((cells.len() - values, cells.len(), delimiter));
            }
        }
        if let Some((_, width, delimiter)) = splits.into_iter().min_by_key(|(bad, ..)| *bad) {
            let title = Title(lines[..comments].to_vec());
            let body = Body { text, delimiter, above: line - 1 };
            return Ok(Self { title, line, headings: Vec::new(), width, body, is_comment: false });
        }
        refuse!(
            "no row names the columns x and y, or lat and lon, below at most {TITLE_LINES} lines \
             of title: start with x,y, or give a matrix as numbers alone, with no row or column of labels"
        )
    }

    /// Makes the column with this heading the only weight.
    pub fn weigh_by(&mut self, name: &str) -> Outcome<()> {
        let Some(place) =
            self.headings.iter().position(|it| it.text.trim().eq_ignore_ascii_case(name.trim()))
        else {
            let names = Vec::from_iter(self.headings.iter().take(12).map(|it| quoted(&it.text)));
            refuse!(
                "no column is headed {}: give --column one of {}",
                quoted(name),
                names.join(", ")
            );
        };
        self.headings.iter_mut().for_each(|it| _ = it.role.take_if(|role| *role == Role::Weight));
        self.headings[place] = Heading::new("weight");
        Ok(())
    }

    fn has(&self, role: Role, must_be_proper: bool) -> bool {
        let fits = |heading: &Heading| {
            heading.role == Some(role) && (heading.is_proper() || !must_be_proper)
        };
        self.headings.iter().any(fits)
    }
}

fn count_numbers(cells: &[String]) -> usize {
    cells.iter().filter_map(|cell| number::parse(cell)).count()
}

/// Excel's `sep=;` is one, and its `#DIV/0!` is none.
fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches(['"', ' ']);
    let rest = line.strip_prefix(['#', '%']);
    line.starts_with("sep=") || rest.is_some_and(|rest| !rest.starts_with(char::is_uppercase))
}
