//! Faults of poses, clocks and the network.

use super::*;
use crate::params::Fault;

/// Robots that close on a spot between them, from a ring of 1.5 m.
fn converging(count: usize, params: Params, failures: &[&str]) -> Simulation {
    let ring = (0..count).map(|k| std::f64::consts::TAU * k as f64 / count as f64);
    let robots = named(ring.map(|angle| (1.5 * angle.cos(), 1.5 * angle.sin(), angle + 3.1)));
    let sim_failures = failures.iter().map(|entry| entry.to_string()).collect();
    Simulation::new(spot(0.0, 0.0), &robots, &Params { sim_failures, ..params }, 0).unwrap()
}

fn stops(fleet: &Simulation) -> Vec<Option<StopCause>> {
    fleet.agents().map(|agent| agent.stop()).collect()
}

#[test]
fn in_a_partition_of_any_length_one_side_drives_and_the_other_says_whom_it_waits_for() {
    let cases: [(usize, &[&str], &[usize]); 6] = [
        (2, &["r1@2-60:cut"], &[1]),
        (2, &["r1@2-60:deaf"], &[1]),
        (2, &["r0@2-60:deaf"], &[1]),
        (5, &["r0@2-60:cut", "r1@2-60:cut"], &[0, 1]),
        (4, &["r1@2-60:cut", "r2@2-60:cut"], &[1, 2]),
        (3, &["r0@2-60:deaf"], &[0]),
    ];
    // At the shorter range the robots are out of each other's when the network breaks.
    let ranges = cases.into_iter().flat_map(|case| [0.0, 4.0, 1.0].map(|range| (case, range)));
    for ((count, failures, standing), neighbors_range) in ranges {
        let params = Params { neighbors_range, ..exact(DriveModel::Differential) };
        let mut fleet = converging(count, params, failures);
        run(&mut fleet, 59.0);
        for (robot, stop) in stops(&fleet).iter().enumerate() {
            let is_waiting = matches!(stop, Some(StopCause::OutOfTouch(_)));
            let case = format!("{failures:?}, range {neighbors_range}: {robot} {stop:?}");
            assert_eq!(is_waiting, standing.contains(&robot), "{case}");
            assert_eq!(fleet.positions()[robot].coords.norm() > 0.9, is_waiting, "{case}");
        }
        run(&mut fleet, 2.0);
        assert!(settle(&mut fleet).iter().all(|at| at.coords.norm() < 0.6));
    }
}

#[test]
fn robots_that_have_never_heard_each_other_stand() {
    for (neighbors_range, fault) in [(0.0, "r2@0:cut"), (1.0, "r2@0:cut"), (4.0, "r2@0:cut")] {
        let params = Params { neighbors_range, ..exact(DriveModel::Holonomic) };
        let mut fleet = converging(3, params, &[fault]);
        let starts = fleet.positions();
        run(&mut fleet, 60.0);
        assert_eq!(fleet.positions(), starts);
        assert_eq!(stops(&fleet)[0], Some(StopCause::AwaitingTeammate("r2".into())));
    }
}

#[test]
fn a_clock_that_is_far_behind_is_named_and_costs_no_contact() {
    for entry in ["r1@0:clock", "r1@2:clock"] {
        let mut fleet = converging(2, exact(DriveModel::Differential), &[entry]);
        run(&mut fleet, 60.0);
        assert!(fleet.world().contacts().total() == 0 && stops(&fleet)[1].is_some());
        let warnings = Vec::from_iter(fleet.agents().map(|it| it.status().warnings.concat()));
        assert!(warnings[0].contains("'r1' are stamped 116.0 s behind"), "{warnings:?}");
        assert!(warnings[1].contains("'r0' are stamped 116.0 s ahead"), "{warnings:?}");
    }
}

#[test]
fn a_wrong_pose_stops_its_robot_soon_is_named_and_is_forgotten_once_mended() {
    let named_as = |word: &str, cause: &StopCause| match cause {
        StopCause::FrozenPose => word == "frozen",
        StopCause::PoseJumped(metres) => word == "jump" && (metres - 1.414).abs() < 0.1,
        StopCause::TurnedPose => word == "turned",
        _ => false,
    };
    for drive in ALL_DRIVES {
        let slow = Params { drive_max_speed: 0.03, ..exact(drive) };
        for params in [exact(drive), slow, Params { sim_loss: 0.0, ..faulty(drive) }] {
            for word in ["frozen", "jump", "turned"] {
                let mut fleet = converging(1, params.clone(), &[&format!("r0@3-20:{word}")]);
                run(&mut fleet, 3.0);
                let start = fleet.positions()[0];
                run(&mut fleet, 16.0);
                let (cause, blind) =
                    (stops(&fleet).remove(0), (fleet.positions()[0] - start).norm());
                assert!(cause.iter().any(|it| named_as(word, it)), "{drive} {word}: {cause:?}");
                assert!(blind < 0.4, "{drive} {word}: {blind}");
                assert!(settle(&mut fleet)[0].coords.norm() < 0.15);
            }
        }
    }
}

#[test]
fn teammates_keep_clear_of_where_a_robot_with_a_wrong_pose_really_is() {
    let robots = named([(-2.5, 0.0, 0.0), (0.0, 0.0, 0.0)]);
    let params =
        Params { sim_failures: vec!["r1@0.5:jump".into()], ..exact(DriveModel::Holonomic) };
    let mut fleet = Simulation::new(spot(0.0, 0.0), &robots, &params, 0).unwrap();
    run(&mut fleet, 40.0);
    assert!((0.3..0.62).contains(&fleet.world().min_separation()));
}

#[test]
fn a_pose_deep_in_a_wall_moves_nothing() {
    let target = evenly(floor(6.0, 3.0, |x, _| x > 3.0));
    for x in [3.5, 9.0] {
        let robots = named([(x, 1.0, 0.0)]);
        let mut fleet = Simulation::new(target.clone(), &robots, &Params::default(), 0).unwrap();
        run(&mut fleet, 5.0);
        assert_eq!((fleet.positions()[0].x, stops(&fleet)), (x, vec![Some(StopCause::PoseInWall)]));
    }
}

#[test]
fn heavy_slip_and_lag_raise_no_alarm() {
    for (drive_max_speed, drive) in [0.22, 1.0, 0.5].into_iter().zip(ALL_DRIVES) {
        let params = Params { drive_max_speed, sim_slip: 0.1, drive_lag: 0.3, ..faulty(drive) };
        let mut fleet = converging(3, params, &[]);
        for _ in 0..400 {
            fleet.step(&mut ());
            assert!(!stops(&fleet).iter().any(trial::is_alarm), "{drive}");
        }
    }
}

#[test]
fn the_quick_part_of_the_fault_campaign() {
    // The later ones are rare pairs of faults: a robot that changes sides, a clock and a cut, a
    // noisy last sight, and a car that shunts on a frozen pose.
    let seeds =
        Vec::from_iter((0..50).chain([5030, 5158, 5293, 5381, 5393, 5479, 5662, 5959, 6664, 6888]));
    let verdicts: Vec<_> = seeds.par_iter().map(|&seed| Drill::new(seed).run().unwrap()).collect();
    for (seed, verdict) in seeds.iter().zip(&verdicts) {
        assert!(!verdict.has_unexcused_contact && !verdict.has_false_alarm, "{seed}: {verdict:?}");
    }
    let mut named = verdicts.iter().flat_map(|verdict| &verdict.named);
    assert!(named.any(|it| *it == (Fault::Frozen, StopCause::FrozenPose)));
}
