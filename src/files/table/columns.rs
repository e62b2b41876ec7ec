//! Gives each role its column and its unit.

use std::collections::BTreeMap;

use super::header::Header;
use super::heading::{Heading, Role};
use super::unit::{DEGREE, Unit};
use crate::files::error::{Outcome, Problem, quoted, refuse};
use crate::files::number;

pub(super) struct Columns {
    pub headings: Vec<Heading>,
    places: BTreeMap<Role, usize>,
    /// `X` and `Y`, or `Longitude` and `Latitude`.
    pub axes: [Role; 2],
    /// From the file's x, y and yaw to metres and radians, where it gives their unit.
    pub scales: [Option<f64>; 3],
    /// The one column with no role that could hold a grid's values.
    pub spare: Option<usize>,
    /// What is wrong with a role. It matters only to a reader that needs the role.
    pub faults: BTreeMap<Role, Problem>,
    pub spare_fault: Option<Problem>,
    /// What was converted on a title's word.
    pub warnings: Vec<String>,
}

impl Columns {
    pub fn new(header: &mut Header) -> Outcome<Self> {
        let (places, scales, spare, faults, spare_fault, warnings) = Default::default();
        let (headings, axes) = (std::mem::take(&mut header.headings), [Role::X, Role::Y]);
        let mut columns =
            Self { headings, places, axes, scales, spare, faults, spare_fault, warnings };
        columns.assign(header.line)?;
        let has = |role| columns.headings.iter().any(|heading| heading.role == Some(role));
        if !axes.into_iter().all(has) {
            columns.axes = [Role::Longitude, Role::Latitude];
        }
        columns.axes.into_iter().try_for_each(|role| columns.check(role))?;

        if columns.is_geographic() {
            columns
                .axes
                .into_iter()
                .try_for_each(|role| columns.check_degrees(role, header.line))?;
            if columns.heading(Role::Yaw).is_some_and(Heading::may_be_compass) {
                columns.places.remove(&Role::Yaw);
            }
        } else {
            let [x, y] =
                [columns.scale(Role::X, header.line)?, columns.scale(Role::Y, header.line)?];
            let shared = match x.or(y) {
                None => columns.scale_from_title(header, false)?,
                known => known,
            };
            columns.scales = [x.or(shared), y.or(shared), None];
        }
        if columns.place(Role::Yaw).is_some() {
            let scale = columns.scale(Role::Yaw, header.line).transpose();
            match scale.map_or_else(|| columns.scale_from_title(header, true), |own| own.map(Some))
            {
                Ok(scale) => columns.scales[2] = scale,
                Err(problem) => drop(columns.faults.insert(Role::Yaw, problem)),
            }
        }
        if let Some(time) = columns.heading(Role::Time)
            && !["", "s", "sec", "second", "seconds"].contains(&time.unit.as_str())
        {
            let problem = format!("a column is headed {}: give seconds", quoted(&time.text));
            columns.faults.insert(Role::Time, Problem::at(header.line, problem));
        }
        Ok(columns)
    }

    /// Goes by the first row, to pass over columns of words.
    pub fn choose_spare(&mut self, cells: &[&str]) {
        let is_value = |cell: &str| number::parse(cell).is_some() || number::is_missing(cell);
        let candidates = Vec::from_iter(
            (0..self.headings.len()).filter(|i| self.headings[*i].may_hold_values()),
        );
        let numeric = Vec::from_iter(
            candidates.iter().filter(|i| cells.get(**i).is_some_and(|cell| is_value(cell))),
        );
        self.spare = match (&candidates[..], &numeric[..]) {
            ([only], _) | (_, &[only]) => Some(*only),
            _ => None,
        };
    }

    pub fn is_geographic(&self) -> bool {
        self.axes[0] == Role::Longitude
    }

    pub fn place(&self, role: Role) -> Option<usize> {
        self.places.get(&role).copied()
    }

    pub fn heading(&self, role: Role) -> Option<&Heading> {
        self.place(role).map(|place| &self.headings[place])
    }

    pub fn check(&self, role: Role) -> Outcome<()> {
        self.faults.get(&role).cloned().map_or(Ok(()), Err)
    }

    fn assign(&mut self, line: usize) -> Outcome<()> {
        let mut claims: BTreeMap<Role, Vec<usize>> = BTreeMap::new();
        for (place, heading) in self.headings.iter().enumerate() {
            heading.role.into_iter().for_each(|role| claims.entry(role).or_default().push(place));
        }
        for role in [Role::Yaw, Role::Weight, Role::Name] {
            let slip = self.headings.iter().find(|heading| heading.is_slip_for(role));
            if let Some(slip) = slip
                && !claims.contains_key(&role)
            {
                let (text, name) = (quoted(&slip.text), role.name());
                let problem = format!("the column {text} would be ignored: name it {name}");
                self.faults.insert(role, Problem::at(line, problem));
            }
        }
        for (role, mut places) in claims {
            let is_proper = |place: &usize| self.headings[*place].is_proper();
            if places.iter().any(is_proper) {
                places.retain(is_proper);
            }
            let name = role.name();
            match places[..] {
                [first, _, ..] if is_proper(&first) && [Role::X, Role::Y].contains(&role) => {
                    refuse!("line {line}: two columns are named {name}: keep one")
                }
                [first, second, ..] => {
                    let [first, second] = [first, second].map(|i| quoted(&self.headings[i].text));
                    let problem =
                        format!("{first} and {second} could both be {name}: name just one so");
                    self.faults.insert(role, Problem::at(line, problem));
                }
                _ => drop(self.places.insert(role, places[0])),
            }
        }
        Ok(())
    }

    /// By the column's own unit.
    fn scale(&self, role: Role, line: usize) -> Outcome<Option<f64>> {
        let Some(heading) = self.heading(role).filter(|heading| !heading.unit.is_empty()) else {
            return Ok(None);
        };
        let wanted = match (role, Unit::named(&heading.unit)) {
            (Role::Yaw, Some(Unit::Angle(scale)))
            | (Role::X | Role::Y, Some(Unit::Length(scale))) => {
                return Ok(Some(scale));
            }
            (Role::Yaw, _) => "yaw in rad or deg",
            (_, Some(DEGREE)) => "degrees in columns named lon and lat",
            _ => "x and y in metres, or in mm, cm, km, in or ft",
        };
        refuse!("line {line}: a column is headed {}: give {wanted}", quoted(&heading.text))
    }

    fn scale_from_title(&mut self, header: &Header, of_angles: bool) -> Outcome<Option<f64>> {
        let Some((unit, word)) = header.title.unit(of_angles)? else { return Ok(None) };
        let (Unit::Length(scale) | Unit::Angle(scale)) = unit else {
            refuse!("the title gives lengths in '{word}': give x and y in metres, headed x (m)");
        };
        if scale != 1.0 {
            let columns = if of_angles { "yaw is" } else { "x and y are" };
            self.warnings.push(format!("{columns} converted from '{word}', as the title says"));
        }
        Ok(Some(scale))
    }

    fn check_degrees(&self, role: Role, line: usize) -> Outcome<()> {
        match self.heading(role).map(|heading| (heading, Unit::named(&heading.unit))) {
            Some((heading, Some(unit))) if unit != DEGREE => {
                refuse!("line {line}: a column is headed {}: give degrees", quoted(&heading.text))
            }
            _ => Ok(()),
        }
    }
}
