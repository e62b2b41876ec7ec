//! The pose topics and tf trees that an agent follows, resolved into the target's frame.

use std::collections::HashMap;

use nalgebra::Isometry3;

use super::dead_reckoning::Fix;
use super::feed::Feed;
use super::frames::{Frames, Link, bare};
use super::track::{Reading, supersedes};
use crate::density::Pose;
use crate::params::{ParamError, Params, PoseType};
use crate::stop::StopCause;
use crate::time::Time;
use crate::time::{between, nanoseconds};

#[derive(Clone, Debug)]
pub struct Poses {
    feeds: Vec<Feed>,
    indices: HashMap<String, usize>,
    own: usize,
    frames: Frames,
    /// Whether the base frames differ, as they must in a shared tree.
    has_distinct_bases: bool,
}

/// The latest stamp that can be put down to clocks that differ a little.
fn horizon(now: Time, params: &Params) -> Time {
    now.saturating_add(nanoseconds(params.pose_timeout))
}

impl Poses {
    pub fn new(own: &str, params: &Params) -> Result<Self, ParamError> {
        let mut starts = params.pose_starts.chunks_exact(3).map(|s| Pose::new(s[0], s[1], s[2]));
        let mut feeds: Vec<Feed> = (params.robots.iter().map(|name| bare(name)))
            .map(|name| Feed {
                name: name.to_owned(),
                base_frame: bare(&params.pose_base_frame.replace("{robot}", name)).to_owned(),
                start: starts.next(),
                newest: Time::MIN,
                ..Feed::default()
            })
            .collect();
        feeds.sort_by(|a, b| a.name.cmp(&b.name));
        let indices: HashMap<_, _> = feeds.iter().map(|m| m.name.clone()).zip(0..).collect();
        let own = *indices.get(bare(own)).ok_or_else(|| {
            let problem =
                format!("lacks '{}': list every robot's namespace, this one's too", bare(own));
            ParamError::new("robots", problem)
        })?;
        Ok(Self {
            has_distinct_bases: feeds.len() == 1 || params.pose_base_frame.contains("{robot}"),
            frames: Frames::default(),
            feeds,
            indices,
            own,
        })
    }

    pub fn receive_pose(&mut self, robot: &str, reading: Reading, now: Time, params: &Params) {
        let Some(&index) = self.indices.get(bare(robot)) else { return };
        let feed = &mut self.feeds[index];
        feed.arrival = Some((now, between(reading.stamp, now)));
        if supersedes(reading.stamp, feed.newest, horizon(now, params)) {
            feed.newest = reading.stamp;
            feed.inbox = Some(reading);
        }
    }

    pub fn receive_link(
        &mut self,
        robot: Option<&str>,
        child: &str,
        link: Link,
        now: Time,
        params: &Params,
    ) {
        let tree = robot.map(|robot| self.indices.get(bare(robot)).copied());
        if tree != Some(None) {
            self.frames.insert(tree.flatten(), child, link, horizon(now, params));
        }
    }

    /// Forgets every place, because the target's frame has changed.
    pub fn forget_places(&mut self) {
        for feed in &mut self.feeds {
            (feed.heard, feed.pose, feed.fault) = (None, None, None);
        }
    }

    /// Forgets every stamp, because the clock has jumped back.
    pub fn forget_times(&mut self) {
        self.frames.forget_moving_links();
        for feed in &mut self.feeds {
            (feed.inbox, feed.newest, feed.heard) = (None, Time::MIN, None);
            feed.pose = feed.pose.map(|(_, pose)| (Time::MIN, pose));
        }
    }

    /// Where a sensor's frame lies on this robot's base.
    pub fn mount(&self, frame: &str) -> Option<Isometry3<f64>> {
        let Feed { name, base_frame, .. } = &self.feeds[self.own];
        let plain = base_frame.strip_prefix(name.as_str()).and_then(|rest| rest.strip_prefix('/'));
        // In a namespace, some drivers leave out the prefix that tf has.
        let frames = [bare(frame).to_owned(), format!("{name}/{}", bare(frame))];
        let place = |base| frames.iter().find_map(|it| self.frames.between(self.own, base, it));
        [base_frame.as_str()].into_iter().chain(plain).find_map(place)
    }

    fn locate(&self, index: usize, frame: &str) -> Option<Reading> {
        let (Feed { name, base_frame, .. }, frames) = (&self.feeds[index], &self.frames);
        // In a tree of its own, a robot's frames usually have no prefix.
        let plain = base_frame.strip_prefix(name.as_str()).and_then(|rest| rest.strip_prefix('/'));
        let base = if frames.holds(Some(index), base_frame) {
            base_frame
        } else if let Some(plain) = plain.filter(|plain| frames.holds(Some(index), plain)) {
            plain
        } else if self.has_distinct_bases {
            base_frame
        } else {
            return None;
        };
        frames.locate(index, base, frame)
    }

    /// Takes in the newest poses, and returns this robot's if it has a new one. Those of others go to
    /// `sight`.
    pub fn update(
        &mut self,
        now: Time,
        frame: &str,
        params: &Params,
        mut sight: impl FnMut(&str, Time, Pose),
    ) -> Option<Fix> {
        let mut own = None;
        for index in 0..self.feeds.len() {
            let located = (params.pose_type == PoseType::Tf).then(|| self.locate(index, frame));
            let feed = &mut self.feeds[index];
            if let Some(None) = located {
                feed.fault = Some(StopCause::NoTransform(feed.base_frame.clone()));
            }
            let Some(reading) = located.flatten().or(feed.inbox.take()) else { continue };
            if reading.link.is_some()
                && std::mem::replace(&mut feed.newest, reading.stamp) != reading.stamp
            {
                feed.arrival = Some((now, between(reading.stamp, now)));
            }
            feed.link.clone_from(&reading.link);
            let resolved = feed.resolve(&reading, frame, horizon(now, params));
            feed.fault = resolved.as_ref().err().cloned();
            let Ok(pose) = resolved else { continue };
            feed.heard = Some(reading.oldest);
            match feed.pose.replace((reading.stamp, pose)) {
                Some((stamp, _)) if stamp == reading.stamp => {}
                _ if index == self.own => {
                    own = Some(Fix { stamp: reading.stamp, pose, wheels: reading.wheels });
                }
                // The localiser above its odometry has ended.
                _ if reading.oldest < reading.stamp
                    && !feed.is_heard_within(params.pose_timeout, now) => {}
                _ => sight(&feed.name, reading.stamp, pose),
            }
        }
        own
    }

    /// Whether this robot's own pose is of use.
    pub fn check(&self, now: Time, params: &Params) -> Result<(), StopCause> {
        let own = &self.feeds[self.own];
        let is_good = own.fault.is_none() && own.is_heard_within(params.pose_timeout, now);
        if is_good { Ok(()) } else { Err(own.trouble()) }
    }

    /// What is wrong with a teammate's newest pose.
    pub fn fault_of(&self, robot: &str) -> Option<StopCause> {
        self.feeds[*self.indices.get(robot)?].fault.clone()
    }

    /// Lines on clocks that differ and transforms that are late, for a few robots at most.
    pub fn hints(&self, now: Time, params: &Params) -> impl Iterator<Item = String> {
        self.feeds.iter().filter_map(move |feed| feed.hint(now, params)).take(3)
    }

    pub fn pose_of(&self, robot: &str) -> Option<Pose> {
        Some(self.feeds[*self.indices.get(bare(robot))?].pose?.1)
    }
}
