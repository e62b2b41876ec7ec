//! Patrols, batteries and docks.

use super::*;
use crate::density::Vector;
use crate::params::Duty;

/// Two rooms of 4 m × 4 m, and a door of 0.8 m.
fn rooms() -> Arc<Target> {
    evenly(floor(8.0, 4.0, |x, y| (x - 4.0).abs() < 0.1 && (y - 2.0).abs() > 0.4))
}

fn in_rooms(robots: usize, params: &Params) -> Simulation {
    let starts =
        named((0..robots).map(|k| (0.6 + 0.7 * (k / 4) as f64, 0.6 + 0.7 * (k % 4) as f64, 0.0)));
    Simulation::new(rooms(), &starts, params, 0).unwrap()
}

/// The longest that any point of a lattice goes without a working robot within a metre, in its room.
fn longest_unseen(fleet: &mut Simulation, seconds: f64) -> f64 {
    let points =
        Vec::from_iter((0..128).map(|k| {
            Point::new(f64::from(k % 16), f64::from(k / 16)) / 2.0 + Vector::repeat(0.25)
        }));
    let (start, mut longest) = (fleet.seconds(), 0.0_f64);
    let mut seen = vec![start; points.len()];
    while fleet.seconds() < start + seconds {
        run(fleet, 0.5);
        let working = fleet.positions().into_iter().enumerate().filter(|it| fleet.serves(it.0));
        let working = Vec::from_iter(working.map(|it| it.1));
        for (point, seen) in points.iter().zip(&mut seen) {
            if working.iter().any(|at| (at - point).norm() < 1.2 && (at.x < 4.0) == (point.x < 4.0))
            {
                *seen = fleet.seconds();
            }
            longest = longest.max(fleet.seconds() - *seen);
        }
    }
    assert_eq!(fleet.world().contacts().warning(), None);
    longest
}

#[test]
fn a_patrol_sees_every_place_and_takes_over_the_ground_of_one_that_leaves() {
    for (drive, neighbors_range) in ALL_DRIVES.into_iter().zip([0.0, 4.0, 0.0]) {
        let params =
            Params { duty: Duty::Patrol, view_range: 1.0, neighbors_range, ..exact(drive) };
        let mut fleet = in_rooms(3, &params);
        run(&mut fleet, 60.0);
        let longest = longest_unseen(&mut fleet, 300.0);
        assert!(longest < 150.0, "{drive}: {longest}");
        let standby = Params { duty: Duty::Standby, ..fleet.agent(1).params().clone() };
        fleet.tell(1, Event::Parameters(standby));
        let longest = longest_unseen(&mut fleet, 400.0);
        assert!(longest < 200.0, "{drive}: {longest}");
    }
}

fn powered(docks: &[f64], params: Params) -> Params {
    let (sim_battery_life, sim_charge_time, docks) = (900.0, 150.0, docks.to_vec());
    Params {
        sim_battery_life,
        sim_charge_time,
        docks,
        rate: 5.0,
        proximal_scheme: Scheme::Frozen,
        proximal_regroup: false,
        ..params
    }
}

const DOCKS: [f64; 6] = [7.4, 0.6, 0.0, 7.4, 3.4, 0.0];

/// Runs the fleet, and gives its least charge, the most that were off duty, and all that it said.
fn work(fleet: &mut Simulation, seconds: f64) -> (f64, usize, String) {
    let (end, robots) = (fleet.seconds() + seconds, 0..fleet.agents().len());
    let (mut least, mut most, mut said) = (1.0_f64, 0, std::collections::BTreeSet::new());
    while fleet.seconds() < end {
        run(fleet, 2.0);
        least = robots
            .clone()
            .filter_map(|it| fleet.world().battery(it))
            .fold(least, |least, it| least.min(it.charge));
        most = most.max(robots.clone().filter(|&it| !fleet.serves(it)).count());
        said.extend(fleet.agents().flat_map(|agent| agent.status().warnings));
    }
    assert_eq!(fleet.world().contacts().warning(), None);
    (least, most, Vec::from_iter(said).join("; "))
}

#[test]
fn robots_that_start_full_take_turns_at_the_docks_and_keep_their_reserve() {
    for (duty, drive) in
        [(Duty::Cover, DRIVES[0]), (Duty::Patrol, DRIVES[1]), (Duty::Cover, ALL_DRIVES[2])]
    {
        let mut fleet = in_rooms(5, &powered(&DOCKS, Params { duty, ..exact(drive) }));
        let (least, most, said) = work(&mut fleet, 2000.0);
        // A car may be slow through the door, and another then has to wait.
        let allowed = if drive == DriveModel::Ackermann { 2..=3 } else { 2..=2 };
        assert!(
            least >= 0.14 && allowed.contains(&most),
            "{duty}, {drive}: {least}, {most}, {said}"
        );
    }
}

