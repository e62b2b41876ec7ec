use super::*;

#[test]
fn a_lone_robot_rests_at_the_centroid_and_then_asks_for_no_plans() {
    let mut bench = Bench::new(params(&["a"]));
    bench.drive(150, &[]);
    assert_near(bench.place, 2.0, 2.0, 0.02);
    assert!(bench.plans <= 50, "{} plans in 15 s", bench.plans);
    let plans = bench.plans;
    assert!((0..100).all(|_| bench.drive(1, &[]).is_zero()));
    let status = bench.agent.status();
    assert_eq!((status.state, bench.plans), (State::Settled, plans));
    // The second moment of a square about its middle is side² / 6.
    assert!((status.objective.unwrap() - 16.0 / 6.0).abs() < 2e-3);
}

#[test]
fn the_first_command_heads_for_the_proximal_point() {
    let mut bench = Bench::new(params(&["a"]));
    bench.place = Point::new(0.5, 1.25);
    let command = bench.drive(2, &[]);
    // A third of the way to (2, 2), for a step of 0.5.
    assert_near(bench.agent.status().goal.unwrap(), 1.0, 1.5, 1e-6);
    assert!((command.linear.y / command.linear.x - 0.5).abs() < 1e-6);
}

#[test]
fn a_fleet_must_list_the_robot_and_have_a_real_drive() {
    let refusal = |params| Agent::new("a", params).unwrap_err().to_string();
    assert!(refusal(params(&[])).starts_with("parameter 'robots' lacks 'a'"));
    assert!(refusal(params(&["b"])).starts_with("parameter 'robots' lacks 'a'"));
    let ideal = Params { drive_model: DriveModel::Ideal, ..params(&["a"]) };
    assert!(refusal(ideal).starts_with("parameter 'drive.model'"));
}

#[test]
fn without_a_target_nothing_moves() {
    let mut bench = Bench::new(params(&["a"]));
    bench.agent = Agent::new("a", params(&["a"])).unwrap();
    bench.drive(3, &[]);
    bench.assert_stops(StopCause::NoTarget);
    bench.tell(rectangle("map", 4));
    bench.assert_resumes();
}

#[test]
fn disabling_gives_zero_at_the_next_tick() {
    let mut bench = Bench::under_way();
    bench.tell(Event::Enable(false));
    bench.assert_stops(StopCause::Disabled);
    bench.tell(Event::Enable(true));
    // The base is still braking, and then starts from rest.
    let speeds = [(); 4].map(|()| bench.drive(1, &[]).linear.norm());
    assert_eq!(speeds.map(|speed| (speed * 100.0).round()), [0.0, 0.0, 10.0, 20.0]);
}

#[test]
fn without_autostart_the_robot_waits_to_be_enabled() {
    let mut bench = Bench::new(Params { autostart: false, ..params(&["a"]) });
    bench.drive(5, &[]);
    bench.assert_stops(StopCause::Disabled);
    bench.tell(Event::Enable(true));
    bench.assert_resumes();
}

#[test]
fn a_new_target_is_followed_and_a_repeated_one_ignored() {
    let mut bench = Bench::new(params(&["a"]));
    bench.drive(150, &[]);
    bench.tell(rectangle("map", 4));
    assert_eq!(bench.agent.state(), State::Settled);
    bench.tell(rectangle("map", 6));
    assert_eq!(bench.agent.state(), State::Moving);
    bench.drive(150, &[]);
    assert_near(bench.place, 3.0, 2.0, 0.02);
}

#[test]
fn a_target_in_another_frame_voids_poses_and_plans() {
    let mut bench = Bench::under_way();
    bench.tell(rectangle("hall", 4));
    bench.assert_stops(StopCause::NoPose);
    assert_eq!(bench.agent.status().goal, None);
    bench.drive(1, &[]);
    bench.assert_stops(StopCause::WrongFrame { pose: "map".into(), target: "hall".into() });
}

