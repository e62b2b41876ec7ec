//! A run of real agents in the simulated world.

use std::collections::BTreeMap;
use std::sync::Arc;

use proximal_coverage::internal::agent::{Agent, Event, Status, Time};
use proximal_coverage::internal::bag::{AgentRecorder, Pace, Recorder};
use proximal_coverage::internal::motion::Twist;
use proximal_coverage::internal::replay::Recipe;
use proximal_coverage::internal::report::{RobotSample, RunLog};
use proximal_coverage::internal::sim::{Contacts, Learning, Observer, Simulation};
use proximal_coverage::{Duty, Pose};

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

    fn status(&mut self, robot: usize, agent: &Agent) {
        self.parts.get(&robot).into_iter().for_each(|part| part.status(agent));
    }
}

pub fn run(args: &Args, setup: &Setup) -> Result<(RunLog, Vec<Status>, Contacts), Failure> {
    let Setup { recipe, events, skipped, steps, .. } = setup;
    let Recipe { target, robots, founders, cues, targets, .. } = recipe;
    let each = Vec::from_iter(recipe.each.iter().map(AsRef::as_ref));
    let mut fleet = Simulation::founded(target.clone(), robots, *founders, &each, recipe.seed)?;
    fleet.begin_at(recipe.start);
    fleet.world_mut().set_surroundings(recipe.surroundings.clone());
    if fleet.world().contacts().with_robots > 0 {
        warn("some robots start in contact: move them apart, or lower 'safety.radius'");
    }
    let mut log = setup.open_log(args)?;
    let bag =
        args.bag.then(|| Recorder::create(&args.out.join("bag"), Pace::Offline)).transpose()?;
    bag.iter().for_each(|bag| recipe.record_start(bag));
    let mut recorders = AgentRecorders { bag: bag.as_ref(), robots, parts: BTreeMap::new() };
    (0..*founders).for_each(|robot| recorders.start(robot, fleet.agent(robot)));
    let (mut motion, mut truth) = (args.scene.motion().map(|it| (it, 0.0)), target.clone());
    let (mut due, mut targets) = (cues.iter().peekable(), targets.iter().peekable());
    for step in progress::steps("simulating", *steps) {
        if step > 0 {
            fleet.step(&mut recorders);
        }
        let now = fleet.seconds();
        let mut moved = motion.as_ref().and_then(|(it, since)| it.target_at(now - since, &truth));
        while let Some((_, grid)) = targets.next_if(|(time, _)| *time <= now) {
            moved = Some(Arc::new(truth.with_grid(grid.clone())?));
        }
        while let Some(cue) = due.next_if(|cue| cue.at <= now) {
            fleet.play(cue, &mut recorders)?;
            bag.iter().for_each(|bag| Recipe::record_cue(bag, cue));
            if let Some((target, mixture)) = events.target_of(cue) {
                (moved, motion) = (Some(target.clone()), mixture.clone().map(|it| (it, now)));
            }
        }
        let is_new = moved.is_some();
        if let Some(moved) = moved {
            bag.iter().for_each(|bag| Recipe::record_target(bag, now, &moved.grid));
            fleet.broadcast(Event::Target(moved.clone()));
            truth = moved;
        }
        let contacts = fleet.world_mut().take_contacts();
        if step < *skipped {
            continue;
        } else if is_new || step == *skipped {
            log.target(now, truth.clone());
        }
        if !cues.is_empty() {
            log.bodies(fleet.agents().map(Agent::params));
        }
        if let Some(estimate) = fleet.learning().and_then(Learning::fresh_estimate) {
            log.estimate(now, &estimate);
        }
        contacts.into_iter().for_each(|(time, robot, with)| log.contact(time, robot, with));
        // At first no agent has been told anything.
        log.sample(now, &samples(&fleet, step > 0)).map_err(Failure::failed)?;
    }
    drop(recorders);
    bag.map(Recorder::finish).transpose().map_err(Failure::failed)?;
    if fleet.seconds() > recipe.start {
        warn_of_stops(setup, &fleet);
    }
    fleet.world().contacts().warning().into_iter().for_each(warn);
    Ok((log, fleet.agents().map(Agent::status).collect(), fleet.world().contacts().clone()))
}

fn samples(fleet: &Simulation, has_begun: bool) -> Vec<RobotSample> {
    let world = fleet.world();
    (world.bodies().zip(fleet.agents()).enumerate())
        .map(|(robot, (body, agent))| RobotSample {
            pose: world.is_present(robot).then_some(body.pose),
            speed: body.velocity.linear.norm(),
            stop: fleet.cause(robot).filter(|_| has_begun),
            is_idle: !fleet.serves(robot),
            is_at_rest: agent.state().is_at_rest(),
            charge: world.battery(robot).filter(|_| world.is_present(robot)).map(|it| it.charge),
            patrols: fleet.duty(robot) == Duty::Patrol,
        })
        .collect()
}

/// Names one robot for each cause of a stop at the end.
fn warn_of_stops(setup: &Setup, fleet: &Simulation) {
    let mut causes: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (robot, (name, _)) in setup.recipe.robots.iter().enumerate() {
        fleet
            .cause(robot)
            .into_iter()
            .for_each(|cause| causes.entry(cause).or_default().push(name));
    }
    for (cause, names) in causes {
        let others =
            if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
        warn(format!("at the end, {}{others}: {cause}", names[0]));
    }
}