#[test]
fn a_dock_that_is_blocked_or_dead_is_named_and_another_is_taken() {
    let params = powered(&DOCKS, Params { battery_reserve: 0.3, ..exact(DRIVES[0]) });
    let mut dead = Simulation::new(rooms(), &named([(1.0, 1.0, 0.0)]), &params, 0).unwrap();
    dead.broadcast(Event::Target(Arc::new(
        rooms()
            .with_grid(target(|at| at.x > 2.0 && (0.0..1.0).contains(&at.y)).grid.clone())
            .unwrap(),
    )));
    dead.world_mut().dead_docks = vec![0, 1];
    let (_, _, said) = work(&mut dead, 750.0);
    dead.world_mut().dead_docks.remove(usize::from(said.contains("dock 1 does not charge")));
    assert!(said.contains("does not charge"), "{said}");
    assert!(work(&mut dead, 900.0).0 > 0.1);

    let wreck = Params { duty: Duty::Standby, sim_battery_life: 0.0, ..params.clone() };
    let starts = named([(1.0, 1.0, 0.0), (5.0, 2.0, 0.0)]);
    let near = [5.0, 2.0, 0.0, 7.4, 3.4, 0.0].to_vec();
    let each = [params, wreck].map(|it| Params { docks: near.clone(), ..it });
    let mut blocked = Simulation::mixed(rooms(), &starts, &each.each_ref(), 0).unwrap();
    let (least, _, said) = work(&mut blocked, 1200.0);
    assert!(least > 0.2 && said.contains("dock 1 is blocked"), "{least}: {said}");
}

#[test]
fn one_that_has_given_up_a_blocked_dock_keeps_its_turn_at_the_other() {
    let params = Params {
        sim_charge_time: 300.0,
        battery_reserve: 0.3,
        ..powered(&DOCKS, exact(DRIVES[0]))
    };
    let wreck = Params { duty: Duty::Standby, sim_battery_life: 0.0, ..params.clone() };
    let starts = named(
        [(7.4, 0.6, 0.0)].into_iter().chain((0..5).map(|k| (1.0, 0.6 + 0.55 * f64::from(k), 0.0))),
    );
    let mut each = vec![&params; starts.len()];
    each[0] = &wreck;
    let mut fleet = Simulation::mixed(rooms(), &starts, &each, 0).unwrap();
    let (least, _, said) = work(&mut fleet, 4000.0);
    assert!(least > 0.2 && said.contains("dock 1 is blocked"), "{least}: {said}");
}

#[test]
fn with_too_few_docks_robots_say_so_and_wait_clear_of_the_door() {
    let mut fleet =
        in_rooms(6, &Params { sim_charge_time: 400.0, ..powered(&DOCKS[..3], exact(DRIVES[0])) });
    assert!(work(&mut fleet, 4.0).2.contains("6 robots need 2 docks"));
    let mut most_off = 0;
    for _ in 0..30 {
        let (least, off, _) = work(&mut fleet, 60.0);
        most_off = most_off.max(off);
        assert!(least > 0.02);
        for (robot, at) in fleet.positions().into_iter().enumerate() {
            let waits = !fleet.serves(robot) && fleet.agent(robot).state().is_at_rest();
            assert!(!waits || (at - Point::new(4.0, 2.0)).norm() > 0.6, "{at}");
        }
    }
    assert!(most_off > 2);
}

#[test]
fn a_battery_that_never_reports_is_named_and_still_gets_its_charge() {
    let params = Params {
        battery_topic: "battery_state".into(),
        sim_battery_life: 0.0,
        rate: 2.0,
        ..powered(&DOCKS, exact(DRIVES[0]))
    };
    let mut fleet = in_rooms(1, &params);
    let (_, off, said) = work(&mut fleet, 6500.0);
    assert!(off == 1 && said.contains("the battery is silent"), "{said}");
    run(&mut fleet, 2800.0);
    assert!(fleet.serves(0));
}

#[test]
fn the_duty_dock_keeps_a_robot_there_until_it_is_changed() {
    let params = Params { duty: Duty::Dock, docks: DOCKS.into(), ..exact(DRIVES[0]) };
    let mut fleet = in_rooms(2, &params);
    run(&mut fleet, 200.0);
    assert!(
        fleet.agents().all(|it| it.stop() == Some(StopCause::Docked)),
        "{:?}",
        fleet.positions()
    );
    assert!(fleet.world().bodies().all(|it| it.pose.position.x > 7.3 && it.pose.yaw.abs() < 0.15));
    let cover = Params { duty: Duty::Cover, ..fleet.agent(0).params().clone() };
    fleet.broadcast(Event::Parameters(cover));
    assert!(settle(&mut fleet).iter().any(|at| at.x < 3.0));
}
