//! Plays plain topics to the agents.
//!
//! They do not say when an agent heard a pose, ticked or got a plan. So every agent hears each
//! message as it was logged, ticks at its recorded commands, and has its plan at once.

use std::collections::HashMap;
use std::sync::Arc;

use super::clock::Clock;
use super::fleet::Fleet;
use super::index::{BagIndex, Role};
use super::outcome::ReplayError;
use crate::agent::{Event, Time, nanoseconds};
use crate::bag::{Decoded, Kind, Message, Step, VERSION, decode};
use crate::density::Grid;
use crate::motion::Twist;
use crate::orders::{Heard, Member, Notice, Stage};
use crate::params::Params;
use crate::target::{Layer, Refusal, Sources, Target};

/// Commands are not compared at first: the robot may have been under way when recording began.
const WARM_UP: Time = 2_000_000_000;

/// Of a silence in the bag only this much is ticked through: the robots have long stopped.
const LONGEST_GAP: Time = 10_000_000_000;

/// One agent, or with `None` all.
type Hearer = Option<usize>;

/// Ticks an agent that has no commands in the bag.
struct Timer {
    agent: usize,
    period: Time,
    due: Option<Time>,
}

pub(super) struct Player<'a, 'b> {
    fleet: &'a mut Fleet<'b>,
    index: &'a BagIndex,
    agents: usize,
    clock: Clock,
    timers: Vec<Timer>,
    /// By topic: the time of its last command, and how much of the warm-up is left.
    warm_ups: HashMap<usize, (Time, Time)>,
    /// Latched messages, which are logged before a simulated clock shows itself.
    waiting: Vec<(Hearer, Event)>,
    /// One for all, unless the robots have maps of their own.
    sources: Vec<(Hearer, Sources)>,
    /// The frame of the target that takes the place of the bag's.
    given_frame: Option<String>,
    /// Hears the orders for all agents, if the bag has them.
    orders: Option<Member>,
    /// The first for each topic.
    complaints: Vec<(usize, String)>,
}

impl<'a, 'b> Player<'a, 'b> {
    pub fn new(
        fleet: &'a mut Fleet<'b>,
        index: &'a BagIndex,
        clock: Clock,
        sources: Vec<(Hearer, Sources)>,
    ) -> Self {
        Self {
            fleet,
            index,
            agents: 0,
            clock,
            timers: Vec::new(),
            warm_ups: HashMap::new(),
            sources,
            orders: None,
            given_frame: None,
            waiting: Vec::new(),
            complaints: Vec::new(),
        }
    }

    /// Follows the orders' topic, on which agents also pass on what came on `/coverage/enable`.
    pub fn follow_orders(&mut self, autostart: bool) {
        self.orders
            .insert(Member::new(0, String::new(), Vec::new(), autostart))
            .reach(Stage::Established);
    }

    /// Uses `target` in place of the bag's.
    pub fn replace_targets(&mut self, target: Target) -> Result<(), Refusal> {
        self.given_frame = Some(target.frame.clone());
        self.take_grid(Layer::Target, None, target.frame, target.grid)
    }

    fn take_grid(
        &mut self,
        layer: Layer,
        to: Hearer,
        frame: String,
        grid: Grid,
    ) -> Result<(), Refusal> {
        for (hearer, sources) in self.sources.iter_mut().filter(|it| to.is_none() || to == it.0) {
            if sources.take(layer, frame.clone(), grid.clone())? {
                self.waiting.retain(|it| !(it.0 == *hearer && matches!(it.1, Event::Target(_))));
                self.waiting
                    .extend(sources.target().map(|it| (*hearer, Event::Target(it.clone()))));
            }
        }
        Ok(())
    }

    pub fn start(
        &mut self,
        name: &str,
        params: Params,
        has_commands: bool,
    ) -> Result<(), ReplayError> {
        let agent = self.agents;
        self.agents += 1;
        if !has_commands {
            self.timers.push(Timer { agent, period: nanoseconds(1.0 / params.rate), due: None });
        }
        self.fleet.step(agent, Step::Start { name: name.into(), params, version: VERSION.into() })
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let topics = &self.index.topics;
        self.complaints.iter().map(|(topic, text)| format!("{}: {text}", topics[*topic].name))
    }

