//! Replays a bag of plain topics, as `ros2 bag record` writes it.
//!
//! Such a bag does not say when an agent heard a pose, ticked or got a plan. So every agent hears
//! each message as it was logged, ticks at its recorded commands, and has its plan at once.

use std::collections::HashSet;
use std::sync::Arc;

use super::clock::Clock;
use super::fleet::Fleet;
use super::survey::{Role, Survey, role};
use super::{Options, ReplayError, given_target};
use crate::agent::{Event, Time, nanoseconds};
use crate::density::{Grid, Target};
use crate::files::FileError;
use crate::files::bag::{Bag, Decoded, Kind, Message, Step, decode};
use crate::motion::Twist;
use crate::params::{Params, PoseType};

/// Of a silence in the bag only this much is ticked through: the robots have long stopped.
const LONGEST_GAP: Time = 10_000_000_000;

/// Returns its warnings.
pub(super) fn replay(
    bag: &Bag,
    survey: &Survey,
    options: &Options,
    fleet: &mut Fleet,
) -> Result<Vec<String>, ReplayError> {
    let mut warnings = Vec::new();
    let params = fleet_params(survey, options, &mut warnings)?;
    let roles: Vec<_> = survey.topics.iter().map(|topic| role(topic, &params)).collect();
    let has = |wanted: &Role| roles.iter().flatten().any(|(_, role)| role == wanted);
    let is_moving = |topic: &usize| {
        matches!(
            roles[*topic],
            Some((_, Role::Pose { .. } | Role::Transforms { is_static: false, .. }))
        )
    };
    let mut pose_topics = (0..roles.len()).filter(is_moving).peekable();
    if pose_topics.peek().is_none() {
        return Err(FileError::new(bag.path(), no_poses(survey, &params)).into());
    }
    let example = pose_topics.find_map(|topic| survey.first_stamps.get(&topic).copied());
    let target = given_target(bag, options, "map")?;
    if target.is_none() && !has(&Role::Target) {
        let problem = format!("it has no target on {}: give --target", params.target_topic);
        return Err(FileError::new(bag.path(), problem).into());
    }

    let mut timers = Vec::new();
    for (agent, name) in params.robots.iter().enumerate() {
        let params = Params { robots: params.robots.clone(), ..options.tuning.for_robot(name)? };
        if !has(&Role::Command { agent }) {
            timers.push(Timer { agent, period: nanoseconds(1.0 / params.rate), due: None });
        }
        fleet.step(agent, Step::Start { name: name.clone(), params })?;
    }
    let mut player = Player {
        fleet,
        agents: params.robots.len(),
        clock: Clock::of(has(&Role::Clock), example),
        timers,
        waiting: Vec::from_iter(target.clone().map(Event::Target)),
        given_frame: target.map(|target| target.frame.clone()),
        complaints: Vec::new(),
    };
    let topics = survey.topics.iter().zip(&roles).filter(|(_, role)| role.is_some());
    let wanted: HashSet<&str> = topics.map(|(topic, _)| topic.name.as_str()).collect();
    bag.read_in_order(
        survey.disorder,
        |topic| wanted.contains(topic.name.as_str()),
        |message| match roles.get(message.topic) {
            Some(Some((kind, role))) => player.play(*kind, role, message),
            _ => Ok(()),
        },
    )?;
    for (topic, complaint) in player.complaints {
        warnings.push(format!("{}: {complaint}", survey.topics[topic].name));
    }
    Ok(warnings)
}

