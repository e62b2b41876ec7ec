//! A simulation that goes on from a moment of a recording.
//!
//! A simulated run is made again up to that moment, so the agents remember all that they knew. Any
//! other gets new agents at the recorded poses.

use std::sync::Arc;

use super::options::Options;
use super::outcome::ReplayError;
use super::recipe::Recipe;
use super::score::Robot;
use crate::agent::{Event, State, StopCause, bare};
use crate::bag::Bag;
use crate::files::{Action, Cue, FileError, retuned};
use crate::params::{Duty, Output, Params, SensingModel, Value};
use crate::sim::Surroundings;
use crate::target::Target;

pub struct Fork {
    pub recipe: Recipe,
    /// When the fork begins, and when the recording ends.
    pub at: f64,
    pub end: f64,
    pub is_complete: bool,
    pub other_version: Option<String>,
    pub warnings: Vec<String>,
}

/// Watches a replay for the fleet at one moment, and for what it is told after.
pub(super) struct Witness {
    at: f64,
    target: Option<Arc<Target>>,
    seen: Option<Recipe>,
}

/// The values in which `new` differs.
fn changes(old: &Params, new: &Params) -> Vec<(String, Value)> {
    let pairs = old.values().into_iter().zip(new.values());
    pairs.filter(|(old, new)| old != new).map(|(_, (name, value))| (name.into(), value)).collect()
}

fn cue(at: f64, robot: Option<&str>, action: Action) -> Cue {
    Cue { line: 0, at, robot: robot.map(|it| bare(it).into()), action }
}

impl Witness {
    pub fn new(at: f64) -> Self {
        Self { at, target: None, seen: None }
    }

    pub fn has_seen(&self) -> bool {
        self.seen.is_some()
    }

    /// A robot with no agent counts as having `params`.
    pub fn look(&mut self, now: f64, names: &[String], robots: &[Robot], params: &Params) {
        let has_begun = robots.iter().all(|it| it.sample.pose.is_some())
            || robots.iter().filter_map(|it| it.agent).any(|it| it.0.state() != State::Stopped);
        let Some(target) =
            self.target.clone().filter(|_| now >= self.at && has_begun && self.seen.is_none())
        else {
            return;
        };
        let gone =
            Vec::from_iter(robots.iter().filter_map(|it| it.agent).flat_map(|it| it.0.removed()));
        let start = |(name, robot): (&String, &Robot)| {
            let mut params = robot.params(params).clone();
            params.autostart =
                robot.agent.is_none_or(|it| it.0.stop() != Some(StopCause::Disabled));
            if robot.sample.is_idle && params.autostart {
                params.duty = Duty::Standby;
            }
            params.output = Output::CmdVel;
            let pose = robot.sample.pose.filter(|_| gone.iter().all(|it| it != bare(name)))?;
            Some(((bare(name).to_owned(), pose), Arc::new(params)))
        };
        let (robots, each): (Vec<_>, _) = names.iter().zip(robots).filter_map(start).unzip();
        let (founders, surroundings, cues, targets) =
            (robots.len(), Surroundings::default(), Vec::new(), Vec::new());
        let recipe = Recipe {
            seed: 0,
            start: now,
            robots,
            founders,
            each,
            surroundings,
            target,
            cues,
            targets,
        };
        self.seen = (founders > 0).then_some(recipe);
    }

    /// Each agent is told the same, so the first robot's account stands for all.
    pub fn hear(&mut self, now: f64, robot: &str, event: &Event) {
        let Some(seen) = &mut self.seen else {
            if let Event::Target(target) = event {
                self.target = Some(target.clone());
            }
            return;
        };
        let Some(own) = seen.robots.iter().position(|it| it.0 == bare(robot)) else { return };
        let (robot, action) = match event {
            Event::Parameters(new) => {
                let mut values = changes(&seen.each[own], new);
                values.retain(|it| retuned(new, std::slice::from_ref(it)).is_ok());
                // What an earlier one has changed may be changed back.
                let earlier =
                    seen.cues.iter().filter(|it| it.robot.as_deref() == Some(bare(robot)));
                let is_set = |name: &str| {
                    earlier.clone().any(|it| matches!(&it.action, Action::Set(set) if set.iter().any(|it| it.0 == name)))
                };
                values.extend(
                    new.values()
                        .into_iter()
                        .filter(|it| is_set(it.0))
                        .map(|it| (it.0.into(), it.1)),
                );
                (Some(robot), Action::Set(values))
            }
            _ if own > 0 => return,
            Event::Target(target) => return seen.targets.push((now, target.grid.clone())),
            Event::Enable(is_on) => (None, if *is_on { Action::Start } else { Action::Stop }),
            Event::Remove(robot) => (Some(robot.as_str()), Action::Remove),
            _ => return,
        };
        seen.cues.extend((action != Action::Set(Vec::new())).then(|| cue(now, robot, action)));
    }
}

