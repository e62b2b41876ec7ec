//! A run of real agents in the simulated world.

use std::collections::BTreeMap;

use proximal_coverage::Pose;
use proximal_coverage::internal::agent::{Agent, Event, State, Status, Time};
use proximal_coverage::internal::bag::{AgentRecorder, Pace, Recorder};
use proximal_coverage::internal::motion::Twist;
use proximal_coverage::internal::report::{RobotSample, RunLog};
use proximal_coverage::internal::sim::{Contacts, Learning, Observer, Simulation};

use super::{Args, Setup};
use crate::{Failure, progress, warn};

/// The bag, if there is one, and the part of each agent that has started.
struct AgentRecorders<'a> {
    bag: Option<&'a Recorder>,
    robots: &'a [(String, Pose)],
    parts: BTreeMap<usize, AgentRecorder>,
}

impl Observer for AgentRecorders<'_> {
    fn start(&mut self, robot: usize, agent: &Agent) {
        let name = &self.robots[robot].0;
        self.parts.extend(self.bag.map(|bag| (robot, bag.for_agent(name, agent.params()))));
    }

    fn event(&mut self, robot: usize, now: Time, event: &Event) {
        self.parts.get(&robot).into_iter().for_each(|part| part.event(now, event));
    }

    fn tick(&mut self, robot: usize, now: Time, command: Twist) {
        self.parts.get(&robot).into_iter().for_each(|part| part.tick(now, command));
    }
}

pub fn run(args: &Args, setup: &Setup) -> Result<(RunLog, Vec<Status>, Contacts), Failure> {
    let Setup { target, robots, founders, events, each, surroundings, steps, .. } = setup;
    let each = Vec::from_iter(each.iter().map(AsRef::as_ref));
    let mut fleet = Simulation::founded(target.clone(), robots, *founders, &each, args.seed)?;
    fleet.world_mut().set_surroundings(surroundings.clone());
    if fleet.world().contacts().with_robots > 0 {
        warn("some robots start in contact: move them apart, or lower 'safety.radius'");
    }
    let mut log = setup.open_log(args)?;
    let bag =
        args.bag.then(|| Recorder::create(&args.out.join("bag"), Pace::Offline)).transpose()?;
    let mut recorders = AgentRecorders { bag: bag.as_ref(), robots, parts: BTreeMap::new() };
    (0..*founders).for_each(|robot| recorders.start(robot, fleet.agent(robot)));
    let (mut motion, mut truth) = (args.scene.motion().map(|it| (it, 0.0)), target.clone());
    let mut cues = events.cues.iter().peekable();
    for step in progress::steps("simulating", *steps) {
        if step > 0 {
            fleet.step(&mut recorders);
        }
        let now = fleet.seconds();
        let mut moved = motion.as_ref().and_then(|(it, since)| it.target_at(now - since, &truth));
        while let Some(cue) = cues.next_if(|cue| cue.at <= now) {
            fleet.play(cue, &mut recorders)?;
            if let Some((target, mixture)) = events.target_of(cue) {
                (moved, motion) = (Some(target.clone()), mixture.clone().map(|it| (it, now)));
            }
        }
        if let Some(moved) = moved {
            log.target(now, moved.clone());
            fleet.broadcast(Event::Target(moved.clone()));
            truth = moved;
        }
        if !events.cues.is_empty() {
            log.bodies(fleet.agents().map(Agent::params));
        }
        if let Some(estimate) = fleet.learning().and_then(Learning::fresh_estimate) {
            log.estimate(fleet.seconds(), &estimate);
        }
        let mut samples = samples(&fleet);
        if step == 0 {
            // No agent has been told anything yet.
            samples.iter_mut().for_each(|sample| sample.stop = None);
        }
        log.sample(fleet.seconds(), &samples).map_err(Failure::failed)?;
    }
    drop(recorders);
    bag.map(Recorder::finish).transpose().map_err(Failure::failed)?;
    if fleet.seconds() > 0.0 {
        warn_of_stops(setup, &fleet);
    }
    fleet.world().contacts().warning().into_iter().for_each(warn);
    Ok((log, fleet.agents().map(Agent::status).collect(), fleet.world().contacts().clone()))
}

fn samples(fleet: &Simulation) -> Vec<RobotSample> {
    let world = fleet.world();
    (world.bodies().zip(fleet.agents()).enumerate())
        .map(|(robot, (body, agent))| RobotSample {
            pose: world.is_present(robot).then_some(body.pose),
            speed: body.velocity.linear.norm(),
            stop: match world.has_failed(robot) {
                true if !world.is_present(robot) => None,
                true => Some("failed, by 'sim.failures'".into()),
                false => agent.stop().map(|cause| cause.to_string()),
            },
        })
        .collect()
}

/// Names one robot for each cause of a stop at the end.
fn warn_of_stops(setup: &Setup, fleet: &Simulation) {
    let mut causes: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (((name, _), sample), agent) in setup.robots.iter().zip(samples(fleet)).zip(fleet.agents())
    {
        if let Some(mut cause) = sample.stop {
            if agent.state() == State::Stuck {
                cause.extend(agent.status().warnings.first().map(|it| format!("; {it}")));
            }
            causes.entry(cause).or_default().push(name);
        }
    }
    for (cause, names) in causes {
        let others =
            if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
        warn(format!("at the end, {}{others}: {cause}", names[0]));
    }
}