#[test]
fn a_slow_plan_holds_up_no_command_and_no_second_one_is_asked_for() {
    let mut bench = Bench::under_way();
    bench.tell(rectangle("map", 6));
    let request = bench.agent.tick(bench.now).request.unwrap();
    bench.tell(rectangle("map", 8));
    let plans = bench.plans;
    assert!((0..30).all(|_| !bench.drive(1, &[]).is_zero()));
    assert_eq!(bench.plans, plans);
    bench.answer(request);
    bench.drive(250, &[]);
    assert_near(bench.place, 4.0, 2.0, 0.02);
}

#[test]
fn a_plan_that_fails_stops_the_robot_until_one_succeeds() {
    let mut bench = Bench::under_way();
    bench.tell(rectangle("map", 6));
    assert!(bench.agent.tick(bench.now).request.is_some());
    bench.tell(Event::Plan(PlanResult(Err(crate::SolveError::Input("no answer".into())))));
    bench.assert_stops(StopCause::PlanFailed("no answer".into()));
    bench.drive(10, &[]);
    bench.assert_resumes();
}

#[test]
fn parameters_change_live_and_a_bad_set_is_ignored() {
    let mut bench = Bench::under_way();
    bench.tell(Event::Parameters(Params { drive_max_speed: 0.05, ..params(&["a"]) }));
    assert!((bench.drive(2, &[]).linear.norm() - 0.05).abs() < 1e-12);
    bench.tell(Event::Parameters(Params { drive_max_speed: f64::NAN, ..params(&["a"]) }));
    assert!((bench.drive(2, &[]).linear.norm() - 0.05).abs() < 1e-12);

    bench.tell(Event::Parameters(Params { proximal_step: 1.0, ..params(&["a"]) }));
    let halfway = (bench.place.x + 2.0) / 2.0;
    bench.drive(1, &[]);
    assert_near(bench.agent.status().goal.unwrap(), halfway, 2.0, 0.01);
}

#[test]
fn a_paused_clock_ages_nothing() {
    let mut bench = Bench::under_way();
    let command = bench.agent.tick(bench.now).command;
    assert!((0..500).all(|_| bench.agent.tick(bench.now).command == command));
    assert_eq!(bench.agent.state(), State::Moving);
}

#[test]
fn after_a_jump_of_the_clock_the_robot_stops_until_it_has_a_new_pose() {
    for jump in [-50 * SECOND, -3 * PERIOD, 3600 * SECOND] {
        let mut bench = Bench::under_way();
        bench.now += jump;
        bench.assert_stops(if jump < 0 { StopCause::NoPose } else { StopCause::StalePose });
        bench.assert_resumes();
    }
}

#[test]
fn a_plan_from_before_a_jump_back_is_dropped() {
    let mut bench = Bench::new(params(&["a"]));
    bench.see("a", bench.place);
    let request = bench.agent.tick(bench.now).request.unwrap();
    bench.now = SECOND;
    bench.answer(request);
    assert_eq!(bench.agent.status().goal, None);
    bench.assert_resumes();
}

#[test]
fn a_robot_whose_wheels_do_not_turn_stops_and_says_so() {
    let (mut bench, mut commanded) = (Bench::new(params(&["a"])), 0.0);
    for _ in 0..400 {
        bench.see("a", bench.place);
        commanded += bench.tick().linear.norm() * 0.1;
    }
    assert!(commanded < 0.25 && bench.agent.stop() == Some(StopCause::FrozenPose), "{commanded}");
    bench.tell(Event::Enable(true));
    bench.drive(250, &[]);
    assert_near(bench.place, 2.0, 2.0, 0.05);
    assert_eq!(bench.agent.state(), State::Settled);
}

#[test]
fn a_robot_drives_to_its_proximal_point_and_no_further() {
    let mut bench = Bench::new(params(&["a"]));
    bench.drive(1, &[]);
    // Later plans are never answered.
    for _ in 0..200 {
        bench.see("a", bench.place);
        bench.place += bench.agent.tick(bench.now).command.linear * 0.1;
        bench.now += PERIOD;
        assert!(bench.place.x < 1.002);
    }
    assert_near(bench.place, 1.0, 2.0, 0.002);
}
