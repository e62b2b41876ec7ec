//! Sensors and estimators, which stand between the true field and the agents.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Measurement, Sensor, World};
use crate::agent::{Event, Time, nanoseconds};
use crate::density::{Grid, Layout};
use crate::params::{ParamError, Params, SensingModel};
use crate::sensing::Estimator;
use crate::target::Target;

/// One estimator for the fleet, or with `neighbors.range` one on each robot.
pub struct Learning {
    params: Params,
    /// Only the sensor reads its grid.
    truth: Arc<Target>,
    sensor: Sensor,
    estimators: Vec<Estimator>,
    /// Messages between estimators, oldest first, with their times and senders.
    in_flight: VecDeque<(Time, usize, Vec<u8>)>,
    random: Pcg64Mcg,
    bytes_sent: u64,
    is_fresh: bool,
}

impl Learning {
    /// `None` if the agents are to be told the target.
    pub(super) fn new(
        truth: &Arc<Target>,
        params: &Params,
        seed: u64,
    ) -> Result<Option<Self>, ParamError> {
        if params.sensing_model == SensingModel::None {
            return Ok(None);
        }
        let extent: &Layout = truth.grid.layout();
        let new = |robot| {
            let mut estimator = Estimator::new(robot, &truth.frame, Some(extent), params.clone())?;
            truth.floor_plan.iter().for_each(|plan| estimator.set_floor_plan(plan));
            Ok(estimator)
        };
        let estimators = match params.is_local() {
            true => params
                .robots
                .iter()
                .map(|name| new(Some(name.as_str())))
                .collect::<Result<_, ParamError>>()?,
            false => vec![new(None)?],
        };
        Ok(Some(Self {
            params: params.clone(),
            truth: truth.clone(),
            sensor: Sensor::new(params, seed),
            estimators,
            in_flight: VecDeque::new(),
            random: Pcg64Mcg::seed_from_u64(seed ^ (1 << 61)),
            bytes_sent: 0,
            is_fresh: false,
        }))
    }

    /// One control period. It takes every target out of `news`, and gives each agent's new one.
    pub(super) fn step(
        &mut self,
        now: Time,
        news: &mut Vec<Event>,
        poses: &[Measurement],
        world: &World,
    ) -> Vec<Option<Event>> {
        news.retain(|event| {
            let Event::Target(truth) = event else { return true };
            self.truth = truth.clone();
            false
        });
        self.feed(now, poses, world);
        self.deliver(now, world);
        self.is_fresh = false;
        let mut targets = Vec::new();
        for (index, estimator) in self.estimators.iter_mut().enumerate() {
            let update = estimator.tick(clock(&self.params, now, world, index));
            self.is_fresh |= update.is_fresh;
            if let Some(message) = update.message
                && !world.has_failed(index)
            {
                self.bytes_sent += message.len() as u64;
                self.in_flight.push_back((now, index, message));
            }
            let target = update.target.and_then(|grid| self.truth.with_grid(grid).ok());
            targets.push(target.map(|target| Event::Target(Arc::new(target))));
        }
        (0..self.params.robots.len()).map(|robot| targets[robot % targets.len()].clone()).collect()
    }

    /// Gives each robot's poses and measurements to the estimator that serves it.
    fn feed(&mut self, now: Time, poses: &[Measurement], world: &World) {
        let count = self.estimators.len();
        for &Measurement { robot: index, stamp, pose, .. } in poses {
            if !self.loses_message() {
                let (robot, frame) = (self.params.robots[index].clone(), self.truth.frame.clone());
                let now = clock(&self.params, now, world, index);
                self.estimators[index % count]
                    .handle(now, &Event::Pose { robot, stamp, frame, pose });
            }
        }
        for (robot, body) in
            world.bodies().enumerate().filter(|(robot, _)| !world.has_failed(*robot))
        {
            let measurement = self.sensor.measure(&self.truth, body.pose.position);
            if let Some(measurement) = measurement
                && !self.loses_message()
            {
                let (now, name) =
                    (clock(&self.params, now, world, robot), &self.params.robots[robot]);
                // What a simulated fault spoils is refused, and the run goes on as a real one would.
                let _ = self.estimators[robot % count].measure(
                    now,
                    name,
                    world.clock_of(robot),
                    &measurement,
                );
            }
        }
    }

    fn deliver(&mut self, now: Time, world: &World) {
        let latest = now - nanoseconds(self.params.sim_delay);
        let due = self.in_flight.partition_point(|(sent, ..)| *sent <= latest);
        let places = Vec::from_iter(world.bodies().map(|body| body.pose.position));
        for (_, sender, message) in Vec::from_iter(self.in_flight.drain(..due)) {
            for robot in (0..places.len()).filter(|robot| *robot != sender) {
                let is_near =
                    (places[robot] - places[sender]).norm() <= self.params.neighbors_range;
                if is_near
                    && world.connects(sender, robot)
                    && !world.has_failed(robot)
                    && !self.loses_message()
                {
                    let _ = self.estimators[robot].hear(world.clock_of(robot), &message);
                }
            }
        }
    }

    fn loses_message(&mut self) -> bool {
        self.random.random::<f64>() < self.params.sim_loss
    }

    /// The best guess of the field by the fleet's estimator or the first robot's, if the last
    /// period made a new one.
    pub fn fresh_estimate(&self) -> Option<Grid> {
        self.estimators.first().filter(|_| self.is_fresh).map(Estimator::mean)
    }

    /// By all estimators together.
    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent
    }
}

/// The time on the computer that runs the estimator of `robot`.
fn clock(params: &Params, now: Time, world: &World, robot: usize) -> Time {
    if params.is_local() { world.clock_of(robot) } else { now }
}
