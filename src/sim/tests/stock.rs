//! Bases, localisers and lidars as their makers ship them.

use super::lidar::{seeing, solid};
use super::*;
use crate::params::{Fault, NoReturn, Outage};

const GOAL: Point = Point::new(2.0, 0.0);

/// One robot at (−2, 0), on its way to `GOAL`.
fn crossing(yaw: f64, params: &Params) -> Simulation {
    Simulation::new(spot(GOAL.x, GOAL.y), &named([(-2.0, 0.0, yaw)]), params, 0).unwrap()
}

#[track_caller]
fn arrives(fleet: &mut Simulation, goal: Point) {
    let end = settle(fleet)[0];
    assert!((end - goal).norm() < 0.2, "{end}");
}

/// Whatever the robot says within these seconds.
fn words(fleet: &mut Simulation, seconds: f64) -> String {
    let mut words = std::collections::BTreeSet::new();
    for _ in 0..(10.0 * seconds) as usize {
        fleet.step(&mut ());
        let status = fleet.agent(0).status();
        words.extend(status.stop.map(|it| it.to_string()).into_iter().chain(status.warnings));
    }
    Vec::from_iter(words).join("; ")
}

#[test]
fn a_base_that_will_not_reverse_turns_round_or_is_named() {
    let refusing = Params { drive_reverse: false, ..exact(DRIVES[0]) };
    let behind =
        |params| Simulation::new(spot(0.0, 0.0), &named([(0.4, 0.0, 0.0)]), params, 0).unwrap();
    arrives(&mut behind(&refusing), Point::origin());

    let mut unaware = behind(&exact(DRIVES[0]));
    unaware.world_mut().retune(0, &refusing);
    assert!(words(&mut unaware, 30.0).contains("'drive.reverse'"));
}

#[test]
fn a_robot_goes_on_after_a_monitor_or_a_joystick_has_had_it() {
    let joystick = Interference::Joystick(Twist::new(0.1, 0.0, 0.4));
    let holds = [1.0, 2.0, 10.0].map(|seconds| (Interference::Monitor(0.0), seconds));
    for (interference, seconds) in
        holds.into_iter().chain([(Interference::Monitor(0.3), 3.0), (joystick, 5.0)])
    {
        for (drive, has_wheels) in ALL_DRIVES.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            eprintln!("{interference:?} for {seconds} s, {drive}, wheels: {has_wheels}");
            let mut fleet = crossing(0.0, &exact(drive));
            if has_wheels {
                fleet.localise(0.01).unwrap();
            }
            run(&mut fleet, 4.0);
            fleet.world_mut().interfere(0, Some(interference));
            run(&mut fleet, seconds);
            fleet.world_mut().interfere(0, None);
            arrives(&mut fleet, GOAL);
        }
    }
}

#[test]
fn a_skid_steered_base_arrives() {
    for (gain, yaw) in
        [0.5, 0.67, 1.5].into_iter().flat_map(|it| [1.0, 2.0, 3.0].map(|yaw| (it, yaw)))
    {
        eprintln!("gain {gain}, from {yaw} rad");
        let mut fleet = crossing(yaw, &exact(DRIVES[0]));
        fleet.world_mut().interfere(0, Some(Interference::TurnGain(gain)));
        arrives(&mut fleet, GOAL);
    }
}

#[test]
fn a_localisers_corrections_stop_nobody_but_a_leap_does() {
    let mut fleet = crossing(1.0, &Params { safety_margin: 0.42, ..exact(DRIVES[0]) });
    fleet.localise(0.1).unwrap();
    for lap in 0..20 {
        let x = if lap % 2 == 0 { 2.0 } else { -2.0 };
        fleet.broadcast(Event::Target(spot(x, 0.0)));
        assert_eq!(words(&mut fleet, 30.0), "");
        assert!((fleet.positions()[0].x - x).abs() < 0.4);
    }
    let seconds = 0.0..f64::INFINITY;
    let jump = Outage { robot: "r0".into(), fault: Fault::Jump, seconds };
    fleet.world_mut().fail(0, jump);
    assert!(words(&mut fleet, 0.2).contains("jumped"));
}

