//! Robots among things that no floor plan shows.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::files::Person;

pub(super) fn seeing(drive: DriveModel) -> Params {
    Params { scan_topic: "scan".into(), ..exact(drive) }
}

/// Obstacles on the floor of `MAP`, or of `floor`.
pub(super) fn solid(holds: impl Fn(f64, f64) -> bool) -> Surroundings {
    let layout = Layout { width: 280, height: 280, resolution: 0.05, ..MAP };
    let centre =
        |i: usize| layout.to_world(Point::new((i % 280) as f64 + 0.5, (i / 280) as f64 + 0.5));
    let cells = (0..280 * 280).map(centre).map(|at| 100 * i8::from(holds(at.x, at.y))).collect();
    Surroundings {
        obstacles: Some(Arc::new(Grid::new(layout, cells).unwrap())),
        ..Default::default()
    }
}

fn among(
    things: Surroundings,
    target: Arc<Target>,
    start: (f64, f64, f64),
    params: &Params,
) -> Simulation {
    let mut fleet = Simulation::new(target, &named([start]), params, 0).unwrap();
    fleet.world_mut().set_surroundings(things);
    fleet
}

#[test]
fn a_ray_ends_where_geometry_says() {
    let mut fleet =
        among(solid(|x, _| x > 1.0), spot(0.0, 0.0), (0.0, 0.0, 0.3), &seeing(DRIVES[0]));
    let scan = fleet.world_mut().scan(0).unwrap();
    for (ray, &range) in scan.ranges.iter().enumerate() {
        let angle = f64::from(scan.angle_min + ray as f32 * scan.angle_increment) + 0.3;
        match angle.cos() {
            cos if cos > 0.4 => assert!((f64::from(range) - 1.0 / cos).abs() < 1e-4, "{ray}"),
            cos => assert!(cos > 0.0 || range == f32::INFINITY, "{ray}"),
        }
    }
}

/// A cup that opens towards the robot, which is between it and the goal.
fn cup(x: f64, y: f64) -> bool {
    (-0.8..0.6).contains(&x) && y.abs() < 1.2 && (x > 0.5 || y.abs() > 1.1)
}

#[test]
fn every_drive_finds_its_way_out_of_a_dead_end_that_a_blind_robot_drives_into() {
    for drive in ALL_DRIVES {
        let mut fleet = among(solid(cup), spot(2.0, 0.0), (-0.3, 0.0, 0.0), &seeing(drive));
        assert!((settle(&mut fleet)[0] - Point::new(2.0, 0.0)).norm() < 0.15, "{drive}");
    }
    let mut blind = among(solid(cup), spot(2.0, 0.0), (-0.3, 0.0, 0.0), &exact(DRIVES[0]));
    run(&mut blind, 20.0);
    assert_eq!(blind.world().contacts().with_obstacles, 1);
}

#[test]
fn noisy_poses_an_offset_mount_and_half_a_view_cost_no_contact() {
    for (drive, field_of_view) in DRIVES.into_iter().flat_map(|it| [(it, PI), (it, TAU)]) {
        let params = with_faults(Params { scan_pose: vec![0.1, -0.05, 0.2], ..seeing(drive) });
        let mut fleet = among(solid(cup), spot(2.0, 0.0), (-2.0, 0.3, 2.5), &params);
        fleet.world_mut().lidar.field_of_view = field_of_view;
        assert!((settle(&mut fleet)[0] - Point::new(2.0, 0.0)).norm() < 0.15, "{drive}");
    }
}

#[test]
fn a_robot_turns_rather_than_move_where_it_cannot_see() {
    for drive in DRIVES {
        let mut fleet =
            among(Surroundings::default(), spot(0.0, 0.0), (0.4, 0.1, 0.0), &seeing(drive));
        fleet.world_mut().lidar.field_of_view = PI;
        for _ in 0..150 {
            fleet.step(&mut ());
            let linear = fleet.world().bodies().next().unwrap().velocity.linear;
            assert!(linear.x >= 0.8 * linear.norm() - 1e-9, "{drive}: {linear}");
        }
        assert!(fleet.positions()[0].coords.norm() < 0.03, "{drive}");
    }
}

#[test]
fn a_robot_takes_the_other_door_when_one_is_closed() {
    let is_wall = |x: f64, y: f64| {
        (3.0..3.2).contains(&x) && !(1.0..1.9).contains(&y) && !(4.6..5.5).contains(&y)
    };
    let walls = floor(6.0, 6.0, is_wall);
    let layout = *walls.grid().layout();
    let cells =
        (0..120 * 120).map(|i| 100 * i8::from((100..110).contains(&(i % 120)) && i / 120 < 10));
    let target = Target::new("map", Grid::new(layout, cells.collect()).unwrap()).unwrap();
    let door = solid(|x, y| (3.0..3.2).contains(&x) && (1.0..1.9).contains(&y));
    let mut fleet =
        among(door, Arc::new(target.on(Some(walls))), (1.0, 0.5, 0.0), &seeing(DRIVES[0]));
    assert!((settle(&mut fleet)[0] - Point::new(5.25, 0.25)).norm() < 0.2);
}

