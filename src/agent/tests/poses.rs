use std::f64::consts::FRAC_PI_2;

use super::*;

#[test]
fn a_stale_pose_stops_the_robot_within_the_timeout_and_a_period() {
    let mut bench = Bench::under_way();
    for _ in 0..5 {
        assert!(!bench.tick().is_zero());
    }
    bench.assert_stops(StopCause::StalePose);
    bench.assert_resumes();
}

#[test]
fn a_pose_that_arrives_old_is_stale() {
    let mut bench = Bench::new(params(&["a"]));
    bench.assert_stops(StopCause::NoPose);
    bench.tell_pose("a", bench.now - SECOND, "map", Pose::new(1.0, 1.0, 0.0));
    bench.assert_stops(StopCause::StalePose);
}

#[test]
fn a_pose_that_is_not_finite_stops_the_robot_at_once() {
    for (x, yaw) in [(f64::NAN, 0.0), (f64::INFINITY, 0.0), (1e300, 0.0), (1.0, f64::NAN)] {
        let mut bench = Bench::under_way();
        bench.tell_pose("a", bench.now, "map", Pose::new(x, 2.0, yaw));
        bench.assert_stops(StopCause::NonFinitePose);
        bench.assert_resumes();
    }
}

#[test]
fn a_pose_in_another_frame_is_refused_with_both_names() {
    let mut bench = Bench::under_way();
    bench.tell_pose("a", bench.now, "odom", Pose::default());
    bench.assert_stops(StopCause::WrongFrame { pose: "odom".into(), target: "map".into() });
    let text = bench.agent.stop().unwrap().to_string();
    assert!(text.contains("'odom'") && text.contains("'map'"), "{text}");
    assert_near(bench.agent.pose_of("a").unwrap().position, bench.place.x, 2.0, 0.03);
    bench.assert_resumes();
}

#[test]
fn slashes_round_names_do_not_matter() {
    let mut bench = Bench::new(params(&["/a/"]));
    bench.tell_pose("/a", bench.now, "/map", Pose::new(1.0, 1.0, 0.0));
    bench.tick();
    assert_eq!(bench.agent.stop(), None);
}

#[test]
fn a_stamp_far_in_the_future_is_refused_and_shuts_out_nothing() {
    for stamp in [1000 * SECOND, Time::MAX] {
        let mut bench = Bench::under_way();
        bench.tell_pose("a", stamp, "map", Pose::new(3.0, 3.0, 0.0));
        bench.assert_stops(StopCause::FuturePose);
        bench.assert_resumes();
    }
}

#[test]
fn a_pose_without_a_stamp_counts_from_its_arrival() {
    let mut bench = Bench::new(params(&["a"]));
    bench.tell_pose("a", 0, "map", Pose::new(1.0, 1.0, 0.0));
    for _ in 0..6 {
        bench.tick();
        assert_eq!(bench.agent.stop(), None);
    }
    bench.assert_stops(StopCause::StalePose);
}

#[test]
fn only_the_newest_pose_counts() {
    let mut bench = Bench::new(params(&["a"]));
    for (age, x) in [(2, 3.0), (0, 1.0), (1, 2.0)] {
        bench.tell_pose("a", bench.now - age * PERIOD, "map", Pose::new(x, 1.0, 0.0));
    }
    bench.tick();
    bench.tell_pose("a", bench.now - 2 * PERIOD, "map", Pose::new(3.0, 1.0, 0.0));
    bench.tick();
    assert_eq!(bench.agent.pose_of("a"), Some(Pose::new(1.0, 1.0, 0.0)));
}

#[test]
fn a_late_pose_is_carried_forward_by_the_commands_since() {
    let mut bench = Bench::under_way();
    let mut past = Vec::new();
    for tick in 0..25 {
        past.push(Pose { position: bench.place, yaw: 0.0 });
        if tick >= 3 {
            bench.tell_pose("a", bench.now - 3 * PERIOD, "map", past[tick - 3]);
        }
        let command = bench.tick();
        bench.place += command.linear * 0.1;
    }
    // The newest pose is 66 mm behind.
    assert_near(bench.agent.status().pose.unwrap().position, past[24].position.x, 2.0, 0.002);
}

