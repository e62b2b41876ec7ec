//! Tells the kinds of text file apart, and reads those that hold a grid.

use std::path::Path;

use super::error::{FileError, Loaded, Outcome, naming, refuse};
use super::limits::YAML_BYTES;
use super::table::Table;
use super::yaml::{self, Node};
use super::{ParamFile, map, mixture, param_file, positions, samples, text};
use crate::density::{Grid, GridError, Pose};

/// Reads a Nav2 map, a YAML of Gaussians and polygons, or a CSV of sample points.
pub fn read_target(path: &Path) -> Result<Loaded<Grid>, FileError> {
    let grid = naming(path, || match Source::open(path)? {
        Source::Map(yaml) => {
            let mut map = read_map(&yaml, path)?;
            if map.value.cells().iter().all(|cell| *cell <= 0) {
                return Err(GridError::NoMass.into());
            }
            if map::looks_like_floor_plan(&map.value) {
                let warning = "this looks like a floor plan, and as a target its walls are the \
                               goal: give a map that is dark where robots should be";
                map.warnings.push(warning.into());
            }
            Ok(map)
        }
        Source::Mixture(yaml) => mixture::read(&yaml),
        Source::Points(table) => samples::histogram(&table),
        Source::Parameters(_) => refuse!("this is a parameter file: give a map, mixture or CSV"),
    });
    Ok(grid?.in_file(path))
}

/// Reads a Nav2 map whose occupied cells are walls.
pub fn read_floor_plan(path: &Path) -> Result<Loaded<Grid>, FileError> {
    let grid = naming(path, || match Source::open(path)? {
        Source::Map(yaml) => read_map(&yaml, path),
        _ => refuse!("this is not a Nav2 map: give a YAML with image, resolution and origin"),
    });
    Ok(grid?.in_file(path))
}

/// What a text file holds.
#[derive(Debug)]
pub enum Content {
    Map {
        grid: Grid,
        looks_like_floor_plan: bool,
    },
    Mixture(Grid),
    /// A CSV of `x,y` alone can be either.
    Points {
        count: usize,
        positions: Option<Vec<(String, Pose)>>,
        histogram: Option<Grid>,
    },
    Parameters(ParamFile),
}

/// Reads any of our text files, whichever it turns out to be.
pub fn inspect(path: &Path) -> Result<Loaded<Content>, FileError> {
    let content = naming(path, || match Source::open(path)? {
        Source::Map(yaml) => Ok(read_map(&yaml, path)?.map(|grid| {
            let looks_like_floor_plan = map::looks_like_floor_plan(&grid);
            Content::Map { grid, looks_like_floor_plan }
        })),
        Source::Mixture(yaml) => Ok(mixture::read(&yaml)?.map(Content::Mixture)),
        Source::Points(table) => inspect_points(&table),
        Source::Parameters(yaml) => {
            Ok(Loaded::clean(Content::Parameters(ParamFile::from_yaml(&yaml, path)?)))
        }
    });
    Ok(content?.in_file(path))
}

fn inspect_points(table: &Table) -> Outcome<Loaded<Content>> {
    let count = table.rows.len();
    let content = |positions, histogram| Content::Points { count, positions, histogram };
    let positions = positions::from_table(table);
    if table.rows.iter().any(|row| row.name.is_some() || row.yaw.is_some()) {
        return Ok(Loaded::clean(content(Some(positions?), None)));
    }
    if table.rows.iter().any(|row| row.weight.is_some()) {
        return Ok(samples::histogram(table)?.map(|grid| content(None, Some(grid))));
    }
    Ok(match (positions, samples::histogram(table)) {
        (Ok(robots), Ok(grid)) => grid.map(|grid| content(Some(robots), Some(grid))),
        (Ok(robots), Err(problem)) => {
            let warnings = vec![format!("not usable as a target: {problem}")];
            Loaded { value: content(Some(robots), None), warnings }
        }
        (Err(problem), Ok(mut grid)) => {
            grid.warnings.push(format!("not usable as positions: {problem}"));
            grid.map(|grid| content(None, Some(grid)))
        }
        (Err(problem), Err(_)) => return Err(problem),
    })
}

fn read_map(yaml: &Node, path: &Path) -> Outcome<Loaded<Grid>> {
    map::read(yaml, path.parent().unwrap_or(path))
}

enum Source {
    Map(Node),
    Mixture(Node),
    Parameters(Node),
    Points(Table),
}

impl Source {
    fn open(path: &Path) -> Outcome<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            "csv" | "tsv" => Table::read(path).map(Self::Points),
            "yaml" | "yml" => Self::from_yaml(yaml::read(path)?),
            "pgm" | "png" | "bmp" | "jpg" | "jpeg" => {
                refuse!("an image has no scale or origin: give the Nav2 YAML that names it")
            }
            _ => {
                let text = text::read(path, YAML_BYTES)?;
                let as_yaml = yaml::parse(&text).and_then(Self::from_yaml);
                match as_yaml.or_else(|_| Table::parse(&text).map(Self::Points)) {
                    Ok(source) => Ok(source),
                    Err(problem) => refuse!("{problem}; or, if it is YAML, end its name in .yaml"),
                }
            }
        }
    }

    fn from_yaml(yaml: Node) -> Outcome<Self> {
        let has = |keys: &[&str]| keys.iter().any(|key| yaml.get(key).is_some());
        if param_file::is_one(&yaml) {
            Ok(Self::Parameters(yaml))
        } else if has(&["image", "occupied_thresh", "free_thresh"]) {
            Ok(Self::Map(yaml))
        } else if has(mixture::KEYS) {
            Ok(Self::Mixture(yaml))
        } else {
            refuse!(
                "this YAML is of no known kind: give image for a map, size for a mixture, \
                 or a node name with ros__parameters below it"
            )
        }
    }
}
