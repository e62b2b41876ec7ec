//! Robots' names and poses, from CSV.

use std::collections::HashSet;
use std::path::Path;

use super::error::{FileError, Outcome, naming, quoted, refuse};
use super::table::Table;
use super::text;
use crate::density::Pose;
use crate::params::MAX_ROBOTS;

/// Each row's name and pose. Without a `name`, the robot in row 3 is `robot3`.
pub fn read_positions(path: &Path) -> Result<Vec<(String, Pose)>, FileError> {
    naming(path, || from_table(&Table::read(path)?))
}

pub(super) fn from_table(table: &Table) -> Outcome<Vec<(String, Pose)>> {
    table.check_heading("yaw")?;
    table.check_heading("name")?;
    if table.rows.len() > MAX_ROBOTS {
        refuse!("there are {} robots: give at most {MAX_ROBOTS}", table.rows.len());
    }
    let mut taken = HashSet::new();
    let robots = table.rows.iter().zip(1..).map(|(row, number)| {
        let name = row.name.as_deref().map_or_else(|| format!("robot{number}"), String::from);
        text::check_legible(row.line, &name)?;
        if ["total", "sum", "average"].contains(&name.to_lowercase().as_str()) {
            refuse!(
                "line {}: '{name}' looks like a sum of the rows: remove or rename it",
                row.line
            );
        }
        if !taken.insert(name.trim_matches('/').to_owned()) {
            refuse!("line {}: the name {} is taken: give each its own", row.line, quoted(&name));
        }
        Ok((name, Pose { position: row.point, yaw: row.yaw.unwrap_or(0.0) }))
    });
    robots.collect()
}
