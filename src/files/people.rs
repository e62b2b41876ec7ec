//! People who follow recorded tracks.

use std::collections::BTreeMap;

use super::error::{Outcome, quoted, refuse};
use super::table::{Role, Table};
use crate::density::{MAX_COORDINATE, Point};

/// What a track takes beside its points.
pub(super) const ROLES: [Role; 2] = [Role::Time, Role::Name];

/// Someone who walks straight from each place to the next, and exists only between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Person {
    pub name: String,
    /// Seconds and places, in order of time. There is at least one.
    pub track: Vec<(f64, Point)>,
}

impl Person {
    /// In metres.
    pub const RADIUS: f64 = 0.2;

    /// The second at which they appear.
    pub fn since(&self) -> f64 {
        self.track[0].0
    }

    pub fn at(&self, time: f64) -> Option<Point> {
        let next = self.track.partition_point(|(then, _)| *then < time);
        let &(end, to) = self.track.get(next)?;
        if end == time {
            return Some(to);
        }
        let (start, from) = self.track[next.checked_sub(1)?];
        Some(from.lerp(&to, (time - start) / (end - start)))
    }
}

pub(super) fn from_table(table: &Table) -> Outcome<Vec<Person>> {
    for role in ROLES {
        table.check(role)?;
        if !table.has(role) {
            refuse!("no column gives the {}: start with time,name,x,y", role.name());
        }
    }
    let mut tracks = BTreeMap::<&str, Vec<(f64, Point)>>::new();
    for row in &table.rows {
        let Some((time, name)) = row.time.zip(row.name.as_deref()) else {
            refuse!("line {}: the time or the name is missing: give both", row.line);
        };
        if time.abs() > MAX_COORDINATE {
            refuse!("line {}: time is {time}: give seconds from the run's start", row.line);
        }
        tracks.entry(name).or_default().push((time, table.place(row.point)));
    }
    let person = |(name, mut track): (&str, Vec<(f64, Point)>)| {
        track.sort_by(|a, b| a.0.total_cmp(&b.0));
        track.dedup();
        if let Some(pair) = track.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let (name, time) = (quoted(name), pair[0].0);
            refuse!("{name} is in two places at {time} s: give each their own name");
        }
        Ok(Person { name: name.into(), track })
    };
    tracks.into_iter().map(person).collect()
}

/// A name that comes only once is most likely another's, misspelt.
pub(super) fn warning(people: &[Person]) -> Option<String> {
    let name = quoted(&people.iter().find(|person| person.track.len() == 1)?.name);
    Some(format!("{name} has only one row, and so never walks: check the name's spelling"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::table::Sheet;
    use crate::files::tests::assert_refused;

    fn parse(text: &str) -> Outcome<Vec<Person>> {
        let Sheet::Points(table) = Sheet::parse(text, None, None)? else {
            panic!("it is a matrix")
        };
        from_table(&table)
    }

    #[test]
    fn rows_and_columns_may_come_in_any_order() {
        let people = parse("Y,x,name,time\n4,2,bo,3\n9,9,al,0\n0,0,bo,1\n").unwrap();
        let places = [0.5, 2.0, 3.5].map(|time| people[1].at(time));
        assert_eq!((people.len(), places), (2, [None, Some(Point::new(1.0, 2.0)), None]));
    }

    #[test]
    fn tracks_are_read_as_spreadsheets_save_them() {
        for text in [
            "Walkers\n\nTime (s);Name;X;Y\n1,25;al;0,5;2\n",
            "t\tname\tx_mm\ty_mm\n1.25\tal\t500\t2000\n",
        ] {
            let track = vec![(1.25, Point::new(0.5, 2.0))];
            assert_eq!(parse(text).unwrap(), [Person { name: "al".into(), track }]);
        }
    }

    #[test]
    fn what_is_no_track_is_refused() {
        assert_refused(parse("name,x,y\nal,1,2"), "no column gives the time");
        assert_refused(parse("time (ms),name,x,y\n0,al,1,2"), "give seconds");
        for (rows, cause) in [
            ("0,al,1", "line 2: x or y is missing"),
            ("nan,al,1,2", "line 2: time is"),
            ("1.8e9,al,1,2", "from the run's start"),
            ("\"1,200\",al,1,2", "decimals or thousands"),
            ("0,al,1,2\n0,,1,2", "line 3: the time or the name is missing"),
            ("0,al,1,5,2,5", "6 values stand under 4 columns"),
            ("0,al,1,2\n0,al,1,3", "in two places at 0 s"),
        ] {
            assert_refused(parse(&format!("time,name,x,y\n{rows}")), cause);
        }
    }
}
