//! One robot's controller, for a simulator to step.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use coverage::internal::files::Reader;
use coverage::internal::params::DESCRIPTIONS;
use coverage::internal::target::{Scores, Surveyor};
use coverage::{Beacon, Event, PlanResult, Planner, Scan};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyMapping};

use crate::arrays::{self, Array1, Array2};
use crate::errors::invalid;
use crate::grids::{Density, FloorPlan};
use crate::{FRAME, params};

/// What agents should cover, and where they may drive. Give them all the same one.
///
/// Without a `floor_plan` they keep to the density's grid. The walls of `keepout` are zones that
/// they stay out of, and serve from outside. Those of `no_parking` they may cross, but not rest in.
#[pyclass(module = "proximal_coverage", frozen)]
pub struct Target(Arc<coverage::Target>);

#[pymethods]
impl Target {
    #[new]
    #[pyo3(signature = (density, *, floor_plan=None, keepout=None, no_parking=None))]
    fn new(
        density: &Bound<Density>,
        floor_plan: Option<&FloorPlan>,
        keepout: Option<&FloorPlan>,
        no_parking: Option<&FloorPlan>,
    ) -> PyResult<Self> {
        let (py, pixels, exact) = (density.py(), density.as_super().get(), &density.get().0);
        let weights = pixels.numbers(py)?;
        let build = || {
            let peak = weights.iter().copied().fold(0.0, f64::max);
            let cells = weights.iter().map(|weight| (weight / peak * 100.0).round() as i8);
            let grid = coverage::Grid::new(pixels.layout, cells.collect())?;
            let mut target = coverage::Target::new(FRAME, grid)?;
            // Only ROS needs the rounding.
            target.density = exact.clone();
            let mut target = target.on(floor_plan.map(|plan| plan.0.clone()));
            if let Some(mask) = no_parking {
                target = target.with_no_parking(mask.0.grid().clone());
            }
            match keepout {
                Some(mask) => target.avoiding(mask.0.grid().clone()),
                None => Ok(target),
            }
        };
        Ok(Self(Arc::new(py.detach(build).map_err(invalid)?)))
    }

    /// `seen`, `mean_distance` and `worst_distance` of robots at `positions`, as in a run's summary.
    ///
    /// Under `zones` it has the same for each named polygon of that file.
    #[pyo3(signature = (positions, view_range, *, zones=None))]
    fn score<'py>(
        &self,
        positions: &Bound<'py, PyAny>,
        view_range: f64,
        zones: Option<PathBuf>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, robots) = (positions.py(), arrays::points(positions, "positions")?);
        if view_range.is_nan() || view_range < 0.0 {
            return Err(invalid("view_range must be 0 or more"));
        }
        let mut reader = Reader { floor: Some(*self.0.grid.layout()), ..Reader::default() };
        zones.map(|path| reader.target(&path)).transpose().map_err(invalid)?;
        let survey =
            py.detach(|| Surveyor::new(&self.0).survey(&robots, view_range, &reader.zones));
        let entries = |it: Scores| {
            [
                ("seen", it.seen),
                ("mean_distance", it.mean_distance),
                ("worst_distance", it.worst_distance),
            ]
        };
        let zones = survey.zones.into_iter().map(|(name, it)| (name, BTreeMap::from(entries(it))));
        let scores = entries(survey.whole).into_py_dict(py)?;
        scores.set_item("zones", BTreeMap::from_iter(zones))?;
        Ok(scores)
    }
}

/// The controller of the robot `name`, as the node `coverage_agent` runs it.
///
/// `params` has parameters by their ROS names. Its `robots` must list the fleet, unless
/// `neighbors.range` is set. In each period of `rate`, give the agent the poses and its teammates'
/// beacons, call `tick`, and drive as that says. Times are in seconds on your own clock.
#[pyclass(module = "proximal_coverage")]
pub struct Agent {
    agent: coverage::Agent,
    planner: Planner,
    /// A plan takes one period to arrive, as in `proxcov simulate`.
    answer: Option<PlanResult>,
}

