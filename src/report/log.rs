//! Follows a run, scores it and writes its files.

use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use super::idleness::Idleness;
use super::picture::Picture;
use super::playback::{MAX_ROBOTS, Playback};
use super::separation::Troughs;
use super::surroundings::Surroundings;
use super::tables::{Table, as_text};
use super::thinned::Thinned;
use super::{Draft, REPORT, ReportError, RobotSample, Summary, geography, page};
use crate::coverage::{Planner, SolveError, unreachable_warning};
use crate::density::{Grid, Point, Polygon, Zone, min_separation};
use crate::files::{GeoOrigin, Person, Reader};
use crate::params::{DriveModel, Params};
use crate::target::{Surveyor, Target};

const TRAJECTORY: &str = "trajectory.csv";
const OBJECTIVE: &str = "objective.csv";
const PLACES: &str = "places.geojson";
const SUMMARY: &str = "summary.json";

const MAX_OBJECTIVES: usize = 2000;
const MAX_ZONES: usize = 200;
const MAX_SHIFTS: usize = 500;
const MAX_BATTERIES: usize = 30;
const MAP_SIDE: usize = 400;

/// What the run's files said of the place, beyond their grids.
#[derive(Clone, Default)]
pub struct Site {
    geo_origin: Option<GeoOrigin>,
    zones: Vec<Zone>,
}

impl From<&Reader> for Site {
    fn from(reader: &Reader) -> Self {
        Self { geo_origin: reader.geo_origin, zones: reader.zones.clone() }
    }
}

/// The newest sample.
struct Moment {
    index: u64,
    time: f64,
    /// Of the robots that are scored.
    positions: Vec<Option<Point>>,
}

/// The record of one run. Its memory does not grow with the run's length.
pub struct RunLog {
    params: Params,
    summary: Summary,
    csv_names: Vec<String>,
    trajectory: Table,
    objective_table: Table,
    summary_file: Draft,
    page_file: Draft,
    site: Site,
    /// Where anything came in degrees, with each robot's last cell.
    places: Option<(Draft, Vec<Vec<Polygon>>)>,
    playback: Playback,
    surroundings: Surroundings,
    /// Each robot's, if they differ.
    radii: Vec<f64>,
    speed_limits: Vec<f64>,
    view_ranges: Vec<f64>,
    idleness: Option<Idleness>,
    /// The time, how many robots serve, and the charges of the first few.
    shifts: Thinned<(f64, usize, Vec<Option<f32>>)>,
    capacities: Vec<f64>,
    objectives: Thinned<[f64; 2]>,
    separations: Troughs,
    planner: Planner,
    target: Option<Arc<Target>>,
    start: Option<f64>,
    now: Option<Moment>,
    /// The last sample that was scored against the present target.
    scored: Option<u64>,
    /// The most robots that were scored at once.
    most_scored: usize,
    /// How many solves failed, and the first of them.
    failures: Option<(u64, f64, SolveError)>,
}

impl RunLog {
    /// Starts the files in `dir`, which it makes if need be. Earlier ones stay until the finish.
    pub fn create(dir: &Path, names: &[String], params: &Params) -> Result<Self, ReportError> {
        Self::at(Site::default(), dir, names, params)
    }

    pub fn at(
        site: Site,
        dir: &Path,
        names: &[String],
        params: &Params,
    ) -> Result<Self, ReportError> {
        let places = site.geo_origin.map(|_| Draft::begin(dir, [PLACES])).transpose()?;
        let columns = ["time", "robot", "x", "y", "yaw", "lat", "lon"];
        let [trajectory, objective, summary_file, page_file] =
            Draft::begin(dir, [TRAJECTORY, OBJECTIVE, SUMMARY, REPORT])?;
        Ok(Self {
            params: params.clone(),
            summary: Summary {
                names: names.to_vec(),
                positions: vec![None; names.len()],
                ..Summary::default()
            },
            csv_names: names.iter().map(|name| as_text(name)).collect(),
            trajectory: Table::new(trajectory, &columns[..if places.is_some() { 7 } else { 5 }])?,
            objective_table: Table::new(objective, &["time", "objective"])?,
            summary_file,
            page_file,
            site,
            places: places.map(|[draft]| (draft, Vec::new())),
            playback: Playback::new(names),
            surroundings: Surroundings::default(),
            radii: Vec::new(),
            speed_limits: Vec::new(),
            view_ranges: Vec::new(),
            idleness: None,
            shifts: Thinned::new(MAX_SHIFTS, usize::MAX),
            capacities: Vec::new(),
            objectives: Thinned::new(MAX_OBJECTIVES, usize::MAX),
            separations: Troughs::default(),
            planner: Planner::default(),
            target: None,
            start: None,
            now: None,
            scored: None,
            most_scored: 0,
            failures: None,
        })
    }

