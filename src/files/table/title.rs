//! What the lines above a table's rows declare: units, and settings such as `# resolution: 0.1`.

use super::heading::words;
use super::unit::Unit;
use crate::files::error::{Outcome, quoted, refuse};
use crate::files::number;

/// Words that show a unit on their line to be that of the coordinates, or of the yaw.
const OF_LENGTHS: &str = "unit position coordinate coord length distance dimension location x y xy";
const OF_ANGLES: &str = "unit angle yaw theta heading orientation rotation";

/// Words that name a unit less often than they mean something else.
const PLAIN_WORDS: [&str; 3] = ["in", "m", "foot"];

/// Each line, after its number.
pub(in crate::files) struct Title<'a>(pub(super) Vec<(usize, &'a str)>);

impl Title<'_> {
    /// The number and the value of a line such as `# origin: 1, 2`.
    pub(super) fn find(&self, key: &str) -> Option<(usize, &str)> {
        self.0.iter().find_map(|(line, text)| {
            let text = text.trim_start_matches(['"', '#', '%', ' ']);
            let (name, value) = text.split_once([':', '='])?;
            name.trim().eq_ignore_ascii_case(key).then_some((*line, value))
        })
    }

    /// The numbers of such a line.
    pub fn setting<const N: usize>(&self, key: &str, wanted: &str) -> Outcome<Option<[f64; N]>> {
        let Some((line, value)) = self.find(key) else { return Ok(None) };
        let parts = value.split([',', ';', ' ', '\t', '"', '[', ']']);
        let parts = parts.filter(|part| !["", "m"].contains(part)).take(N + 1);
        let numbers: Option<Vec<f64>> = parts.map(number::parse).collect();
        match numbers.and_then(|numbers| numbers.try_into().ok()) {
            Some(numbers) => Ok(Some(numbers)),
            None => refuse!("line {line}: {key} is {}: give {wanted}", quoted(value.trim())),
        }
    }

    /// The unit of angles or else of lengths that it declares, and the word for it.
    pub(super) fn unit(&self, of_angles: bool) -> Outcome<Option<(Unit, String)>> {
        let (subjects, example) =
            if of_angles { (OF_ANGLES, "yaw (rad)") } else { (OF_LENGTHS, "x (m)") };
        let mut declared: Option<(Unit, String)> = None;
        for (line, text) in &self.0 {
            let text = String::from_iter(text.chars().take(10_000)).to_lowercase();
            let words = Vec::from_iter(words(&text));
            let is_subject =
                |word: &&str| subjects.split(' ').any(|s| s == word.trim_end_matches('s'));
            for (index, word) in words.iter().enumerate() {
                let unit = Unit::named(word).filter(|unit| unit.is_angle() == of_angles);
                let Some(unit) = unit.filter(|_| stands_alone(&words, index)) else { continue };
                let is_ours = matches!(unit, Unit::Length(1.0) | Unit::Angle(1.0));
                let is_clear = words.iter().any(is_subject);
                if !(is_ours || is_clear)
                    || declared.as_ref().is_some_and(|(other, _)| *other != unit)
                {
                    refuse!(
                        "line {line}: the title speaks of '{word}': \
                         give each column's unit in its heading, as in {example}"
                    );
                }
                declared = Some((unit, (*word).into()));
            }
        }
        Ok(declared)
    }
}

/// Whether a unit's name is no part of a measure such as `50 cm`, or of a date's form.
fn stands_alone(words: &[&str], index: usize) -> bool {
    let before = index.checked_sub(1).map_or("", |index| words[index]);
    let is_date = words.iter().any(|word| ["dd", "yyyy", "hh"].contains(word));
    let is_announced = ["in", "unit", "units"].contains(&before);
    is_announced
        || !(is_date || number::parse(before).is_some() || PLAIN_WORDS.contains(&words[index]))
}
