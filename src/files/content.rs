//! Tells the kinds of text file apart, and reads each for the use that it is put to.

use std::path::Path;

use super::error::{FileError, Loaded, Outcome, naming, refuse};
use super::features::{self, Features};
use super::limits::{CSV_BYTES, YAML_BYTES};
use super::mixture::{Canvas, Mixture};
use super::people::{self, Person};
use super::samples::Aggregate;
use super::table::{Role, Sheet, Table, Usage};
use super::yaml::{self, Node};
use super::{GeoOrigin, ParamFile, map, mixture, movingai, param_file, positions, samples, text};
use crate::density::{Grid, GridError, Layout, Point, Pose, Zone};

/// Reads files that belong together, so that their degrees become the same metres.
#[derive(Debug, Default)]
pub struct Reader {
    /// If none is given, the first file of latitudes and longitudes sets it.
    pub geo_origin: Option<GeoOrigin>,
    /// What zones with no size of their own are drawn on: the floor plan, or else the first target.
    pub floor: Option<Layout>,
    /// Those of the last target that have names.
    pub zones: Vec<Zone>,
    pub choices: Choices,
}

/// What `proxcov convert` is told, where other commands go by the file alone.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub column: Option<String>,
    pub resolution: Option<f64>,
    pub aggregate: Option<Aggregate>,
}

/// What a text file holds.
#[derive(Debug)]
pub enum Content {
    Map {
        grid: Grid,
        looks_like_floor_plan: bool,
    },
    Mixture(Grid),
    Matrix(Grid),
    /// A CSV of `x,y` alone can be either.
    Points {
        count: usize,
        usage: Usage,
        positions: Option<Vec<(String, Pose)>>,
        histogram: Option<Grid>,
        people: Option<Vec<Person>>,
    },
    Parameters(ParamFile),
}

/// [`Reader::target`], for a file that stands alone.
pub fn read_target(path: &Path) -> Result<Loaded<Grid>, FileError> {
    Reader::default().target(path)
}

/// [`Reader::floor_plan`], for a file that stands alone.
pub fn read_floor_plan(path: &Path) -> Result<Loaded<Grid>, FileError> {
    Reader::default().floor_plan(path)
}

impl Reader {
    /// Reads a map whose occupied cells are walls, or zones that are the floor.
    pub fn floor_plan(&mut self, path: &Path) -> Result<Loaded<Grid>, FileError> {
        let plan = self.solid(path, false)?;
        self.floor = Some(*plan.value.layout());
        Ok(plan)
    }

    /// Reads a map whose occupied cells are the zones, or the zones themselves.
    pub fn mask(&mut self, path: &Path) -> Result<Loaded<Grid>, FileError> {
        self.solid(path, true)
    }

    fn solid(&mut self, path: &Path, inside: bool) -> Result<Loaded<Grid>, FileError> {
        self.read(path, |source| match source {
            Source::Map(map) => Ok(map),
            Source::Mixture(mixture) if mixture.zones().next().is_some() => mixture.mask(inside),
            _ => refuse!(
                "this is not a Nav2 map: give a YAML with image, resolution and origin, or polygons"
            ),
        })
    }