#[test]
fn after_a_leap_a_robot_turns_where_it_stands_so_that_its_localiser_looks_again() {
    let mut fleet = crossing(0.0, &exact(DRIVES[0]));
    fleet.localise(0.01).unwrap();
    run(&mut fleet, 3.0);
    let jump = Outage { robot: "r0".into(), fault: Fault::Jump, seconds: 0.0..30.0 };
    fleet.world_mut().fail(0, jump);
    run(&mut fleet, 1.0);
    let (stood, mut turned) = (fleet.world().body(0).pose, 0.0);
    for _ in 0..250 {
        fleet.step(&mut ());
        turned += 0.1 * fleet.world().body(0).velocity.angular.abs();
    }
    assert!(matches!(fleet.agent(0).stop(), Some(StopCause::PoseJumped(_))));
    assert!((6.0..7.5).contains(&turned), "{turned}");
    assert!((fleet.positions()[0] - stood.position).norm() < 0.01);
    run(&mut fleet, 3.0);
    arrives(&mut fleet, GOAL);
}

/// A target at (`x`, `y`), in a mapped room of 5 m × 4 m.
fn room(x: f64, y: f64) -> Arc<Target> {
    let walls = floor(5.2, 4.2, |x, y| x.min(y) < 0.1 || x > 5.1 || y > 4.1);
    Arc::new(Target::new("map", spot(x, y).grid.clone()).unwrap().on(Some(walls)))
}

/// Half a metre from its corner.
fn in_room(lidar: Lidar, params: &Params) -> Simulation {
    let mut fleet = Simulation::new(room(2.5, 2.5), &named([(0.6, 0.6, 0.6)]), params, 0).unwrap();
    fleet.world_mut().lidar = lidar;
    fleet
}

#[test]
fn a_lidar_that_misses_the_mapped_walls_is_named_and_not_believed() {
    let mut fleet = in_room(Lidar { failures: 1.0, ..Lidar::rplidar() }, &seeing(DRIVES[0]));
    fleet.world_mut().set_surroundings(solid(|x, y| (x - 1.5).abs().max((y - 1.5).abs()) < 0.2));
    assert!(words(&mut fleet, 20.0).contains("check the lidar"));
    assert_eq!(fleet.positions()[0], Point::new(0.6, 0.6));
    fleet.world_mut().lidar = Lidar::rplidar();
    arrives(&mut fleet, Point::new(2.5, 2.5));
}

#[test]
fn a_lidar_that_gives_zero_for_no_return_is_understood_or_named() {
    let params = Params { scan_no_return: NoReturn::Zero, ..seeing(DRIVES[0]) };
    arrives(&mut in_room(Lidar::lds01(), &params), Point::new(2.5, 2.5));
    let said = words(&mut in_room(Lidar::lds01(), &seeing(DRIVES[0])), 60.0);
    assert!(said.contains("'scan.no_return' to zero"), "{said}");
}

#[test]
fn rays_against_time_and_ghosts_leave_no_phantom() {
    let params = Params { safety_obstacle_speed: 2.0, ..seeing(DRIVES[0]) };
    let slow = Lidar::rplidar();
    for lidar in
        [slow, Lidar { stamps_late: true, ..slow }, Lidar { ghosts: 3, ..Lidar::default() }]
    {
        for (x, y) in [(2.5, 2.5), (0.8, 2.5), (2.5, 0.8)] {
            eprintln!("{lidar:?} to {x}, {y}");
            let mut fleet = in_room(lidar, &params);
            fleet.broadcast(Event::Target(room(x, y)));
            run(&mut fleet, 60.0);
            assert!(
                (fleet.positions()[0] - Point::new(x, y)).norm() < 0.2,
                "{:?}",
                fleet.positions()
            );
            assert_eq!(fleet.world().contacts().warning(), None);
        }
    }
}

#[test]
fn a_door_that_only_the_margin_closes_is_named_with_it() {
    let rooms = evenly(floor(6.0, 3.0, |x, y| (x - 3.0).abs() < 0.1 && (y - 1.5).abs() > 0.3));
    let said = |safety_margin| {
        let params = Params { safety_margin, ..exact(DRIVES[0]) };
        words(
            &mut Simulation::new(rooms.clone(), &named([(1.0, 1.0, 0.0)]), &params, 0).unwrap(),
            3.0,
        )
    };
    let closed = said(0.21);
    assert!(closed.contains(", 1.5) is 0.58 m") && closed.contains("'safety.margin'"), "{closed}");
    assert!(!said(0.06).contains("reach"));
}