/// The recording from `at` seconds on, under the tuning and any target of `options`. It is exact
/// if the bag is this version's simulation, `may_be_exact`, and a running agent takes each change.
pub fn fork(
    bag: &Bag,
    options: &Options,
    at: f64,
    may_be_exact: bool,
) -> Result<Fork, ReplayError> {
    let made = Recipe::read(bag)?;
    let offset = made.as_ref().map_or(0.0, |it| it.start);
    let (mut fleet, warnings) = super::play(bag, options, Some(at - offset))?;
    let (end, other_version) = (offset + fleet.seconds(), fleet.other_version());
    let Some(mut seen) = fleet.witness.take().and_then(|it| it.seen).filter(|_| at >= offset)
    else {
        let problem = format!(
            "it has no fleet with poses and a target at {at} s: give --at from {offset} to under {end:.1}"
        );
        return Err(FileError::new(bag.path(), problem).into());
    };
    seen.start += offset;
    let may_be_exact = may_be_exact && other_version.is_none() && options.target.is_none();
    let (recipe, end) = match made {
        Some(made) => {
            // The bodies move on for a period after the last tick.
            let end = end + 1.0 / made.each[0].rate;
            match retuning(&made, options, at)?.filter(|_| may_be_exact) {
                Some(cues) => (with_cues(made, cues), end),
                None => (among(seen, made, options)?, end),
            }
        }
        None => {
            // The recorded targets are what was learned.
            seen.each
                .iter_mut()
                .for_each(|it| Arc::make_mut(it).sensing_model = SensingModel::None);
            (seen, end)
        }
    };
    let at = at.max(recipe.start);
    Ok(Fork { recipe, at, end, is_complete: !fleet.has_losses, other_version, warnings })
}

fn with_cues(mut recipe: Recipe, cues: Vec<Cue>) -> Recipe {
    recipe.cues.extend(cues);
    recipe.cues.sort_by(|a, b| a.at.total_cmp(&b.at));
    recipe
}

/// The cues that bring in the tuning at `at`, unless a running agent would refuse one.
fn retuning(made: &Recipe, options: &Options, at: f64) -> Result<Option<Vec<Cue>>, ReplayError> {
    let mut cues = Vec::new();
    for (robot, ((name, _), first)) in made.robots.iter().zip(&made.each).enumerate() {
        let (mut params, mut since) = (Params::clone(first), (robot < made.founders).then_some(at));
        for cue in
            made.cues.iter().filter(|it| it.robot.as_deref().is_none_or(|it| it == bare(name)))
        {
            match &cue.action {
                Action::Set(values) if cue.at <= at => params = retuned(&params, values)?,
                Action::Join(_) => since = since.or(Some(cue.at.max(at))),
                _ => {}
            }
        }
        let values = changes(&params, &options.tuning.over(params.clone(), name)?);
        if retuned(&params, &values).is_err() {
            return Ok(None);
        }
        cues.extend(
            since.filter(|_| !values.is_empty()).map(|at| cue(at, Some(name), Action::Set(values))),
        );
    }
    Ok(Some(cues))
}

/// The fleet that was `seen`, in the world of the simulation that `made` the bag, with what was
/// yet to happen there.
fn among(mut seen: Recipe, mut made: Recipe, options: &Options) -> Result<Recipe, ReplayError> {
    made.cues.retain(|cue| cue.at > seen.start);
    for ((name, pose), params) in made.robots.into_iter().zip(made.each) {
        let joins = |it: &Cue| {
            it.robot.as_deref() == Some(bare(&name)) && matches!(it.action, Action::Join(_))
        };
        if made.cues.iter().any(joins) && seen.robots.iter().all(|it| it.0 != bare(&name)) {
            seen.each.push(Arc::new(options.tuning.over(Params::clone(&params), &name)?));
            seen.robots.push((name, pose));
        }
    }
    if options.target.is_none() {
        // The true one, where the agents had an estimate.
        let later = made.targets.split_off(made.targets.partition_point(|it| it.0 <= seen.start));
        let truth = made.targets.pop().and_then(|(_, grid)| made.target.with_grid(grid).ok());
        (seen.target, seen.targets) = (truth.map_or(made.target, Arc::new), later);
    }
    Ok(Recipe { seed: made.seed, surroundings: made.surroundings, cues: made.cues, ..seen })
}