    /// Reads a map, Gaussians and polygons, or points or a matrix.
    pub fn target(&mut self, path: &Path) -> Result<Loaded<Grid>, FileError> {
        let (Choices { column, resolution, aggregate }, mut zones) =
            (self.choices.clone(), Vec::new());
        let is_told = column.is_some() || resolution.is_some() || aggregate.is_some();
        let binned = |samples: &[(_, f64)]| {
            if aggregate.is_none() && is_told && samples.iter().any(|it| it.1 != 1.0) {
                refuse!(
                    "the values in a pixel could be added, as counts are, or averaged: give --aggregate sum or mean"
                );
            }
            samples::binned(samples, resolution, aggregate.unwrap_or(Aggregate::Sum))
        };
        let grid = self.read(path, |source| match source {
            Source::Map(_) | Source::Sheet(Sheet::Matrix(_)) if is_told => {
                refuse!("this is a grid already: leave out --column, --resolution and --aggregate")
            }
            Source::Samples(samples) => binned(&samples),
            Source::Sheet(Sheet::Points(table)) if is_told => {
                let needs_values = column.is_some() || aggregate == Some(Aggregate::Mean);
                table.check(Role::Weight)?;
                if needs_values && !table.has(Role::Weight) {
                    refuse!("no values were found: give --column the one that holds them");
                }
                let mut grid = binned(&samples::measurements(&table))?;
                grid.warnings.extend(table.warnings(&table.usage(&[Role::Weight], false)));
                Ok(grid)
            }
            Source::Map(mut map) => {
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
            Source::Mixture(mixture) => {
                zones.extend(mixture.zones().filter(|it| it.name.is_some()).cloned());
                mixture.grid()
            }
            Source::Sheet(Sheet::Matrix(matrix)) => matrix.grid(),
            Source::Sheet(Sheet::Points(table)) => {
                let samples::Samples { mut grid, uses_spare } = samples::from_table(&table)?;
                grid.warnings.extend(table.warnings(&table.usage(&[Role::Weight], uses_spare)));
                Ok(grid)
            }
            Source::Parameters(_) => {
                refuse!("this is a parameter file: give a map, mixture or CSV")
            }
        })?;
        (self.floor, self.zones) = (self.floor.or(Some(*grid.value.layout())), zones);
        Ok(grid)
    }

    /// Each row's name and pose. Without a `name`, the robot in row 3 is `robot3`.
    pub fn positions(&mut self, path: &Path) -> Result<Loaded<Vec<(String, Pose)>>, FileError> {
        self.read(path, |source| match source {
            Source::Sheet(Sheet::Points(table)) => {
                let value = positions::from_table(&table)?;
                Ok(Loaded {
                    value,
                    warnings: table.warnings(&table.usage(&positions::ROLES, false)),
                })
            }
            _ => refuse!("no row names the columns x and y: give a CSV that starts with x,y"),
        })
    }

    /// The tracks in a CSV of `time,name,x,y`, whose rows may be in any order.
    pub fn people(&mut self, path: &Path) -> Result<Loaded<Vec<Person>>, FileError> {
        self.read(path, |source| match source {
            Source::Sheet(Sheet::Points(table)) => {
                let value = people::from_table(&table)?;
                let mut warnings = table.warnings(&table.usage(&people::ROLES, false));
                warnings.extend(people::warning(&value));
                Ok(Loaded { value, warnings })
            }
            _ => refuse!("no row names the columns: give a CSV that starts with time,name,x,y"),
        })
    }

    /// Reads any of our text files, whichever it turns out to be.
    pub fn inspect(&mut self, path: &Path) -> Result<Loaded<Content>, FileError> {
        self.read(path, |source| match source {
            Source::Map(map) => Ok(map.map(|grid| {
                let looks_like_floor_plan = map::looks_like_floor_plan(&grid);
                Content::Map { grid, looks_like_floor_plan }
            })),
            Source::Mixture(mixture) => Ok(mixture.grid()?.map(Content::Mixture)),
            Source::Samples(samples) => {
                Ok(samples::binned(&samples, None, Aggregate::Sum)?.map(Content::Matrix))
            }
            Source::Sheet(Sheet::Matrix(matrix)) => Ok(matrix.grid()?.map(Content::Matrix)),
            Source::Sheet(Sheet::Points(table)) => inspect_points(&table),
            Source::Parameters(yaml) => {
                Ok(Loaded::clean(Content::Parameters(ParamFile::from_yaml(&yaml, path)?)))
            }
        })
    }

    fn read<T>(
        &mut self,
        path: &Path,
        interpret: impl FnOnce(Source) -> Outcome<Loaded<T>>,
    ) -> Result<Loaded<T>, FileError> {
        let Loaded { value: source, mut warnings } = naming(path, || Source::open(path, self))?;
        if let Source::Sheet(Sheet::Points(table)) = &source {
            self.geo_origin = self.geo_origin.or(table.geo_origin);
        }
        let loaded = naming(path, || interpret(source))?;
        warnings.extend(loaded.warnings);
        Ok(Loaded { value: loaded.value, warnings }.in_file(path))
    }

    fn canvas(&self) -> Canvas {
        Canvas { floor: self.floor, resolution: self.choices.resolution }
    }
}

/// Tries the uses that the columns suggest, and the other one if those fail.
fn inspect_points(table: &Table) -> Outcome<Loaded<Content>> {
    let (has_robots, has_weights) =
        (positions::ROLES.iter().any(|role| table.has(*role)), table.has(Role::Weight));
    // With one row for each name, it is rather a snapshot of a fleet.
    let people = people::from_table(table).ok().filter(|it| it.len() < table.rows.len());
    let mut robots = (has_robots || !has_weights).then(|| positions::from_table(table));
    let mut target = (has_weights || !has_robots).then(|| samples::from_table(table));
    if !matches!(robots, Some(Ok(_))) && !matches!(target, Some(Ok(_))) {
        let problem = robots.clone().and_then(Result::err);
        let problem = problem.or_else(|| target.as_ref()?.as_ref().err().cloned());
        let other = (
            robots.get_or_insert_with(|| positions::from_table(table)),
            target.get_or_insert_with(|| samples::from_table(table)),
        );
        if let (Some(problem), (Err(_), Err(_)), None) = (problem, other, &people) {
            return Err(problem);
        }
    }

    let (mut warnings, mut roles, mut spare) = (Vec::new(), Vec::new(), false);
    let (mut positions, mut histogram) = (None, None);
    match robots {
        Some(Ok(robots)) => {
            roles.extend(positions::ROLES);
            positions = Some(robots);
        }
        Some(Err(_)) if people.is_some() => roles.extend(people::ROLES),
        Some(Err(problem)) => warnings.push(format!("not usable as positions: {problem}")),
        None => {}
    }
    match target {
        Some(Ok(samples)) => {
            roles.push(Role::Weight);
            warnings.extend(samples.grid.warnings);
            (histogram, spare) = (Some(samples.grid.value), samples.uses_spare);
        }
        Some(Err(problem)) => warnings.push(format!("not usable as a target: {problem}")),
        None => {}
    }
    let usage = table.usage(&roles, spare);
    warnings.extend(table.warnings(&usage));
    warnings.extend(people.as_deref().and_then(people::warning));
    let value = Content::Points { count: table.rows.len(), usage, positions, histogram, people };
    Ok(Loaded { value, warnings })
}

enum Source {
    Map(Loaded<Grid>),
    Mixture(Mixture),
    Samples(Vec<(Point, f64)>),
    Parameters(Node),
    Sheet(Sheet),
}

impl Source {
    fn open(path: &Path, reader: &mut Reader) -> Outcome<Loaded<Self>> {
        let (column, canvas) = (reader.choices.column.as_deref(), reader.canvas());
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let text = match extension.as_str() {
            "yaml" | "yml" => {
                return Self::from_yaml(yaml::read(path)?, path, canvas).map(Loaded::clean);
            }
            "pgm" | "png" | "bmp" | "jpg" | "jpeg" | "tif" | "tiff" => {
                refuse!("an image has no scale or origin: give the Nav2 YAML that names it")
            }
            _ => text::read(path, CSV_BYTES)?,
        };
        if features::is_one(&text) {
            let Loaded { value, warnings } = features::read(&text, reader.geo_origin, column)?;
            let Features { zones, samples, geo_origin, .. } = value;
            reader.geo_origin = reader.geo_origin.or(geo_origin);
            let value = if zones.is_empty() {
                Self::Samples(samples)
            } else {
                Self::Mixture(Mixture::of_zones(zones, canvas)?)
            };
            return Ok(Loaded { value, warnings });
        }
        Self::from_text(&text, path, &extension, reader).map(Loaded::clean)
    }