#[test]
fn start_poses_place_each_robots_odometry() {
    let starts = vec![3.0, 3.0, FRAC_PI_2, 1.0, 1.0, 0.0];
    let mut bench = Bench::new(Params { pose_starts: starts, ..params(&["b", "a"]) });
    bench.tell_pose("a", bench.now, "a/odom", Pose::new(0.5, 0.0, 0.0));
    bench.tell_pose("b", bench.now, "odom", Pose::new(0.5, 0.0, 0.25));
    bench.tick();
    assert_eq!(bench.agent.stop(), None);
    assert_near(bench.agent.pose_of("a").unwrap().position, 1.5, 1.0, 1e-12);
    assert_near(bench.agent.pose_of("b").unwrap().position, 3.0, 3.5, 1e-12);
    assert_eq!(bench.agent.pose_of("b").unwrap().yaw, FRAC_PI_2 + 0.25);
}

#[test]
fn a_robot_waits_for_a_teammate_that_it_cannot_place_until_an_operator_vouches_for_it() {
    let mut bench = Bench::new(Params { autostart: false, ..params(&["a", "b"]) });
    bench.tell_pose("b", bench.now, "odom", Pose::default());
    bench.drive(5, &[]);
    bench.tell(Event::Enable(true));
    assert!((0..300).all(|_| bench.drive(1, &[]).is_zero()));
    assert_eq!(bench.agent.stop(), Some(StopCause::AwaitingTeammate("b".into())));
    bench.tell(Event::Enable(true));
    bench.assert_resumes();
    let cause = StopCause::WrongFrame { pose: "odom".into(), target: "map".into() };
    assert_eq!(bench.agent.status().missing, [("b".into(), cause)]);
}

#[test]
fn a_localisers_small_corrections_stop_nobody() {
    let mut bench = Bench::under_way();
    for tick in 0..100 {
        if tick % 20 == 0 {
            bench.place.y += if tick % 40 == 0 { 0.1 } else { -0.1 };
        }
        bench.drive(1, &[]);
        assert_eq!(bench.agent.stop(), None);
    }
}

#[test]
fn a_robot_that_is_carried_stands_until_it_is_started_again_unless_it_was_disabled() {
    let mut bench = Bench::under_way();
    bench.place = Point::new(0.5, 3.0);
    assert!((0..100).all(|_| bench.drive(1, &[]).is_zero()));
    assert!(matches!(bench.agent.stop(), Some(StopCause::PoseJumped(_))));
    bench.tell(Event::Enable(false));
    bench.place = Point::new(0.5, 2.0);
    bench.drive(3, &[]);
    bench.tell(Event::Enable(true));
    bench.assert_resumes();
}

#[test]
fn a_silent_teammates_share_is_taken_over_and_given_back() {
    let (mut bench, b) = (Bench::new(params(&["a", "b"])), [("b", Point::new(3.0, 2.0))]);
    bench.drive(100, &b);
    assert_near(bench.place, 1.0, 2.0, 0.02);
    assert!(bench.drive(49, &[]).is_zero());
    assert_eq!(bench.agent.status().teammates, 1);

    bench.drive(150, &[]);
    assert_near(bench.place, 2.0, 2.0, 0.02);
    assert_eq!(bench.agent.status().teammates, 0);
    assert_eq!(bench.agent.status().missing, [("b".into(), StopCause::StalePose)]);

    bench.drive(150, &b);
    assert_near(bench.place, 1.0, 2.0, 0.02);
    assert_eq!(bench.agent.status().teammates, 1);
}

#[test]
fn a_teammate_whose_pose_goes_bad_stays_an_obstacle() {
    let (mut bench, b) = (Bench::new(params(&["a", "b"])), Point::new(2.0, 2.0));
    bench.drive(1, &[("b", b)]);
    for _ in 0..300 {
        bench.drive(1, &[("b", Point::new(f64::NAN, 0.0))]);
        assert!((bench.place - b).norm() > 0.3);
    }
    assert!((bench.place - b).norm() < 0.6);
    assert_eq!(bench.agent.state(), State::Crowded);
}
