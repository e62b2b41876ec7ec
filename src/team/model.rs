//! A model checker drives the real [`Team`] of each robot in a corridor, under an adversary who
//! breaks the network and the robots at any round.
//!
//! A round is one period, in which a robot moves by one cell or not at all. The adversary has a
//! budget of faults, and each lasts until the next. Left out are the safety filter and the plane,
//! errors of poses and clocks, pose topics, ranges, and tables too large for one beacon.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use stateright::{Checker, Model, Property};

use super::{Beacon, Report, Team};
use crate::density::Point;
use crate::params::Params;
use crate::time::Time;

const ROUND: Time = 1_000_000_000;

/// The cells between neighbours at the start. That is more than two claims reach.
const SPACING: i32 = 12;

/// The rounds within which a whole network must set every robot going.
const RECOVERY: u8 = 10;

/// Older times differ only in their order.
const MEMORY: i64 = 6;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Whole,
    /// Robots drive whether or not their claims are acknowledged.
    NoLease,
    /// They take a silent robot to be where it was last heard.
    NoGround,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// The links that are down from now on, a bit for each sender and receiver.
    Links(u16),
    /// Beacons take a round longer, or no longer do and so overtake each other.
    Delay,
    Death(usize),
    Restart(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Move {
    Wait,
    /// With a cell on which all robots close from now on.
    Break(Fault, Option<i32>),
    /// The network is whole for good. The dead restart, or else are removed.
    Mend {
        removes: bool,
    },
}

#[derive(Clone, Debug)]
struct Floor {
    now: Time,
    /// `None` for a dead robot, and for a removed one's cell.
    teams: Vec<Option<Team>>,
    cells: Vec<Option<i32>>,
    goal: Option<i32>,
    down: u16,
    is_slow: bool,
    /// The rounds that each has yet to wait, and its sender.
    in_flight: Vec<(u8, usize, Arc<Beacon>)>,
    budget: u8,
    mended_for: Option<u8>,
    is_going: bool,
}

struct Corridor {
    robots: usize,
    budget: u8,
    rule: Rule,
    params: Params,
}

impl Corridor {
    fn new(robots: usize, budget: u8, rule: Rule) -> Self {
        let params = Params {
            robots: (0..robots).map(|robot| robot.to_string()).collect(),
            rate: 1.0,
            pose_timeout: 0.5,
            pose_teammate_timeout: 2.0,
            drive_max_speed: 1.0,
            drive_max_acceleration: 1000.0,
            drive_lag: 0.0,
            ..Params::default()
        };
        Self { robots, budget, rule, params }
    }

    fn boot(&self, robot: usize) -> Option<Team> {
        Some(Team::new(&robot.to_string(), &self.params))
    }

    fn links(&self, is_down: impl Fn(usize, usize) -> bool) -> Fault {
        let pairs =
            (0..self.robots * self.robots).map(|bit| (bit, bit / self.robots, bit % self.robots));
        Fault::Links(
            pairs
                .filter(|&(_, from, to)| from != to && is_down(from, to))
                .map(|it| 1 << it.0)
                .sum(),
        )
    }

    /// Four robots under several faults get fewer kinds of them, and one goal.
    fn is_thorough(&self) -> bool {
        self.robots == 3 || self.budget == 1
    }

    /// Every partition in two, each also one way; each link, one way and both; all links, and none.
    fn faults(&self) -> Vec<Fault> {
        let mut faults = vec![self.links(|_, _| true), self.links(|_, _| false), Fault::Delay];
        for side in 1..(1_u32 << self.robots) - 1 {
            let is_in = |robot: usize| side >> robot & 1 == 1;
            if self.is_thorough() || side.count_ones() == 1 {
                faults.push(self.links(|from, to| is_in(from) && !is_in(to)));
            }
            faults.extend(is_in(0).then(|| self.links(|from, to| is_in(from) != is_in(to))));
        }
        for a in 0..self.robots {
            faults.extend([Fault::Death(a), Fault::Restart(a)]);
            for b in (0..self.robots).filter(|&b| b != a && self.is_thorough()) {
                faults.push(self.links(|from, to| (from, to) == (a, b)));
                faults.extend(
                    (a < b).then(|| self.links(|from, to| [from.min(to), from.max(to)] == [a, b])),
                );
            }
        }
        faults
    }

    /// The cells halfway between neighbours.
    fn goals(&self) -> impl Iterator<Item = Option<i32>> {
        let gaps = if self.is_thorough() { 1..self.robots as i32 } else { 2..3 };
        gaps.map(|k| Some(k * SPACING - SPACING / 2)).chain([None])
    }

    fn round(&self, floor: &mut Floor) {
        let (now, params) = (floor.now + ROUND, &self.params);
        let arrivals = Vec::from_iter(floor.in_flight.extract_if(.., |it| it.0 == 0));
        floor.in_flight.iter_mut().for_each(|it| it.0 -= 1);
        (floor.now, floor.is_going) = (now, true);
        for (robot, (team, cell)) in floor.teams.iter_mut().zip(&mut floor.cells).enumerate() {
            let (Some(team), Some(cell)) = (team, cell) else { continue };
            for (_, sender, beacon) in &arrivals {
                if floor.down >> (sender * self.robots + robot) & 1 == 0 {
                    team.receive(now, beacon.clone(), 0.0, params);
                }
            }
            team.update(now, params);
            let is_able = team.check(now, params).is_ok();
            let drives = floor.goal.is_some() || floor.mended_for.is_some();
            let position = Some(Point::new(f64::from(*cell), 0.0));
            let beacon = team.announce(
                now,
                Report { position, drives, serves: true, ..Report::default() },
                params,
            );
            floor.in_flight.push((floor.is_slow.into(), robot, beacon));
            let may_drive = is_able && team.allows_driving(now, params);
            floor.is_going &= may_drive;
            let step = floor.goal.map_or(0, |goal| (goal - *cell).signum());
            if (may_drive || self.rule == Rule::NoLease) && self.is_clear(team, now, *cell, step) {
                *cell += step;
            }
        }
    }

    /// In place of the filter: a step leads away from each teammate, or stays off its ground.
    fn is_clear(&self, team: &Team, now: Time, cell: i32, step: i32) -> bool {
        team.ground(now, &self.params).iter().all(|it| {
            let reach = match it.reach {
                Some(_) if self.rule == Rule::NoGround => 0.0,
                Some(reach) => reach,
                None => it.delay + it.silence + 1.0,
            };
            let ahead = (it.position.x - f64::from(cell)) * f64::from(step);
            ahead < 0.0 || ahead - 1.0 > reach + 0.5
        })
    }
}

impl Model for Corridor {
    type State = Floor;
    type Action = Move;

    /// A fleet that has met, and rests or has just been given a goal.
    fn init_states(&self) -> Vec<Floor> {
        let mut floor = Floor {
            now: 0,
            teams: (0..self.robots).map(|robot| self.boot(robot)).collect(),
            cells: (0..self.robots as i32).map(|k| Some(k * SPACING)).collect(),
            goal: None,
            down: 0,
            is_slow: false,
            in_flight: Vec::new(),
            budget: self.budget,
            mended_for: None,
            is_going: false,
        };
        (0..30).for_each(|_| self.round(&mut floor));
        self.goals().map(|goal| Floor { goal, ..floor.clone() }).collect()
    }

    fn actions(&self, floor: &Floor, actions: &mut Vec<Move>) {
        if let Some(rounds) = floor.mended_for {
            return actions.extend((!floor.is_going && rounds < RECOVERY).then_some(Move::Wait));
        }
        actions.extend([Move::Wait, Move::Mend { removes: false }]);
        actions.extend(
            floor.teams.iter().any(Option::is_none).then_some(Move::Mend { removes: true }),
        );
        for fault in if floor.budget > 0 { self.faults() } else { Vec::new() } {
            let goals = self.goals().filter(|goal| floor.goal.is_none() || *goal == floor.goal);
            actions.extend(goals.map(|goal| Move::Break(fault, goal)));
        }
    }

    fn next_state(&self, floor: &Floor, action: Move) -> Option<Floor> {
        let mut floor = floor.clone();
        match action {
            Move::Wait => floor.mended_for = floor.mended_for.map(|rounds| rounds + 1),
            Move::Break(fault, goal) => {
                (floor.budget, floor.goal) = (floor.budget - 1, goal);
                match fault {
                    Fault::Links(down) => floor.down = down,
                    Fault::Delay => floor.is_slow ^= true,
                    Fault::Death(robot) => floor.teams[robot] = None,
                    Fault::Restart(robot) => floor.teams[robot] = self.boot(robot),
                }
            }
            Move::Mend { removes } => {
                (floor.down, floor.is_slow, floor.budget, floor.mended_for) =
                    (0, false, 0, Some(0));
                for robot in
                    Vec::from_iter((0..self.robots).filter(|&it| floor.teams[it].is_none()))
                {
                    if removes {
                        floor.cells[robot] = None;
                        let teams = floor.teams.iter_mut().flatten();
                        teams.for_each(|team| team.remove(floor.now + ROUND, &robot.to_string()));
                    } else {
                        floor.teams[robot] = self.boot(robot);
                    }
                }
            }
        }
        self.round(&mut floor);
        Some(floor)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        fn gaps(floor: &Floor) -> Vec<i32> {
            let cells = Vec::from_iter(floor.cells.iter().flatten());
            cells.windows(2).map(|pair| pair[1] - pair[0]).collect()
        }
        vec![
            Property::always("no contact", |_, floor| gaps(floor).iter().all(|&gap| gap > 0)),
            Property::always("a whole network sets the fleet going", |_, floor: &Floor| {
                floor.is_going || floor.mended_for < Some(RECOVERY)
            }),
            Property::sometimes("a majority drives up to a silent robot", |_, floor: &Floor| {
                floor.teams.iter().any(Option::is_none)
                    && gaps(floor).iter().any(|&gap| gap < SPACING / 2)
            }),
        ]
    }
}

impl Floor {
    /// All that decides what happens next. Times count back from now, so that states recur.
    fn key(&self) -> Vec<i64> {
        let (mut times, mut key) = (Vec::new(), Vec::new());
        let mut add_row = |row: &super::Row, times: &mut Vec<Time>| {
            times.extend([row.stamp, row.grant, row.verdict.map_or(super::NEVER, |it| it.stamp)]);
            key.extend([row.is_new.into(), row.verdict.map_or(-1, |it| it.ruling as i64)]);
            key.extend(
                row.place.map_or([-1; 2], |it| [it.position.x as i64, it.reach.ceil() as i64]),
            );
        };
        let mut rest =
            vec![self.down.into(), self.is_slow.into(), self.budget.into(), self.is_going.into()];
        rest.extend(
            [self.goal, self.mended_for.map(Into::into)]
                .iter()
                .chain(&self.cells)
                .map(|it| it.map_or(-1, i64::from)),
        );
        for (wait, sender, beacon) in &self.in_flight {
            rest.extend([i64::from(*wait), *sender as i64]);
            add_row(&beacon.sender, &mut times);
            for (row, echo) in &beacon.gossip {
                add_row(row, &mut times);
                times.push(*echo);
            }
        }
        for team in &self.teams {
            rest.push(team.as_ref().map_or(-1, |it| (it.lease.round_trip + 0.5).ceil() as i64));
            let Some(team) = team else { continue };
            add_row(&team.own, &mut times);
            let held = team.lease.held.map_or([super::NEVER; 2], |it| [it.expiry, it.until]);
            times.extend(held.into_iter().chain([team.lease.grant()]));
            rest.push(team.born.map_or(0, |born| ((self.now - born) / ROUND).min(MEMORY)));
            for peer in &team.peers {
                add_row(&peer.row, &mut times);
                times.extend([peer.echo, peer.ousted_since.unwrap_or(super::NEVER)]);
            }
        }
        let age = |time: Time| self.now.saturating_sub(time).div_euclid(ROUND);
        let mut old = Vec::from_iter(times.iter().map(|&it| age(it)).filter(|&it| it > MEMORY));
        old.sort_unstable();
        old.dedup();
        let rank = |&time: &Time| match old.binary_search(&age(time)) {
            _ if time == super::NEVER => i64::MAX,
            Ok(rank) => MEMORY + 1 + rank as i64,
            Err(_) => age(time),
        };
        times.iter().map(rank).chain(key).chain(rest).collect()
    }
}

impl Hash for Floor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl PartialEq for Floor {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

fn explore(robots: usize, budget: u8) {
    let checker =
        Corridor::new(robots, budget, Rule::Whole).checker().threads(2).spawn_dfs().join();
    println!("{robots} robots, {budget} faults: {} states", checker.unique_state_count());
    checker.assert_properties();
}

#[test]
fn no_fault_causes_a_contact_or_a_lasting_stop() {
    explore(3, 1);
    explore(4, 1);
}

#[test]
#[ignore = "takes minutes"]
fn nor_do_several() {
    explore(3, 2);
    explore(4, 2);
}

#[test]
fn without_leases_or_without_ground_robots_touch() {
    for rule in [Rule::NoLease, Rule::NoGround] {
        let finish = stateright::HasDiscoveries::AnyFailures;
        let checker = Corridor::new(3, 1, rule).checker().finish_when(finish).spawn_bfs().join();
        assert!(checker.discovery("no contact").is_some());
    }
}
