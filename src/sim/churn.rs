//! One seeded run in which links fail, and robots die, restart and join.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::trial::{any_base, planner, with_faults};
use super::{Challenge, Simulation, start_poses};
use crate::agent::{Event, StopCause};
use crate::density::{Point, Pose};
use crate::files::{Action, Cue};
use crate::params::{Fault, Objective, Params, Scheme};
use crate::target::Target;

/// The seconds within which faults begin and end, and that the fleet then has to be free.
const TROUBLE: f64 = 40.0;
const RECOVERY: f64 = 10.0;

/// Seconds for which it then works on.
const WORK: f64 = 10.0;

const LINK_FAULTS: [Fault; 4] = [Fault::Cut, Fault::Deaf, Fault::Mute, Fault::Offline];

type Failure = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Debug)]
pub struct Churn {
    seed: u64,
    /// Those that start, and those that join.
    pub robots: (usize, usize),
    challenge: Challenge,
    pub params: Params,
    pub cues: Vec<Cue>,
}

/// How such a run ended.
#[derive(Clone, Debug, Default)]
pub struct Recovery {
    pub contacts: u64,
    pub min_separation: f64,
    /// Seconds from the end of the last fault until every working robot had been free to drive.
    pub free_after: Option<f64>,
    /// If that took too long, whether it was enough to take the dead off the floor.
    pub is_freed_by_removal: bool,
    /// The working robots' objective at the end, over that of their starts.
    pub objective: f64,
}

impl Churn {
    /// Half have a range. Of those with up to five robots, half have default parameters.
    pub fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let founders = (3.0 * 10_f64.powf(random.random::<f64>().powf(1.5))).round() as usize;
        let joiners = random.random_range(0..=2).min(30 - founders);
        let mut params = Params::default();
        if founders > 5 || random.random() {
            let base = any_base(&mut random);
            params = if random.random() { with_faults(base) } else { base };
            (params.objective, params.proximal_scheme) = (Objective::Balanced, Scheme::Frozen);
            params.proximal_regroup = founders <= 6;
        }
        if seed % 8 >= 4 {
            params.neighbors_range = params.least_range() * random.random_range(1.05..4.0);
        }
        let challenge = [Challenge::Spread, Challenge::Door, Challenge::Jump, Challenge::Peak]
            [(seed % 4) as usize];

        if challenge == Challenge::Door && founders > 10 {
            // Transport among walls would take most of the campaign's time.
            params.objective = Objective::Lloyd;
        }

