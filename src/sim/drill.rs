//! One seeded run in which one or two things go wrong at a random time.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::trial::{any_base, is_alarm, with_faults};
use super::{Challenge, Simulation, start_poses};
use crate::agent::StopCause;
use crate::params::{FAULTS, Fault, Objective, Params, Scheme};

/// The seconds within which faults begin, while the fleet is busy, and that a drill lasts.
const ONSET: std::ops::Range<f64> = 0.0..12.0;
const LENGTH: f64 = 40.0;

/// The metres within which no robot can notice that its poses are wrong.
const BLIND: f64 = 0.4;

#[derive(Clone, Debug)]
pub struct Drill {
    seed: u64,
    robots: usize,
    challenge: Challenge,
    pub params: Params,
}

/// How a drill ended.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    pub has_contact: bool,
    /// Whether two touched of which neither was within [`BLIND`] of where its poses went wrong.
    pub has_unexcused_contact: bool,
    /// The most that any robot drove on wrong poses.
    pub blind: f64,
    /// The farthest that this took it, which is less for a car that rocks to test them.
    pub strayed: f64,
    /// Whether a robot whose poses were right disbelieved them.
    pub has_false_alarm: bool,
    /// Each fault of a pose, with the first cause that its robot gave.
    pub named: Vec<(Fault, StopCause)>,
}

const POSE_FAULTS: [Fault; 3] = [Fault::Frozen, Fault::Jump, Fault::Turned];

impl Drill {
    /// Odd seeds are among walls, half of each kind have a range, and half of all have noisy, late
    /// and lost poses as well.
    pub fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let robots = random.random_range(2..=6);
        let base = any_base(&mut random);
        let mut params = if random.random() { with_faults(base) } else { base };
        (params.objective, params.proximal_scheme) = (Objective::Balanced, Scheme::Frozen);
        params.proximal_regroup = false;
        let first = random.random_range(0..robots);
        for k in 0..random.random_range(1..=2) {
            let (word, fault) = FAULTS[random.random_range(0..FAULTS.len())];
            // A pose that is shifted before any has been received has not jumped.
            let from = random.random_range(ONSET).max(if fault == Fault::Jump { 1.0 } else { 0.0 });
            let until = from + random.random_range(1.0..LENGTH);
            params
                .sim_failures
                .push(format!("r{}@{from:.1}-{until:.1}:{word}", (first + k) % robots));
        }
        let challenge = [Challenge::Spread, Challenge::Door, Challenge::Peak, Challenge::Door]
            [(seed % 4) as usize];
        if seed % 8 >= 4 {
            params.neighbors_range = params.least_range() * random.random_range(1.05..3.0);
        }
        Self { seed, robots, challenge, params }
    }

    pub fn run(&self) -> Result<Verdict, Box<dyn std::error::Error + Send + Sync>> {
        let target = self.challenge.course(self.robots, &self.params, self.seed)?.first;
        let starts = start_poses(&target, self.robots, &self.params, self.seed)?;
        let robots: Vec<_> = (0..).map(|i| format!("r{i}")).zip(starts).collect();
        let mut fleet = Simulation::new(target, &robots, &self.params, self.seed)?;
        let mut verdict = Verdict::default();
        // For each robot: the fault of its poses and where it began, the metres driven since, and
        // whether it has said so.
        let mut records = vec![(None, 0.0, false); self.robots];
        while fleet.seconds() < LENGTH {
            let touched = fleet.world().contacts().parties.clone();
            fleet.step(&mut ());
            let world = fleet.world();
            for (robot, (body, agent)) in world.bodies().zip(fleet.agents()).enumerate() {
                let (fault, blind, has_said) = &mut records[robot];
                if let Some(now) = POSE_FAULTS.into_iter().find(|&it| world.has(robot, it)) {
                    let (_, onset) = *fault.get_or_insert((now, body.pose.position));
                    verdict.strayed = verdict.strayed.max((body.pose.position - onset).norm());
                    *blind += body.velocity.linear.norm() / self.params.rate;
                }
                if is_alarm(&agent.stop()) && !std::mem::replace(has_said, true) {
                    verdict.has_false_alarm |= fault.is_none();
                    verdict.named.extend(fault.map(|it| it.0).zip(agent.stop()));
                }
                verdict.blind = verdict.blind.max(*blind);
            }
            let is_blind = |&robot: &usize| {
                records[robot].0.is_some_and(|(_, onset)| {
                    (onset - world.body(robot).pose.position).norm() <= BLIND
                })
            };
            for pair in world.contacts().parties.difference(&touched) {
                verdict.has_contact = true;
                verdict.has_unexcused_contact |= !pair.iter().any(is_blind);
            }
        }
        Ok(verdict)
    }
}