/// The user's parameters, with `robots` found from the bag's topics if they leave it out.
fn fleet_params(
    survey: &Survey,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Params, ReplayError> {
    let mut params = options.tuning.for_fleet()?;
    if params.robots.is_empty() {
        params.robots = survey.robots(&params.pose_topic);
    }
    if params.robots.is_empty() && params.pose_type != PoseType::Tf {
        let topics = survey.pose_topics();
        let named = topics.iter().find(|topic| **topic == params.pose_topic);
        let only = topics.first().filter(|_| topics.len() == 1);
        if let Some(topic) = named.or(only) {
            warnings.push(format!("'robots' is not set: taking {topic} as the pose of robot1"));
            (params.robots, params.pose_topic) = (vec!["robot1".into()], (*topic).into());
        }
    }
    Ok(params)
}

fn no_poses(survey: &Survey, params: &Params) -> String {
    let topics = survey.pose_topics();
    let has_tf = survey.topics.iter().any(|topic| topic.kind == Kind::Tf.name());
    if params.pose_type == PoseType::Tf {
        "it has no /tf, and none in a namespace of 'robots': check 'pose.type' and 'robots'".into()
    } else if !topics.is_empty() {
        let (pattern, found) = (&params.pose_topic, topics[..topics.len().min(5)].join(", "));
        format!("no poses are on {pattern}: set 'pose.topic' and 'robots' to fit {found}")
    } else if has_tf {
        "it has poses only on tf: give -p pose.type:=tf and 'robots'".into()
    } else {
        "it has no poses: record each robot's pose topic, or /tf".into()
    }
}

/// Ticks an agent that has no commands in the bag.
struct Timer {
    agent: usize,
    period: Time,
    due: Option<Time>,
}

struct Player<'a, 'b> {
    fleet: &'a mut Fleet<'b>,
    agents: usize,
    clock: Clock,
    timers: Vec<Timer>,
    /// Latched messages, which are logged before a simulated clock shows itself.
    waiting: Vec<Event>,
    /// The frame of the target that takes the place of the bag's.
    given_frame: Option<String>,
    /// The first for each topic.
    complaints: Vec<(usize, String)>,
}

impl Player<'_, '_> {
    fn play(&mut self, kind: Kind, role: &Role, message: Message) -> Result<(), ReplayError> {
        let Some(decoded) = decode(kind, message.data) else {
            self.complain(message, "damaged messages were skipped");
            return Ok(());
        };
        match (role, &decoded) {
            (_, Decoded::Clock(time)) => self.clock.publish(*time),
            (Role::Transforms { is_static: true, .. }, _) => {}
            _ => decoded.stamp().into_iter().for_each(|stamp| self.clock.observe(stamp)),
        }
        let now = self.clock.now(message.log_time);
        if let Some(now) = now {
            self.run_timers(now)?;
        }
        if let (Role::Command { agent }, Decoded::Twist(recorded), Some(now)) =
            (role, &decoded, now)
        {
            return self.tick(*agent, now, Some(*recorded));
        }
        let is_latched =
            !matches!(role, Role::Pose { .. } | Role::Transforms { is_static: false, .. });
        if now.is_some() || is_latched {
            self.queue(role, decoded, message);
        }
        now.map_or(Ok(()), |now| self.deliver(now))
    }

    fn queue(&mut self, role: &Role, decoded: Decoded, message: Message) {
        match (role, decoded) {
            (Role::Pose { robot }, Decoded::Pose { stamp, frame, pose }) => {
                let assumed = self.given_frame.clone().filter(|_| frame.is_empty());
                if assumed.is_some() {
                    self.complain(message, "poses with no frame are taken to be in the target's");
                }
                let frame = assumed.unwrap_or_else(|| frame.into());
                self.waiting.push(Event::Pose { robot: robot.clone(), stamp, frame, pose });
            }
            (Role::Transforms { robot, is_static }, Decoded::Transforms(links)) => {
                self.waiting.extend(links.into_iter().map(|link| Event::Transform {
                    robot: robot.clone(),
                    stamp: link.stamp,
                    parent: link.parent.into(),
                    child: link.child.into(),
                    translation: link.translation,
                    rotation: link.rotation,
                    is_static: *is_static,
                }));
            }
            (Role::Target, Decoded::Grid { frame, layout, cells })
                if self.given_frame.is_none() =>
            {
                let grid = Grid::new(layout, cells.iter().map(|cell| *cell as i8).collect());
                match grid.and_then(|grid| Target::new(frame, grid)) {
                    Ok(target) => {
                        self.waiting.retain(|event| !matches!(event, Event::Target(_)));
                        self.waiting.push(Event::Target(Arc::new(target)));
                    }
                    Err(error) => self.complain(message, &format!("a target was skipped: {error}")),
                }
            }
            (Role::Enable, Decoded::Bool(is_enabled)) => {
                self.waiting.push(Event::Enable(is_enabled))
            }
            _ => {}
        }
    }

    fn deliver(&mut self, now: Time) -> Result<(), ReplayError> {
        for event in self.waiting.drain(..) {
            (0..self.agents)
                .try_for_each(|a| self.fleet.step(a, Step::Event(now, event.clone())))?;
        }
        Ok(())
    }

    /// Gives every tick that is due before `now`, earliest first.
    fn run_timers(&mut self, now: Time) -> Result<(), ReplayError> {
        for timer in &mut self.timers {
            let is_ahead = |due: &Time| *due > now.saturating_add(timer.period);
            timer.due = timer.due.filter(|due| !is_ahead(due)).or(Some(now));
        }
        let mut gap_end = None;
        while let Some(timer) = self.timers.iter_mut().min_by_key(|timer| timer.due)
            && let Some(due) = timer.due.filter(|due| *due < now)
        {
            if due > *gap_end.get_or_insert(due.saturating_add(LONGEST_GAP)) {
                timer.due = Some(now);
            } else {
                timer.due = Some(due.saturating_add(timer.period));
                let agent = timer.agent;
                self.tick(agent, due, None)?;
            }
        }
        Ok(())
    }

    fn tick(
        &mut self,
        agent: usize,
        now: Time,
        recorded: Option<Twist>,
    ) -> Result<(), ReplayError> {
        self.fleet.step(agent, Step::Tick(now, recorded))?;
        self.fleet.step(agent, Step::Plan(now))
    }

    fn complain(&mut self, message: Message, complaint: &str) {
        if self.complaints.iter().all(|(topic, _)| *topic != message.topic) {
            self.complaints.push((message.topic, complaint.into()));
        }
    }
}
