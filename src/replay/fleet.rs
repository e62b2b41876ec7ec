//! The agents of a replay.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::comparison::{Comparer, Pair};
use super::fork::Witness;
use super::index::BagIndex;
use super::options::Options;
use super::outcome::{Outcome, ReplayError};
use super::score::{Robot, Score};
use crate::agent::{Agent, Event, PlanRequest, State, StopCause, Time, bare, seconds};
use crate::bag::{Step, VERSION};
use crate::coverage::Planner;
use crate::files::FileError;
use crate::motion::Twist;
use crate::params::Duty;
use crate::report::RobotSample;

struct Member {
    name: String,
    /// Of the package that recorded this agent.
    version: String,
    agent: Agent,
    planner: Planner,
    request: Option<PlanRequest>,
    /// Its last tick on its own clock, and what it commanded.
    last: Option<(Time, Pair)>,
    /// From the fleet's first tick to that, with jumps back left out.
    elapsed: Time,
    has_ticked_this_round: bool,
    has_driven: bool,
}

impl Member {
    /// Under another tuning or version the agent may not have asked.
    fn answer_request(&mut self, now: Time) {
        if let Some(request) = self.request.take() {
            self.agent.handle(now, Event::Plan(request.solve(&mut self.planner)));
        }
    }

    /// `now` is in the seconds of the replay.
    fn sample(&self, now: f64) -> Option<Robot<'_>> {
        let (agent, (clock, pair)) = (&self.agent, self.last?);
        let has_ended = now - pair.seconds > agent.params().pose_teammate_timeout;
        let sample = RobotSample {
            pose: agent.pose_of(&self.name),
            speed: pair.recorded.unwrap_or(pair.replayed).linear.norm(),
            stop: agent.cause().filter(|_| agent.stop() != Some(StopCause::Docked)),
            is_idle: has_ended || !agent.serves(clock),
            is_at_rest: agent.state().is_at_rest(),
            charge: agent.charge(),
            patrols: agent.duty() == Duty::Patrol,
        };
        Some(Robot { sample, agent: Some((agent, pair)) })
    }
}

pub(super) struct Fleet<'a> {
    bag: &'a Path,
    members: Vec<Member>,
    numbers: HashMap<String, usize>,
    /// Every robot that the bag has an agent of, or that the first agent lists.
    names: Vec<String>,
    comparer: Comparer,
    score: Score,
    span: RangeInclusive<f64>,
    pub witness: Option<Witness>,
    pub has_losses: bool,
    commands: u64,
    /// The newest tick, and the most time that has elapsed for any agent.
    last_tick: Option<Time>,
    elapsed: Time,
}

impl<'a> Fleet<'a> {
    pub fn new(
        bag: &'a Path,
        index: &BagIndex,
        options: &Options,
        comparer: Comparer,
        fork: Option<f64>,
    ) -> Self {
        Self {
            bag,
            members: Vec::new(),
            numbers: HashMap::new(),
            names: index.agents.clone(),
            comparer,
            score: Score::new(options.out.clone()),
            span: options.start.unwrap_or(0.0)..=options.end.unwrap_or(f64::INFINITY),
            witness: fork.map(Witness::new),
            has_losses: index.has_losses,
            commands: 0,
            last_tick: None,
            elapsed: 0,
        }
    }

    pub fn name(&self, agent: usize) -> &str {
        &self.members[agent].name
    }

    pub fn seconds(&self) -> f64 {
        seconds(self.elapsed)
    }

    pub fn other_version(&self) -> Option<String> {
        self.members.iter().map(|it| &it.version).find(|version| *version != VERSION).cloned()
    }

    /// Whether the agents have run as far as they need to.
    fn is_done(&self) -> bool {
        self.seconds() > *self.span.end() || self.witness.as_ref().is_some_and(Witness::has_seen)
    }

    pub fn step(&mut self, agent: usize, step: Step) -> Result<(), ReplayError> {
        match step {
            Step::Start { name, params, version } => {
                if self.members.is_empty() {
                    let is_listed =
                        |it: &String| params.robots.iter().any(|to| bare(to) == bare(it));
                    self.names.retain(|it| !is_listed(it));
                    self.names.splice(0..0, params.robots.clone());
                }
                self.numbers.insert(bare(&name).into(), agent);
                self.members.push(Member {
                    agent: Agent::new(&name, params)?,
                    name,
                    version,
                    planner: Planner::default(),
                    request: None,
                    last: None,
                    elapsed: 0,
                    has_ticked_this_round: false,
                    has_driven: false,
                });
            }
            Step::Event(now, event) => {
                if let Some(witness) = &mut self.witness {
                    witness.hear(seconds(self.elapsed), &self.members[agent].name, &event);
                }
                if !self.is_done() {
                    if let Event::Target(target) = &event {
                        self.score.target(target);
                    }
                    self.members[agent].agent.handle(now, event);
                }
            }
            Step::Plan(now) => self.members[agent].answer_request(now),
            Step::Tick(now, recorded) => self.tick(agent, now, recorded)?,
        }
        Ok(())
    }