    fn from_text(text: &str, path: &Path, extension: &str, reader: &Reader) -> Outcome<Self> {
        if movingai::is_one(text) {
            return map::from_movingai(text).map(Self::Map);
        }
        let as_sheet = || {
            Sheet::parse(text, reader.geo_origin, reader.choices.column.as_deref()).map(Self::Sheet)
        };
        if ["csv", "tsv"].contains(&extension) || text.len() as u64 > YAML_BYTES {
            return as_sheet();
        }
        match yaml::parse(text).ok().filter(|yaml| !yaml.entries().is_empty()) {
            Some(yaml) => Self::from_yaml(yaml, path, reader.canvas())
                .or_else(|problem| as_sheet().or(Err(problem))),
            None => as_sheet()
                .or_else(|problem| refuse!("{problem}; or, if it is YAML, end its name in .yaml")),
        }
    }

    fn from_yaml(yaml: Node, path: &Path, canvas: Canvas) -> Outcome<Self> {
        let has = |keys: &[&str]| keys.iter().any(|key| yaml.get(key).is_some());
        if param_file::is_one(&yaml) {
            Ok(Self::Parameters(yaml))
        } else if has(&["image", "occupied_thresh", "free_thresh"]) {
            map::read(&yaml, path.parent().unwrap_or(path)).map(Self::Map)
        } else if has(mixture::KEYS) {
            Mixture::parse(&yaml, canvas).map(Self::Mixture)
        } else {
            refuse!(
                "this YAML is of no known kind: give image for a map, size for a mixture, \
                 or a node name with ros__parameters below it"
            )
        }
    }
}
