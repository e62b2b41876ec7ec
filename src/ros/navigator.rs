//! `goal_pose`, and the cancelling of what Nav2's `bt_navigator` makes of it.
//!
//! The navigator turns each pose into a goal of its own action `navigate_to_pose`, and answers
//! nothing. A pose can be lost or rejected, and a cancellation can overtake it. So the action's
//! status is followed until it shows what the agent wants.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use futures::{Stream, StreamExt, stream};
use r2r::action_msgs::msg::{GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::std_msgs::msg::Header;

use super::base::{DISCOVERY, repeat_last_word};
use super::failure::{Failure, exit_on_panic};
use super::messages::{from_stamp, to_pose};
use super::node::{LATCHED, Name, Node, RELIABLE, publish};
use crate::density::Pose;

const GOAL: Name = Name { name: "goal_pose", parameter: "output" };
const CANCEL: Name = Name { name: "navigate_to_pose/_action/cancel_goal", parameter: "output" };
const STATUS: Name = Name { name: "navigate_to_pose/_action/status", parameter: "output" };

/// How long the navigator has to take up a goal or to give it up, before that counts as a failure.
const PATIENCE: Duration = Duration::from_secs(2);

/// It doubles this often for a goal that is sent again and again.
const DOUBLINGS: u32 = 5;

// action_msgs/GoalStatus. Those before these are on their way.
const CANCELING: i8 = 3;
const SUCCEEDED: i8 = 4;
const ABORTED: i8 = 6;

pub enum News {
    ServerFound,
    Status(GoalStatusArray),
}

/// Cancels every goal of the navigator, since a pose's goal has no name that we know.
pub struct Canceller(r2r::Client<CancelGoal::Service>);

impl Canceller {
    pub fn new(node: &mut Node) -> Result<Self, Failure> {
        node.client(CANCEL).map(Self)
    }

    /// The reply is of no use: the status tells.
    pub fn cancel(&self) {
        // With no id and no stamp, a request means all goals.
        let _ = self.0.request(&CancelGoal::Request::default());
    }
}

/// What the control loop shares with a thread that panics.
struct Link {
    canceller: Canceller,
    /// Whether the navigator may be following a goal of ours. Other goals are left alone.
    is_engaged: AtomicBool,
    is_ending: AtomicBool,
}

impl Link {
    fn end(&self) {
        self.is_ending.store(true, SeqCst);
        if self.is_engaged.load(SeqCst) {
            repeat_last_word(|| self.canceller.cancel());
        }
    }
}

/// Cancels its goal when it is dropped, and when any thread panics.
pub struct Navigator {
    link: Arc<Link>,
    poses: r2r::Publisher<PoseStamped>,
    started: Instant,
    has_server: bool,
    goals: Vec<GoalStatus>,
    /// The goal that is in force, with its frame.
    goal: Option<(String, Pose)>,
    /// When a goal was last sent, or the last one withdrawn.
    told_at: Instant,
    /// Whether the action has had a new goal since one was last sent.
    is_taken_up: bool,
    /// How often the goal in force has been sent again.
    repeats: u32,
    /// Whether the agent has yet to learn how the last goal that was sent ended.
    is_open: bool,
    /// Whether the robot was getting no nearer in the last period.
    was_stuck: bool,
}

impl Navigator {
    pub fn new(node: &mut Node) -> Result<(Self, impl Stream<Item = News> + use<>), Failure> {
        let canceller = Canceller::new(node)?;
        let found = stream::once(r2r::Node::is_available(&canceller.0)?);
        let statuses = node.subscribe(STATUS, LATCHED)?.map(News::Status);
        let (is_engaged, is_ending) = Default::default();
        let link = Arc::new(Link { canceller, is_engaged, is_ending });
        let on_panic = link.clone();
        exit_on_panic(move || on_panic.end());
        let navigator = Self {
            link,
            poses: node.publisher(GOAL, RELIABLE)?,
            started: Instant::now(),
            has_server: false,
            goals: Vec::new(),
            goal: None,
            told_at: Instant::now(),
            is_taken_up: false,
            repeats: 0,
            is_open: false,
            was_stuck: false,
        };
        Ok((navigator, stream::select(found.map(|_| News::ServerFound), statuses)))
    }

    /// Returns whether the goal in force was reached or given up, once it has ended so.
    pub fn hear(&mut self, news: News) -> Option<bool> {
        self.has_server = true;
        if let News::Status(GoalStatusArray { status_list }) = news {
            let is_known = |new: &GoalStatus| {
                self.goals.iter().any(|old| old.goal_info.goal_id == new.goal_info.goal_id)
            };
            self.is_taken_up |= !status_list.iter().all(is_known);
            self.goals = status_list;
            self.hold_back();
        }
        let has_ended = self.goal.is_some() && self.is_taken_up && !self.is_busy();
        let end = self.newest().filter(|it| has_ended && [SUCCEEDED, ABORTED].contains(it))?;
        std::mem::take(&mut self.is_open).then_some(end == SUCCEEDED)
    }

    /// Makes `goal` the navigator's, or with `None` stops it. To be called in every period.
    pub fn send(&mut self, header: Header, goal: Option<Pose>, is_stuck: bool) {
        // No status tells of a navigator that has restarted, or of a robot carried off its goal.
        let has_just_stuck = !std::mem::replace(&mut self.was_stuck, is_stuck) && is_stuck;
        self.is_taken_up &= !has_just_stuck;
        let Some(pose) = goal else {
            if self.goal.take().is_some() {
                self.told_at = Instant::now();
                self.link.canceller.cancel();
            }
            return self.hold_back();
        };
        let goal = Some((header.frame_id.clone(), pose));
        let patience = PATIENCE * 2_u32.pow(self.repeats.min(DOUBLINGS));
        let is_due = self.goal != goal
            || (self.told_at.elapsed() >= patience
                && (self.has_failed() || (is_stuck && self.is_busy())));
        if is_due && self.is_heard() && !self.link.is_ending.load(SeqCst) {
            self.link.is_engaged.store(true, SeqCst);
            publish(&self.poses, &PoseStamped { header, pose: to_pose(pose) });
            (self.repeats, self.is_open) =
                (if self.goal == goal { self.repeats + 1 } else { 0 }, true);
            (self.goal, self.told_at, self.is_taken_up) = (goal, Instant::now(), false);
        }
    }

    /// After a stop, cancels whatever runs, until no goal of ours can still be on its way.
    fn hold_back(&mut self) {
        if self.goal.is_some() || !self.is_engaged() {
            return;
        }
        if self.goals.iter().any(|goal| goal.status < CANCELING) {
            self.link.canceller.cancel();
        } else if self.is_taken_up && !self.is_busy() && self.told_at.elapsed() >= PATIENCE {
            self.link.is_engaged.store(false, SeqCst);
        }
    }

    pub fn is_engaged(&self) -> bool {
        self.link.is_engaged.load(SeqCst)
    }

    fn is_busy(&self) -> bool {
        self.goals.iter().any(|goal| goal.status < SUCCEEDED)
    }

    /// Whether the last goal was lost, rejected, aborted or cancelled by another.
    fn has_failed(&self) -> bool {
        self.has_server && !(self.is_taken_up && (self.is_busy() || self.has_arrived()))
    }

    fn has_arrived(&self) -> bool {
        self.newest() == Some(SUCCEEDED)
    }

    fn newest(&self) -> Option<i8> {
        Some(self.goals.iter().max_by_key(|goal| from_stamp(&goal.goal_info.stamp))?.status)
    }

    fn is_heard(&self) -> bool {
        self.poses.get_inter_process_subscription_count().is_ok_and(|count| count > 0)
    }

    /// Why the navigator does not do as it is told, if it does not.
    pub fn warning(&self) -> Option<String> {
        let is_overdue = self.told_at.elapsed() >= PATIENCE;
        let warning = if self.started.elapsed() < DISCOVERY {
            return None;
        } else if !self.is_heard() {
            "nobody subscribes to goal_pose: start Nav2 in the robot's namespace, or remap it"
        } else if !self.has_server {
            "there is no action navigate_to_pose, so a stop cannot cancel a goal: start Nav2 in \
             the robot's namespace"
        } else if self.goal.is_none() && self.is_engaged() && self.is_busy() && is_overdue {
            "the navigator has not cancelled its goal, and may still drive: check bt_navigator"
        } else if self.goal.is_some() && self.repeats > 0 && !self.has_arrived() {
            "the navigator did not reach the goal, which was sent again: see its log"
        } else {
            return None;
        };
        Some(warning.into())
    }
}

impl Drop for Navigator {
    fn drop(&mut self) {
        self.link.end();
    }
}