#[pymethods]
impl Agent {
    #[new]
    fn new(name: &str, params: &Bound<PyMapping>) -> PyResult<Self> {
        let agent = coverage::Agent::new(name, params::without_tf(params)?).map_err(invalid)?;
        Ok(Self { agent, planner: Planner::default(), answer: None })
    }

    /// Sets what to cover from now on.
    fn set_target(&mut self, now: f64, target: &Target) -> PyResult<()> {
        self.handle(now, Event::Target(target.0.clone()))
    }

    /// Changes the parameters that `params` names. They must be ones that a running node can change.
    fn set_params(&mut self, now: f64, params: &Bound<PyMapping>) -> PyResult<()> {
        for fixed in DESCRIPTIONS.iter().filter(|it| !it.live) {
            if params.contains(fixed.name)? {
                let name = fixed.name;
                return Err(invalid(format!("parameter '{name}' is fixed: make a new agent")));
            }
        }
        let params = params::changed(self.agent.params().clone(), Some(params))?;
        self.handle(now, Event::Parameters(params))
    }

    /// The stop switch. True is also an operator's word that the pose is right.
    fn set_enabled(&mut self, now: f64, enabled: bool) -> PyResult<()> {
        self.handle(now, Event::Enable(enabled))
    }

    /// An operator's word that `robot` has left the floor. Tell every agent.
    fn remove(&mut self, now: f64, robot: String) -> PyResult<()> {
        self.handle(now, Event::Remove(robot))
    }

    /// Takes in the (x, y, yaw) of this robot or a teammate, measured at `stamp` or else now.
    #[pyo3(signature = (now, robot, pose, *, stamp=None))]
    fn receive_pose(
        &mut self,
        now: f64,
        robot: String,
        pose: &Bound<PyAny>,
        stamp: Option<f64>,
    ) -> PyResult<()> {
        self.handle(now, pose_event(robot, pose, stamp)?)
    }

    /// Takes in a scan of this robot's lidar, with the fields of a ROS `LaserScan`.
    ///
    /// A range is `inf` for no return, and `nan` for no reading. `scan.topic` must be set, to any
    /// name. The lidar is at `scan.pose`, or else at the robot's centre.
    #[pyo3(signature = (
        now, ranges, *, angle_min, angle_increment, range_max, range_min=0.0, time_increment=0.0,
        stamp=None
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are keywords")]
    fn receive_scan(
        &mut self,
        now: f64,
        ranges: &Bound<PyAny>,
        angle_min: f32,
        angle_increment: f32,
        range_max: f32,
        range_min: f32,
        time_increment: f32,
        stamp: Option<f64>,
    ) -> PyResult<()> {
        if !self.agent.params().has_lidar() {
            return Err(invalid(
                "this agent has no lidar: set 'scan.topic', with 'output' cmd_vel",
            ));
        }
        let mut scan = Scan::default();
        (scan.stamp, scan.frame) = (arrays::stamp(stamp)?, "lidar".into());
        (scan.angle_min, scan.angle_increment) = (angle_min, angle_increment);
        (scan.range_min, scan.range_max) = (range_min, range_max);
        scan.time_increment = time_increment;
        scan.ranges = arrays::numbers(ranges, "ranges")?.into_iter().map(|it| it as f32).collect();
        self.handle(now, Event::Scan(Arc::new(scan)))
    }

    /// Takes in a report of this robot's battery. `charge` is from 0 to 1.
    #[pyo3(signature = (now, charge, is_charging=false))]
    fn receive_battery(&mut self, now: f64, charge: f64, is_charging: bool) -> PyResult<()> {
        self.handle(now, Event::Battery { charge, is_charging })
    }