    fn tick(
        &mut self,
        agent: usize,
        now: Time,
        recorded: Option<Twist>,
    ) -> Result<(), ReplayError> {
        if self.members[agent].has_ticked_this_round {
            self.end_round()?;
        }
        // Each by its own clock, since the robots' clocks may differ.
        let (member, any) = (&mut self.members[agent], self.last_tick.replace(now));
        let (then, before) =
            member.last.map_or((any, self.elapsed), |it| (Some(it.0), member.elapsed));
        member.elapsed =
            before.saturating_add(then.map_or(0, |then| now.saturating_sub(then).max(0)));
        self.elapsed = self.elapsed.max(member.elapsed);
        let mut pair =
            Pair { seconds: seconds(member.elapsed), recorded, replayed: Twist::default() };
        member.last = Some((now, pair));
        if self.is_done() {
            return Ok(());
        }

        let member = &mut self.members[agent];
        // Another version asked for plans at other times, so its journal may never answer ours.
        if member.version != VERSION {
            member.answer_request(now);
        }
        let tick = member.agent.tick(now);
        // The poses follow the commands that were really sent.
        if let Some(sent) =
            recorded.filter(|it| *it != tick.command && (it.linear.norm() + it.angular).is_finite())
        {
            member.agent.overrule(sent);
        }
        member.request = tick.request.or(member.request.take());
        pair.replayed = tick.command;
        (member.last, member.has_ticked_this_round) = (Some((now, pair)), true);
        member.has_driven |= member.agent.state() != State::Stopped;
        if self.span.contains(&pair.seconds) {
            self.commands += 1;
            self.comparer.add(&member.name, pair);
            self.score.command(&member.name, pair)?;
        }
        Ok(())
    }

    /// Shows the score the whole fleet, once every agent that ticks has had its turn.
    fn end_round(&mut self) -> Result<(), ReplayError> {
        self.members.iter_mut().for_each(|member| member.has_ticked_this_round = false);
        let (first, now) = (&self.members[0].agent, self.seconds());
        let robot = |name: &String| {
            let own = self.numbers.get(bare(name)).and_then(|&it| self.members[it].sample(now));
            let sample = RobotSample { pose: first.pose_of(name), ..RobotSample::default() };
            own.unwrap_or(Robot { sample, agent: None })
        };
        let robots = Vec::from_iter(self.names.iter().map(robot));
        if let Some(witness) = &mut self.witness {
            witness.look(now, &self.names, &robots, first.params());
        } else if self.span.contains(&now) {
            self.score.sample(now, &self.names, robots, first.params())?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Outcome, ReplayError> {
        if self.commands == 0 {
            let problem = match self.members.iter().any(|it| it.last.is_some()) {
                true => format!(
                    "it has no command in that span: its last is at {:.1} s",
                    self.seconds()
                ),
                false => "it ends before any command is due: give a longer recording".into(),
            };
            return Err(FileError::new(self.bag, problem).into());
        }
        self.end_round()?;
        let (is_complete, other_version) = (!self.has_losses, self.other_version());
        let seconds = self.seconds().min(*self.span.end()) - self.span.start();
        let comparison = self.comparer.finish();
        let idle = self.members.iter().filter(|member| !member.has_driven);
        let idle: Vec<(&String, StopCause)> =
            idle.filter_map(|member| Some((&member.name, member.agent.stop()?))).collect();
        let describe = |(name, cause): &(&String, StopCause)| match cause {
            StopCause::WrongFrame { pose, .. } => {
                format!("{name} never drove: {cause}; or give --target and -p frame:={pose}")
            }
            _ => format!("{name} never drove: {cause}"),
        };
        // With nothing to compare and no robot placed, there is no result at all.
        if let Some(first) = idle.first()
            && comparison.compared == 0
            && !self.score.has_seen_a_robot()
        {
            return Err(FileError::new(self.bag, describe(first)).into());
        }
        let mut warnings = Vec::from_iter(idle.iter().take(10).map(describe));
        let ([initial_objective, final_objective], summary) =
            self.score.finish(&comparison, is_complete, &mut warnings)?;
        self.names.retain(|name| self.numbers.contains_key(bare(name)));
        Ok(Outcome {
            robots: self.names,
            seconds,
            commands: self.commands,
            comparison,
            other_version,
            initial_objective,
            final_objective,
            is_complete,
            summary,
            warnings,
        })
    }
}
