//! Places one robot's readings by its poses, which may come before or after them.

use std::collections::VecDeque;

use super::SensingError;
use crate::agent::Event;
use crate::density::Point;
use crate::estimate::{Fix, Link, Poses, Reading, bare};
use crate::params::{ParamError, Params};
use crate::stop::StopCause;
use crate::time::{Time, between};

/// The seconds by which a reading may be late.
const HISTORY: f64 = 10.0;

/// The most poses that are kept, and readings that wait, even if the clock stands still.
const MOST_KEPT: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Locator {
    /// Of this robot alone. It resolves tf and `pose.starts` as an agent does.
    source: Poses,
    /// In the area's frame, oldest first.
    poses: VecDeque<(Time, Point)>,
    /// Each reading's stamp and value.
    waiting: VecDeque<(Time, f64)>,
}

impl Locator {
    pub fn new(robot: &str, params: &Params) -> Result<Self, ParamError> {
        let index = params.robots.iter().position(|name| bare(name) == robot);
        let start = index.and_then(|index| params.pose_starts.chunks_exact(3).nth(index));
        let pose_starts = start.unwrap_or_default().to_vec();
        let alone = Params { robots: vec![robot.into()], pose_starts, ..params.clone() };
        Ok(Self { source: Poses::new(robot, &alone)?, poses: [].into(), waiting: [].into() })
    }

    /// Takes in a pose or a transform, and gives the robot's place if that is new.
    pub fn handle(
        &mut self,
        now: Time,
        event: &Event,
        frame: &str,
        params: &Params,
    ) -> Option<(Time, Point)> {
        let or_now = |stamp: &Time| if *stamp == 0 { now } else { *stamp };
        match event {
            Event::Pose { robot, stamp, frame, pose } => {
                let (stamp, frame) = (or_now(stamp), frame.clone());
                let reading =
                    Reading { stamp, oldest: stamp, link: None, frame, pose: *pose, wheels: None };
                self.source.receive_pose(robot, reading, now, params);
            }
            Event::Transform { robot, stamp, parent, child, translation, rotation, is_static } => {
                let stamp = (!is_static).then_some(or_now(stamp));
                let link = Link::new(parent, *translation, *rotation, stamp);
                self.source.receive_link(robot.as_deref(), child, link, now, params);
            }
            _ => return None,
        }
        let Fix { stamp, pose, .. } = self.source.update(now, frame, params, |_, _, _| {})?;
        self.poses.truncate(self.poses.partition_point(|(then, _)| *then < stamp));
        self.poses.push_back((stamp, pose.position));
        while between(self.poses[0].0, stamp) > HISTORY || self.poses.len() > MOST_KEPT {
            self.poses.pop_front();
        }
        Some((stamp, pose.position))
    }

    pub fn push(&mut self, stamp: Time, value: f64) {
        self.waiting.push_back((stamp, value));
    }

    /// The next reading that a later pose has come for, or that has waited in vain, with its place.
    pub fn pop(
        &mut self,
        now: Time,
        params: &Params,
    ) -> Option<Result<(Time, Point, f64), SensingError>> {
        let &(stamp, value) = self.waiting.front()?;
        let next = self.poses.partition_point(|(then, _)| *then < stamp);
        let may_wait =
            between(stamp, now) <= params.pose_timeout && self.waiting.len() <= MOST_KEPT;
        if next == self.poses.len() && may_wait {
            return None;
        }
        self.waiting.pop_front();
        let near = |index: usize| {
            self.poses
                .get(index)
                .filter(|(then, _)| between(*then, stamp).abs() <= params.pose_timeout)
        };
        let place = match (next.checked_sub(1).and_then(near), near(next)) {
            (Some(&(start, from)), Some(&(end, to))) => {
                Ok(from + (to - from) * (between(start, stamp) / between(start, end)))
            }
            (Some(&(_, place)), None) | (None, Some(&(_, place))) => Ok(place),
            (None, None) => Err(match self.source.check(now, params) {
                Ok(()) | Err(StopCause::NoPose | StopCause::StalePose) => SensingError::NoPose,
                Err(cause) => SensingError::BadPose(cause),
            }),
        };
        Some(place.map(|place| (stamp, place, value)))
    }

    /// The clock has jumped back.
    pub fn forget_times(&mut self) {
        self.source.forget_times();
        (self.poses, self.waiting) = Default::default();
    }
}
