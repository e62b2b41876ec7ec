//! The objective of a replay's first and last poses and, if asked for, its files.

use std::path::PathBuf;
use std::sync::Arc;

use super::comparison::{Comparison, Pair};
use super::exhibit::Exhibit;
use crate::agent::Agent;
use crate::coverage::Planner;
use crate::density::{Point, Vector};
use crate::motion::Twist;
use crate::params::Params;
use crate::report::{Draft, ReportError, RobotSample, RunLog, Summary, Table, as_text};
use crate::sim::{Contacts, Disc, Surroundings};
use crate::target::Target;

const COMMANDS: &str = "commands.csv";
const COLUMNS: [&str; 8] =
    ["time", "robot", "vx", "vy", "turn_rate", "recorded_vx", "recorded_vy", "recorded_turn_rate"];

/// Seconds over which the speed of a robot without an agent is measured.
const SPEED_WINDOW: f64 = 0.5;

/// A robot with no agent is at rest below this share of its top speed.
const REST: f64 = 0.05;

/// One robot in one round.
pub(super) struct Robot<'a> {
    pub sample: RobotSample,
    /// With its last command.
    pub agent: Option<(&'a Agent, Pair)>,
}

impl<'a> Robot<'a> {
    pub fn params(&self, or: &'a Params) -> &'a Params {
        self.agent.map_or(or, |it| it.0.params())
    }
}

/// All that the objective depends on.
#[derive(Clone)]
struct Moment {
    target: Arc<Target>,
    params: Params,
    positions: Vec<Point>,
    capacities: Vec<f64>,
}

/// A robot's place at some time, and its speed up to then.
#[derive(Clone, Copy)]
struct Mark {
    seconds: f64,
    position: Point,
    speed: f64,
}

#[derive(Default)]
pub(super) struct Score {
    out: Option<PathBuf>,
    log: Option<RunLog>,
    commands: Option<Table>,
    contacts: Contacts,
    exhibit: Exhibit,
    marks: Vec<Option<Mark>>,
    target: Option<Arc<Target>>,
    is_target_new: bool,
    first: Option<Moment>,
    last: Option<Moment>,
}

impl Score {
    pub fn new(out: Option<PathBuf>) -> Self {
        Self { out, ..Self::default() }
    }

    pub fn target(&mut self, target: &Arc<Target>) {
        (self.target, self.is_target_new) = (Some(Arc::clone(target)), true);
    }

    pub fn command(&mut self, robot: &str, pair: Pair) -> Result<(), ReportError> {
        let Pair { seconds, recorded, replayed } = pair;
        let Some(out) = &self.out else { return Ok(()) };
        let table = match &mut self.commands {
            Some(table) => table,
            None => {
                let [draft] = Draft::begin(out, [COMMANDS])?;
                self.commands.insert(Table::new(draft, &COLUMNS)?)
            }
        };
        let fields = |twist: Twist| [twist.linear.x, twist.linear.y, twist.angular];
        let recorded = recorded.map_or([None; 3], |twist| fields(twist).map(Some));
        table.row((seconds, as_text(robot), fields(replayed), recorded))
    }

    /// A robot with no agent counts as having `params`.
    pub fn sample(
        &mut self,
        seconds: f64,
        names: &[String],
        mut robots: Vec<Robot>,
        params: &Params,
    ) -> Result<(), ReportError> {
        if self.marks.is_empty() {
            (self.marks, self.contacts) = (vec![None; names.len()], Contacts::new(names.len()));
            self.log =
                self.out.as_ref().map(|out| RunLog::create(out, names, params)).transpose()?;
        }
        for (Robot { sample, agent }, mark) in robots.iter_mut().zip(&mut self.marks) {
            if let Some(pose) = sample.pose
                && agent.is_none()
            {
                sample.speed = measure_speed(mark, seconds, pose.position);
                sample.is_at_rest = sample.speed < REST * params.drive_max_speed;
            }
        }
        let any_serves = robots.iter().any(|it| !it.sample.is_idle && it.sample.pose.is_some());
        let scored = robots.iter().filter(|it| !(it.sample.is_idle && any_serves));
        let (positions, capacities): (Vec<_>, _) = scored
            .filter_map(|it| Some((it.sample.pose?.position, it.params(params).capacity)))
            .unzip();
        if let Some(target) = self.target.clone()
            && !positions.is_empty()
        {
            let moment =
                self.last.insert(Moment { target, params: params.clone(), positions, capacities });
            if self
                .first
                .as_ref()
                .is_none_or(|first| first.positions.len() < moment.positions.len())
            {
                self.first = Some(moment.clone());
            }
        }
        let Some(log) = &mut self.log else { return Ok(()) };
        if let Some(target) = self.target.clone()
            && std::mem::take(&mut self.is_target_new)
        {
            self.contacts.floor_plan.clone_from(&target.floor_plan);
            log.target(seconds, target);
        }
        let disc = |(robot, it): (usize, &Robot)| {
            let (centre, radius) = (it.sample.pose?.position, it.params(params).safety_radius);
            Some(Disc { robot, centre, radius, velocity: Vector::zeros() })
        };
        let discs = Vec::from_iter(robots.iter().enumerate().filter_map(disc));
        self.contacts.observe(&discs, &Surroundings::default(), seconds);
        self.contacts.news.drain(..).for_each(|(time, robot, with)| log.contact(time, robot, with));
        self.exhibit.sample(seconds, &robots, params);
        log.bodies(robots.iter().map(|it| it.params(params)));
        log.sample(seconds, &Vec::from_iter(robots.into_iter().map(|it| it.sample)))
    }

    pub fn has_seen_a_robot(&self) -> bool {
        self.last.is_some()
    }

    /// The first and last objective, and the summary if files were written.
    pub fn finish(
        self,
        comparison: &Comparison,
        is_complete: bool,
        warnings: &mut Vec<String>,
    ) -> Result<([Option<f64>; 2], Option<Summary>), ReportError> {
        if let Some(log) = self.log {
            let summary =
                log.finish_with(self.commands, Some(self.exhibit.data(comparison, is_complete)))?;
            warnings.extend(summary.warnings.clone());
            return Ok(([summary.initial_objective, summary.final_objective], Some(summary)));
        }
        let objectives = [self.first, self.last].map(|moment| {
            let Moment { target, params, positions, capacities } = moment?;
            let mut planner = Planner::default();
            planner.set_floor_plan(target.floor_plan.clone());
            let solved = (planner.set_capacities(&capacities))
                .and_then(|()| planner.evaluate(&target.density, &params, &positions));
            let warn = |error| warnings.push(format!("an objective is missing: {error}"));
            solved.map(|solved| solved.objective).map_err(warn).ok()
        });
        Ok((objectives, None))
    }
}

fn measure_speed(mark: &mut Option<Mark>, seconds: f64, position: Point) -> f64 {
    let mark = mark.get_or_insert(Mark { seconds, position, speed: 0.0 });
    if seconds - mark.seconds >= SPEED_WINDOW {
        let speed = (position - mark.position).norm() / (seconds - mark.seconds);
        *mark = Mark { seconds, position, speed };
    }
    mark.speed
}