    pub fn play(&mut self, kind: Kind, role: &Role, message: Message) -> Result<(), ReplayError> {
        let Some(decoded) = decode(kind, message.data) else {
            self.complain(message, "damaged messages were skipped");
            self.fleet.has_losses = true;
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
            let is_warm = self.is_warm(message.topic, now, recorded);
            return self.tick(*agent, now, is_warm.then_some(*recorded));
        }
        let is_latched = !matches!(
            role,
            Role::Pose { .. } | Role::Scan { .. } | Role::Transforms { is_static: false, .. }
        );
        if now.is_some() || is_latched {
            self.queue(role, decoded, message);
        }
        now.map_or(Ok(()), |now| self.deliver(now))
    }

    /// The warm-up starts when the robot first moves, or at once if it never does.
    fn is_warm(&mut self, topic: usize, now: Time, command: &Twist) -> bool {
        if !command.is_zero() || !self.index.moving.contains(&topic) {
            self.warm_ups.entry(topic).or_insert((now, WARM_UP));
        }
        self.warm_ups.get_mut(&topic).is_some_and(|(then, left)| {
            *left = left.saturating_sub(now.saturating_sub(*then).max(0));
            *then = now;
            *left <= 0
        })
    }

    fn queue(&mut self, role: &Role, decoded: Decoded, message: Message) {
        match (role, decoded) {
            (Role::Pose { robot }, Decoded::Pose { stamp, frame, pose }) => {
                let assumed = self.given_frame.clone().filter(|_| frame.is_empty());
                if assumed.is_some() {
                    self.complain(message, "poses with no frame are taken to be in the target's");
                }
                let frame = assumed.unwrap_or_else(|| frame.into());
                self.waiting.push((None, Event::Pose { robot: robot.clone(), stamp, frame, pose }));
            }
            (Role::Transforms { robot, is_static }, Decoded::Transforms(links)) => {
                let events = links.into_iter().map(|link| Event::Transform {
                    robot: robot.clone(),
                    stamp: link.stamp,
                    parent: link.parent.into(),
                    child: link.child.into(),
                    translation: link.translation,
                    rotation: link.rotation,
                    is_static: *is_static,
                });
                self.waiting.extend(events.map(|event| (None, event)));
            }
            (Role::Scan { agent }, Decoded::Scan(scan)) => {
                self.waiting.push((*agent, Event::Scan(Arc::new(scan))));
            }
            (Role::Grid { layer: Layer::Target, .. }, _) if self.given_frame.is_some() => {}
            (&Role::Grid { layer, agent }, Decoded::Grid { frame, layout, cells }) => {
                let grid = Grid::new(layout, cells.iter().map(|cell| *cell as i8).collect());
                if let Err(error) = grid
                    .map_err(Refusal::from)
                    .and_then(|grid| self.take_grid(layer, agent, frame.into(), grid))
                {
                    self.complain(message, &format!("a grid was skipped: {error}"));
                }
            }
            (Role::Enable, Decoded::Bool(is_enabled)) if self.orders.is_none() => {
                self.waiting.push((None, Event::Enable(is_enabled)))
            }
            (Role::Orders, Decoded::Text(text)) => match (Notice::decode(text), &mut self.orders) {
                (Ok(notice), Some(member)) => {
                    member.hear(Heard::Notice(notice));
                    let removals = member.removals().into_iter().map(Event::Remove);
                    let events = member.news().map(Event::Enable).into_iter().chain(removals);
                    self.waiting.extend(events.map(|event| (None, event)));
                }
                _ => self.complain(message, "an order that cannot be read was skipped"),
            },
            _ => {}
        }
    }

    fn deliver(&mut self, now: Time) -> Result<(), ReplayError> {
        for (hearer, event) in self.waiting.drain(..) {
            (hearer.map_or(0..self.agents, |agent| agent..agent + 1))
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
