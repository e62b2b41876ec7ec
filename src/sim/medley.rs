//! One seeded run of robots that differ in size, speed, brakes, lag, drive and capacity.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::trial::{any_base, with_faults};
use super::{Challenge, Contacts, Simulation, start_poses};
use crate::agent::Event;
use crate::params::{Objective, Params, Scheme};

/// Seconds that a run lasts.
const LENGTH: f64 = 50.0;

#[derive(Clone, Debug)]
pub struct Medley {
    seed: u64,
    pub each: Vec<Params>,
}

impl Medley {
    /// Half have noisy, late and lost poses, and a third have a range.
    pub fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let (robots, is_faulty) = (random.random_range(2..=8), random.random());
        let robot = |_| {
            let base = any_base(&mut random);
            Params {
                safety_radius: random.random_range(0.1..=0.5),
                drive_max_acceleration: random.random_range(0.5..2.0),
                drive_lag: random.random_range(0.05..0.25),
                capacity: random.random_range(0.5..2.0),
                neighbors_range: if seed.is_multiple_of(3) { 6.0 } else { 0.0 },
                objective: Objective::Balanced,
                proximal_scheme: Scheme::Frozen,
                ..if is_faulty { with_faults(base) } else { base }
            }
        };
        Self { seed, each: (0..robots).map(robot).collect() }
    }

    /// The robots crowd onto a peak, or cross the map through each other.
    pub fn run(&self) -> Result<Contacts, Box<dyn std::error::Error + Send + Sync>> {
        let challenge = [Challenge::Peak, Challenge::Jump][(self.seed % 2) as usize];
        // A map for more robots than these, which are large.
        let course = challenge.course(5 * self.each.len(), &self.each[0], self.seed)?;
        let largest = Params { safety_radius: 0.5, ..self.each[0].clone() };
        let starts = start_poses(&course.first, self.each.len(), &largest, self.seed)?;
        let robots: Vec<_> = (0..).map(|i| format!("r{i}")).zip(starts).collect();
        let each = Vec::from_iter(&self.each);
        let mut fleet = Simulation::mixed(course.first, &robots, &each, self.seed)?;
        let mut jump = course.jump;
        while fleet.seconds() < LENGTH {
            if let Some((target, _)) = jump.take_if(|(_, time)| fleet.seconds() >= *time / 2.0) {
                fleet.broadcast(Event::Target(target));
            }
            fleet.step(&mut ());
        }
        Ok(fleet.world().contacts().clone())
    }
}