    /// Takes in a teammate's `Tick.beacon`. Give it all that arrive: it picks those that it needs.
    fn receive_beacon(&mut self, now: f64, beacon: &[u8]) -> PyResult<()> {
        let beacon = Beacon::decode(beacon).map_err(|cause| {
            invalid(format!("these bytes are no beacon, as {cause}: give a `Tick.beacon`"))
        })?;
        self.handle(now, Event::Beacon(Arc::new(beacon)))
    }

    /// Decides the command for the period that starts `now`, and plans if a plan is due.
    fn tick(&mut self, py: Python, now: f64) -> PyResult<Tick> {
        let now = arrays::time(now)?;
        let tick = py.detach(|| {
            if let Some(answer) = self.answer.take() {
                self.agent.handle(now, Event::Plan(answer));
            }
            let tick = self.agent.tick(now);
            self.answer = tick.request.as_ref().map(|request| request.solve(&mut self.planner));
            tick
        });
        let (linear, angular) = (tick.command.linear, tick.command.angular);
        Ok(Tick {
            command: arrays::from_numbers(py, [linear.x, linear.y, angular]),
            beacon: tick.beacon.map(|beacon| PyBytes::new(py, &beacon.to_bytes()).unbind()),
            goal: tick.goal.map(|goal| arrays::from_pose(py, goal)),
        })
    }

    /// The agent's account of its last tick.
    fn status(&self, py: Python) -> Status {
        let status = self.agent.status();
        Status {
            state: status.state.to_string(),
            is_at_rest: status.state.is_at_rest(),
            stop: status.stop.map(|cause| cause.to_string()),
            duty: status.duty.to_string(),
            objective: status.objective,
            teammates: status.teammates,
            missing: status
                .missing
                .into_iter()
                .map(|(name, why)| (name, why.to_string()))
                .collect(),
            warnings: status.warnings,
            goal: status.goal.map(|goal| arrays::from_numbers(py, [goal.x, goal.y])),
            cell: arrays::from_polygons(py, status.cell),
        }
    }
}

impl Agent {
    fn handle(&mut self, now: f64, event: Event) -> PyResult<()> {
        self.agent.handle(arrays::time(now)?, event);
        Ok(())
    }
}

pub fn pose_event(robot: String, pose: &Bound<PyAny>, stamp: Option<f64>) -> PyResult<Event> {
    let (pose, stamp) = (arrays::pose(pose, "pose")?, arrays::stamp(stamp)?);
    Ok(Event::Pose { robot, stamp, frame: FRAME.into(), pose })
}

/// What an agent decides at one tick.
#[pyclass(module = "proximal_coverage", frozen, get_all)]
pub struct Tick {
    /// The velocity to hold until the next tick, in the robot's frame: forward, left, turn rate.
    command: Array1,
    /// For `receive_beacon` of the teammates. It may be late or lost.
    beacon: Option<Py<PyBytes>>,
    /// With `output: goal`, the (x, y, yaw) for a navigator. The command is then zero.
    goal: Option<Array1>,
}

/// An agent's account of its last tick.
#[pyclass(module = "proximal_coverage", frozen, get_all)]
pub struct Status {
    /// One of stopped, moving, settled, crowded and stuck.
    state: String,
    /// Whether it has done all it can: it is settled or crowded.
    is_at_rest: bool,
    /// Why, if it is stopped or stuck.
    stop: Option<String>,
    /// What it is to do: cover, patrol, standby or dock.
    duty: String,
    /// The fleet's objective at the last plan. No robot knows it when `neighbors.range` is set.
    objective: Option<f64>,
    /// How many other robots share the target now.
    teammates: usize,
    /// The others that are lost or have no place, each with what is wrong with its poses.
    missing: BTreeMap<String, String>,
    /// Lines on clocks and teammates' parameters that are amiss.
    warnings: Vec<String>,
    /// The (x, y) that it is making for.
    goal: Option<Array1>,
    /// The convex polygons that it serves.
    cell: Vec<Array2>,
}
