//! Hands each event to the part of the agent that it concerns.

use std::sync::Arc;

use super::{Agent, Beacon, Event, Time};
use crate::estimate::{Lidar, Link, Reading};
use crate::params::Params;
use crate::target::{Target, grid_frame};
use crate::time::between;
use crate::traffic::Traffic;

impl Agent {
    /// Takes in an event that arrived at `now`. It does no heavy work.
    pub fn handle(&mut self, now: Time, event: Event) {
        self.observe_clock(now);
        let or_now = |stamp| if stamp == 0 { now } else { stamp };
        match event {
            Event::Pose { robot, stamp, frame, pose } => {
                let reading = Reading {
                    stamp: or_now(stamp),
                    oldest: or_now(stamp),
                    link: None,
                    frame,
                    pose,
                    wheels: None,
                };
                self.poses.receive_pose(&robot, reading, now, &self.params);
            }
            Event::PoseDeviation(metres) if (0.0..f64::INFINITY).contains(&metres) => {
                self.reckoning.deviation = metres;
            }
            Event::PoseDeviation(_) => {}
            Event::Battery { charge, is_charging } => {
                self.docking.receive(now, charge, is_charging)
            }
            Event::HandedOver(is_so) => self.docking.is_handed_over = is_so,
            Event::Navigated(has_arrived) => self.planning.errand.hear(has_arrived),
            Event::Transform { robot, stamp, parent, child, translation, rotation, is_static } => {
                let stamp = (!is_static).then_some(or_now(stamp));
                let link = Link::new(&parent, translation, rotation, stamp);
                self.poses.receive_link(robot.as_deref(), &child, link, now, &self.params);
            }
            Event::Scan(scan) if self.params.has_lidar() => self.lidar.receive(now, scan),
            Event::Scan(_) => {}
            Event::Beacon(beacon) => {
                self.team.receive(now, beacon, self.reckoning.noise(), &self.params);
            }
            Event::Target(target) => self.retarget(now, target),
            Event::Parameters(params) => self.retune(params),
            Event::Enable(is_enabled) => {
                self.is_enabled = is_enabled;
                if is_enabled {
                    self.team.start(self.was_awaiting);
                    self.reckoning.evidence = Default::default();
                }
            }
            Event::Remove(robot) => self.team.remove(now, &robot),
            Event::Plan(result) => self.planning.receive(result, self.traffic.has_entered()),
        }
    }

    /// Whether a beacon is of any use to this robot. One that is not need not be handled.
    pub fn hears(&self, beacon: &Beacon) -> bool {
        self.team.hears(self.clock, beacon, &self.params)
    }

    /// After a jump back, as when a simulation restarts, no stamp or place can be trusted.
    pub(super) fn observe_clock(&mut self, now: Time) {
        if between(now, self.clock) > 1.0 / self.params.rate {
            self.poses.forget_times();
            self.team.rewind(self.clock, now, &self.params);
            self.start_afresh();
            (self.clock, self.last_tick, self.served) = (now, None, None);
        }
        self.clock = self.clock.max(now);
    }

    fn start_afresh(&mut self) {
        self.reckoning.restart();
        self.lidar = Lidar::default();
        self.planning.discard();
        self.traffic = Traffic::default();
    }

    fn retarget(&mut self, now: Time, target: Arc<Target>) {
        self.team.set_frame(grid_frame(&target.frame));
        match &self.target {
            Some(old) if grid_frame(&old.frame) != grid_frame(&target.frame) => {
                self.poses.forget_places();
                self.start_afresh();
            }
            // The service and the topic both give it, and some servers repeat it.
            Some(old) if old.is_like(&target) => return,
            Some(old) if old.has_aim_of(&target) => {
                self.planning.revise();
                self.target = Some(target);
                return;
            }
            _ => {}
        }
        self.planning.retarget(now);
        self.target = Some(target);
    }

    fn retune(&mut self, mut params: Params) {
        params.drive_model = self.params.drive_model;
        params.docks.clone_from(&self.params.docks);
        params.neighbors_range = self.params.neighbors_range;
        (params.output, params.scan_topic) = (self.params.output, self.params.scan_topic.clone());
        if params != *self.params && params.check().is_ok() {
            self.params = Arc::new(params);
            self.planning.retune();
        }
    }
}