    /// The target and its floor plan from `seconds` on.
    pub fn target(&mut self, seconds: f64, target: Arc<Target>) {
        let (time, old) = (self.forwards(seconds), self.target.as_deref());
        if old.is_some_and(|old| old.is_like(&target)) {
            return;
        }
        if old.is_none_or(|old| old.grid != target.grid) {
            self.playback.target(time, &target.grid);
        }
        let old_walls = old.and_then(|old| Some(old.floor_plan.as_ref()?.grid()));
        if let Some(walls) = target.floor_plan.as_ref().filter(|new| old_walls != Some(new.grid()))
        {
            self.playback.floor_plan(time, walls.grid());
        }
        if old.map(|it| [it.keepout(), it.no_parking()])
            != Some([target.keepout(), target.no_parking()])
        {
            self.surroundings.set_masks(target.keepout(), target.no_parking());
        }
        self.idleness.iter_mut().for_each(|it| it.retarget(time, &target, &self.params));
        self.planner.set_floor_plan(target.floor_plan.clone());
        (self.target, self.scored) = (Some(target), None);
    }

    /// Scores and draws each robot by its own parameters from now on, in the order of the names.
    pub fn bodies<'a>(&mut self, each: impl Iterator<Item = &'a Params>) {
        let each = Vec::from_iter(each);
        let own = |of: fn(&Params) -> f64| {
            let differ = each.iter().any(|it| of(it) != of(&self.params));
            each.iter().take(if differ { MAX_ROBOTS } else { 0 }).map(|it| of(it)).collect()
        };
        (self.radii, self.speed_limits) =
            (own(|it| it.safety_radius), own(|it| it.drive_max_speed));
        self.view_ranges = each.iter().map(|it| it.view_range).collect();
        self.capacities = each.iter().map(|it| it.capacity).collect();
    }

    /// A robot, by its place among the names, has come to touch something.
    pub fn contact(&mut self, seconds: f64, robot: usize, with: &'static str) {
        self.summary.touch(robot, seconds, with);
    }

    /// What is there, though on no floor plan. People's times are those of the samples.
    pub fn surroundings(&mut self, obstacles: Option<&Grid>, people: Arc<[Person]>) {
        self.surroundings.set_things(obstacles, people);
    }

    /// What a learning fleet believes of the target from `seconds` on. It is shown, never scored.
    pub fn estimate(&mut self, seconds: f64, grid: &Grid) {
        self.playback.estimate(self.forwards(seconds), grid);
    }

    /// The whole fleet at `seconds`, in the order of its names. Call it every control period.
    pub fn sample(&mut self, seconds: f64, robots: &[RobotSample]) -> Result<(), ReportError> {
        assert_eq!(robots.len(), self.csv_names.len(), "one sample for each name");
        let time = self.forwards(seconds);
        let index = self.now.as_ref().map_or(0, |now| now.index + 1);
        self.summary.duration = time - *self.start.get_or_insert(time);
        for (name, robot) in self.csv_names.iter().zip(robots) {
            if let Some(pose) = robot.known_pose() {
                let row = (time, name, pose.position.x, pose.position.y, pose.yaw);
                match self.site.geo_origin {
                    Some(origin) => self.trajectory.row((row, origin.degrees(pose.position)))?,
                    None => self.trajectory.row(row)?,
                }
            }
        }
        self.playback.sample(index, time, robots);

        self.summary.follow(robots);
        if let Some(target) = &self.target
            && (self.idleness.is_some() || robots.iter().any(|it| it.patrols))
        {
            let idleness =
                self.idleness.get_or_insert_with(|| Idleness::new(time, target, &self.params));
            idleness.look(time, target, robots, &self.view_ranges, &self.params);
        }
        if self.summary.least_charge.is_some() && self.shifts.wants(index) {
            let charges =
                robots.iter().take(MAX_BATTERIES).map(|it| Some((it.charge? * 1e3).round() as f32));
            self.shifts.offer(
                index,
                0,
                (time, robots.iter().filter(|it| !it.is_idle).count(), charges.collect()),
            );
        }

        let placed = || robots.iter().filter_map(|it| Some(it.known_pose()?.position));
        if placed().nth(1).is_some() {
            self.separations.push([time, min_separation(placed())]);
        }
        // A fleet that is wholly stopped is scored where it stands.
        let any_serves = robots.iter().any(|it| !it.is_idle && it.known_pose().is_some());
        let scored = |it: &RobotSample| {
            Some(it.known_pose().filter(|_| !(it.is_idle && any_serves))?.position)
        };
        let positions = Vec::from_iter(robots.iter().map(scored));
        let count = positions.iter().flatten().count();
        self.now = Some(Moment { index, time, positions });

        // An ideal robot's sample is a whole proximal step, and users study those one by one.
        let due = self.params.drive_model == DriveModel::Ideal || self.playback.wants_cells(index);
        if due || self.scored.is_none() || count > self.most_scored {
            self.score()?;
        }
        Ok(())
    }

    /// The objective when it was last evaluated, if that solve converged.
    pub fn objective(&self) -> Option<f64> {
        self.summary.final_objective
    }

    /// Completes the tables, and writes the summary and the page.
    pub fn finish(self) -> Result<Summary, ReportError> {
        self.finish_with(None, None)
    }

    /// The same for a replay, with its table and what `replay.js` shows.
    pub(crate) fn finish_with(
        mut self,
        table: Option<Table>,
        replay: Option<serde_json::Value>,
    ) -> Result<Summary, ReportError> {
        if self.scored != self.now.as_ref().map(|now| now.index) {
            self.score()?;
        }
        let tables = [self.trajectory, self.objective_table].into_iter().chain(table);
        let mut drafts: Vec<Draft> = tables.map(Table::close).collect::<Result<_, _>>()?;

        let mut summary = self.summary;
        summary.min_separation = self.separations.least();
        let end = self.start.unwrap_or_default() + summary.duration;
        summary.idleness = self.idleness.as_ref().map(|it| it.mean(end));
        let idleness = self.idleness.and_then(|it| it.map(end));
        if let Some((target, now)) = self.target.as_ref().zip(self.now.as_ref()) {
            let robots = Vec::from_iter(now.positions.iter().flatten().copied());
            summary.survey =
                Surveyor::new(target).survey(&robots, self.params.view_range, &self.site.zones);
        }
        if let Some((origin, (draft, cells))) = self.site.geo_origin.zip(self.places) {
            summary.geo_origin = Some([origin.latitude, origin.longitude]);
            summary.degrees =
                summary.positions.iter().map(|it| Some(origin.degrees((*it)?.into()))).collect();
            let robots = summary.names.iter().zip(&summary.positions).enumerate();
            let robots = robots.filter_map(|(k, (name, at))| {
                Some((name.as_str(), (*at)?.into(), cells.get(k).map_or(&[][..], Vec::as_slice)))
            });
            drafts.push(draft.holding(&geography::places(origin, robots))?);
        }
        summary.stops = self.playback.stops.interruptions();
        summary.warnings.extend(self.failures.map(|(count, time, error)| {
            format!("the objective is missing at {count} samples, first at {time} s: {error}")
        }));
        if let (Some(target), Some(&from)) =
            (&self.target, summary.positions.iter().flatten().next())
        {
            let warning =
                unreachable_warning(target, &self.params, from.into(), summary.unreachable);
            summary.warnings.extend(warning);
        }
        drafts.push(self.summary_file.holding(&format!("{:#}\n", json!(summary)))?);

        let settings = self.params.values().into_iter().filter(|(name, _)| *name != "robots");
        let settings = settings.map(|(name, value)| (name, page::shorten(&value.to_string(), 120)));
        let data = json!({
            "fleetSize": summary.names.len(),
            "initialObjective": summary.initial_objective,
            "finalObjective": summary.final_objective,
            "minSeparation": summary.min_separation,
            "contacts": summary.contacts,
            "firstContacts": Vec::from_iter(summary.first_contacts.iter().map(|it| (it.time, page::shorten(&it.robot, 120), it.with))),
            "stops": summary.stops,
            "timeToRest": summary.time_to_rest,
            "pathLength": summary.path_length,
            "speedLimits": self.speed_limits,
            "idleness": idleness.map(|(map, most)| json!({"mean": summary.idleness, "most": most, "picture": Picture::of_density(0.0, &map, MAP_SIDE)})),
            "scores": summary.survey.whole,
            "zones": Vec::from_iter(summary.survey.zones.iter().take(MAX_ZONES).map(|(name, it)| (page::shorten(name, 120), it))),
            "unseen": Vec::from_iter(summary.survey.map.iter().map(|it| Picture::of_floor_plan(0.0, it, MAP_SIDE))),
            "leastCharge": summary.least_charge,
            "shifts": Vec::from_iter(self.shifts.iter()),
            "docks": Vec::from_iter(self.params.dock_poses().map(|it| [it.position.x, it.position.y])),
            "replay": replay,
            "warnings": summary.warnings,
            "radius": self.params.safety_radius,
            "radii": self.radii,
            "surroundings": self.surroundings.data(end),
            "jumps": self.params.drive_model == DriveModel::Ideal,
            "speedLimit": self.params.drive_max_speed,
            "settings": Vec::from_iter(settings),
            "objectives": Vec::from_iter(self.objectives.iter()),
            "separations": self.separations.points(),
            "playback": self.playback.data(),
        });
        let page = if data["replay"].is_null() { page::RUN } else { page::REPLAY };
        drafts.push(self.page_file.holding(&page.html(&data))?);
        Draft::publish(drafts)?;
        Ok(summary)
    }

    /// To the nanosecond, and never before the last sample, even if the caller's clock jumped back.
    fn forwards(&self, seconds: f64) -> f64 {
        let time = (seconds * 1e9).round() / 1e9;
        self.now.as_ref().map_or(time, |now| time.max(now.time))
    }

    /// Evaluates the objective and the cells of the robots whose place is known.
    fn score(&mut self) -> Result<(), ReportError> {
        let (Some(target), Some(now)) = (&self.target, &self.now) else { return Ok(()) };
        let known: Vec<Point> = now.positions.iter().flatten().copied().collect();
        if known.is_empty() {
            return Ok(());
        }
        self.scored = Some(now.index);
        let capacities = now.positions.iter().zip(&self.capacities).filter(|it| it.0.is_some());
        let result = (self.planner.set_capacities(&Vec::from_iter(capacities.map(|it| *it.1))))
            .and_then(|()| self.planner.evaluate(&target.density, &self.params, &known));
        self.summary.final_objective = result.as_ref().ok().map(|solved| solved.objective);
        if known.len() > self.most_scored {
            self.most_scored = known.len();
            self.summary.initial_objective = self.summary.final_objective;
        }
        let mut cells = Vec::new().into_iter();
        match result {
            Ok(solved) => {
                self.summary.unreachable = solved.unreachable;
                self.objective_table.row((now.time, solved.objective))?;
                self.objectives.offer(now.index, 0, [now.time, solved.objective]);
                cells = self.planner.cells().into_iter();
            }
            Err(error) => self.failures.get_or_insert((0, now.time, error)).0 += 1,
        }
        let cell = |place: &Option<Point>| place.and_then(|_| cells.next()).unwrap_or_default();
        let cells: Vec<_> = now.positions.iter().map(cell).collect();
        self.playback.cells(now.index, now.time, target.grid.layout(), &cells);
        if let Some((_, last)) = &mut self.places {
            *last = cells;
        }
        Ok(())
    }
}