#[test]
fn a_robot_whose_place_is_taken_waits_beside_it_and_moves_in_once_it_is_free() {
    let crate_at_origin = solid(|x, y| x.abs().max(y.abs()) < 0.5);
    let mut fleet = among(crate_at_origin, spot(0.0, 0.0), (-2.5, 0.2, 0.0), &seeing(DRIVES[0]));
    assert!((0.65..0.95).contains(&settle(&mut fleet)[0].coords.amax()));
    fleet.world_mut().set_surroundings(Surroundings::default());
    run(&mut fleet, 15.0);
    assert!(fleet.positions()[0].coords.norm() < 0.03);
}

#[test]
fn teammates_seen_by_lidar_cost_no_speed() {
    let objective_after = |params: Params| {
        let target = target(|_| true);
        let starts = start_poses(&target, 6, &params, 0).unwrap();
        let robots = named(starts.iter().map(|it| (it.position.x, it.position.y, it.yaw)));
        let mut fleet = Simulation::new(target.clone(), &robots, &params, 0).unwrap();
        run(&mut fleet, 12.0);
        Planner::default().evaluate(&target.density, &params, &fleet.positions()).unwrap().objective
    };
    let wary = Params { safety_obstacle_speed: 2.0, ..seeing(DRIVES[0]) };
    assert!(objective_after(wary) < 1.01 * objective_after(exact(DRIVES[0])));
}

/// Contacts towards people who run at the robot from every side, one every four seconds.
fn rushed(safety_obstacle_speed: f64, drive: DriveModel) -> (u64, u64) {
    let params = Params { safety_obstacle_speed, drive_max_speed: 0.5, ..seeing(drive) };
    let mut fleet = among(Surroundings::default(), spot(2.5, 0.0), (-2.5, 0.0, 0.0), &params);
    for k in 0..24 {
        let (now, here) = (fleet.seconds(), fleet.positions()[0]);
        let way = crate::density::Vector::new(f64::from(k).cos(), f64::from(k).sin());
        let aim = here
            + fleet
                .world()
                .bodies()
                .map(|it| it.pose.rotation() * it.velocity.linear)
                .sum::<crate::density::Vector>()
                * 1.5;
        let track = vec![(now, aim + way * 3.8), (now + 3.0, aim - way * 1.9)];
        let people = [Person { name: "runner".into(), track }].into();
        fleet.world_mut().set_surroundings(Surroundings { people, ..Default::default() });
        fleet.broadcast(Event::Target(spot(-2.5 * here.x.signum(), 0.0)));
        run(&mut fleet, 4.0);
    }
    (fleet.world().contacts().with_people, fleet.world().contacts().towards_people)
}

#[test]
fn a_robot_is_never_moving_towards_someone_who_runs_into_it() {
    for drive in ALL_DRIVES {
        let (touches, faults) = rushed(2.0, drive);
        assert!(touches > 3 && faults == 0, "{drive}: {faults} of {touches}");
    }
    assert!(rushed(0.0, DRIVES[0]).1 > 0);
}

#[test]
fn a_teammate_tells_of_someone_whom_its_body_hides() {
    let wary = Params { safety_obstacle_speed: 2.0, ..seeing(DRIVES[1]) };
    // The robot's speed as a runner nears from behind a broad teammate that stands beside its way.
    let speed = |scan_topic: &str| {
        let screen = Params {
            safety_radius: 0.3,
            autostart: false,
            scan_topic: scan_topic.into(),
            ..wary.clone()
        };
        let robots = named([(-0.45, 0.0, 0.0), (0.0, 0.6, 0.0)]);
        let mut fleet = Simulation::mixed(spot(2.5, 0.0), &robots, &[&wary, &screen], 0).unwrap();
        let track = vec![(0.0, Point::new(0.3, 4.4)), (3.0, Point::new(0.1, -1.3))];
        let people = [Person { name: "runner".into(), track }].into();
        fleet.world_mut().set_surroundings(Surroundings { people, ..Default::default() });
        run(&mut fleet, 1.85);
        fleet.world().bodies().map(|body| body.velocity.linear.norm()).sum::<f64>()
    };
    assert!(speed("scan") < 0.6 * speed(""), "{} and {}", speed("scan"), speed(""));
}

#[test]
fn a_keepout_zone_is_driven_round_and_left_if_a_robot_starts_in_it() {
    let zone = |x: f64, y: f64| x.abs() < 0.6 && y.abs() < 1.5;
    let mask = Arc::unwrap_or_clone(solid(zone).obstacles.unwrap());
    let target =
        Arc::new(Target::new("map", spot(2.0, 0.0).grid.clone()).unwrap().avoiding(mask).unwrap());
    for (x, is_inside) in [(-2.0, false), (-0.2, true)] {
        let mut fleet = among(solid(zone), target.clone(), (x, 0.1, 0.0), &exact(DRIVES[0]));
        run(&mut fleet, 60.0);
        assert_eq!(fleet.world().contacts().with_obstacles, u64::from(is_inside));
        assert!((fleet.positions()[0] - Point::new(2.0, 0.0)).norm() < 0.05);
    }
}