        let mut cues = Vec::new();
        let mut add = |at, robot: usize, action| {
            cues.push(Cue { line: 0, at, robot: Some(format!("r{robot}")), action });
        };
        let span = |random: &mut Pcg64Mcg| {
            let at = random.random_range(2.0..TROUBLE - 1.0);
            (at, (at + 0.5 * 40_f64.powf(random.random())).min(TROUBLE))
        };
        for _ in 0..random.random_range(3..=6) {
            let ((at, until), fault) = (span(&mut random), LINK_FAULTS[random.random_range(0..4)]);
            // One robot, some, or all, as when the access point fails.
            let count =
                [1, 1, 1, random.random_range(1..founders), founders][random.random_range(0..5)];
            for &robot in Vec::from_iter(0..founders).sample(&mut random, count) {
                add(at, robot, Action::Fault(fault, until));
            }
        }
        let (deaths, restarts) =
            (random.random_range(0..=2).min((founders - 1) / 2), random.random_range(0..=2));
        let victims = Vec::from_iter(
            Vec::from_iter(0..founders).sample(&mut random, deaths + restarts).copied(),
        );
        for (count, robot) in victims.into_iter().enumerate() {
            let (at, until) = span(&mut random);
            add(
                at,
                robot,
                Action::Fault(Fault::Dead, if count < deaths { f64::INFINITY } else { until }),
            );
            if count >= deaths {
                add(until, robot, Action::Restart);
            }
        }
        for robot in founders..founders + joiners {
            add(span(&mut random).0, robot, Action::Join(Pose::default()));
        }
        cues.sort_by(|a, b| a.at.total_cmp(&b.at));
        Self { seed, robots: (founders, joiners), challenge, params, cues }
    }

    pub fn run(&self) -> Result<Recovery, Failure> {
        let (founders, count) = (self.robots.0, self.robots.0 + self.robots.1);
        // With room for the ground that the dead keep.
        let course = self.challenge.course(2 * count + 4, &self.params, self.seed)?;
        let starts = start_poses(&course.first, count, &self.params, self.seed)?;
        let robots = Vec::from_iter((0..).map(|i| format!("r{i}")).zip(starts));
        let (mut target, mut jump) = (course.first, course.jump);
        let each = vec![&self.params; count];
        let mut fleet = Simulation::founded(target.clone(), &robots, founders, &each, self.seed)?;

        let (mut cues, mut whole_at) = (self.cues.clone(), 0.0);
        while !cues.is_empty() || fleet.seconds() < whole_at {
            if let Some((next, _)) = jump.take_if(|(_, time)| fleet.seconds() >= *time / 2.0) {
                target = next;
                fleet.broadcast(Event::Target(target.clone()));
            }
            let now = fleet.seconds();
            for mut cue in Vec::from_iter(cues.extract_if(.., |cue| cue.at <= now)) {
                match &mut cue.action {
                    // Nobody can avoid a robot that is put down while it cannot be heard.
                    Action::Join(_) if now < whole_at && now < TROUBLE => {
                        cues.push(cue);
                        continue;
                    }
                    Action::Join(pose) => pose.position = clearest_place(&fleet, &target),
                    &mut Action::Fault(_, until) if until.is_finite() => {
                        whole_at = until.max(whole_at)
                    }
                    _ => {}
                }
                whole_at = now.max(whole_at);
                fleet.play(&cue, &mut ())?;
            }
            fleet.step(&mut ());
        }

        let free_after = wait_for_freedom(&mut fleet);
        let (working, dead): (Vec<_>, Vec<_>) =
            (0..count).partition(|&it| !fleet.world().has_failed(it));
        for robot in dead.into_iter().filter(|_| free_after.is_none()) {
            let robot = Some(robots[robot].0.clone());
            fleet.play(&Cue { line: 0, at: 0.0, robot, action: Action::Remove }, &mut ())?;
        }
        let is_freed_by_removal = free_after.is_none() && wait_for_freedom(&mut fleet).is_some();
        let end = fleet.seconds() + WORK;
        while fleet.seconds() < end {
            fleet.step(&mut ());
        }
        let objective = |places: Vec<Point>| -> Result<f64, Failure> {
            let places = Vec::from_iter(working.iter().map(|&robot| places[robot]));
            Ok(planner(&target).evaluate(&target.density, &self.params, &places)?.objective)
        };
        Ok(Recovery {
            contacts: fleet.world().contacts().total(),
            min_separation: fleet.world().min_separation(),
            free_after,
            is_freed_by_removal,
            objective: objective(fleet.positions())?
                / objective(robots.iter().map(|it| it.1.position).collect())?,
        })
    }
}

/// The seconds until each working robot has had a whole second with nothing to stop it.
fn wait_for_freedom(fleet: &mut Simulation) -> Option<f64> {
    let (start, mut held_at) = (fleet.seconds(), fleet.seconds());
    while held_at < start + RECOVERY {
        fleet.step(&mut ());
        let is_held = |robot: usize| {
            let stop = fleet.agent(robot).stop();
            // A run of lost poses stops a robot for a moment, with the network whole.
            !fleet.world().has_failed(robot)
                && !matches!(stop, None | Some(StopCause::Stuck | StopCause::StalePose))
        };
        if (0..fleet.agents().len()).any(is_held) {
            held_at = fleet.seconds();
        } else if fleet.seconds() >= held_at + 1.0 {
            return Some(held_at - start);
        }
    }
    None
}

/// The free place that is farthest from every robot, where a person would put one down.
fn clearest_place(fleet: &Simulation, target: &Target) -> Point {
    let (size, places) = (target.grid.layout().size(), fleet.positions());
    let grid =
        (1..100).map(|k| Point::new(f64::from(k % 10) * size.x, f64::from(k / 10) * size.y) / 10.0);
    let is_free = |at: &Point| {
        at.coords.min() > 0.3
            && target.floor_plan.iter().all(|walls| walls.distance_to_wall(*at, 0.3) >= 0.3)
    };
    let clearance =
        |at: &Point| places.iter().map(|other| (other - at).norm()).fold(f64::MAX, f64::min);
    grid.filter(is_free).max_by(|a, b| clearance(a).total_cmp(&clearance(b))).unwrap_or_default()
}
