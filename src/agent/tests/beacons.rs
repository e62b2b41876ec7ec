//! Agents that stand where the test puts them, and hear whom it lets them.

use super::*;
use crate::agent::Beacon;
use crate::params::{Duty, Scheme};
use crate::team::Unreadable;

/// A robot that wishes for nothing, and follows no pose but its own.
struct Stander {
    agent: Agent,
    name: String,
    x: f64,
    /// By how much its clock is ahead.
    offset: Time,
    sent: Option<Arc<Beacon>>,
}

struct Room {
    robots: Vec<Stander>,
    now: Time,
}

fn unlisted() -> Params {
    Params { neighbors_range: 3.0, ..params(&[]) }
}

impl Room {
    fn new(robots: &[(&str, f64)], params: &Params) -> Self {
        let mut room = Self { robots: Vec::new(), now: 200 * SECOND };
        robots.iter().for_each(|&(name, x)| room.add(name, x, params.clone()));
        room
    }

    /// `a`, `b` and `c`, once they have met.
    fn trio() -> Self {
        let mut room = Self::new(&[("a", 0.5), ("b", 1.5), ("c", 2.5)], &params(&["a", "b", "c"]));
        assert_eq!(room.run(10), [None, None, None]);
        room
    }

    fn add(&mut self, name: &str, x: f64, params: Params) {
        let mut agent = Agent::new(name, params).unwrap();
        agent.handle(0, rectangle("map", 20));
        self.robots.push(Stander { agent, name: name.into(), x, offset: 0, sent: None });
    }

    fn tell(&mut self, robot: usize, event: Event) {
        self.robots[robot].agent.handle(self.now, event);
    }

    /// Says why each robot is held at the end. All beacons go as bytes, also to their senders.
    fn run(&mut self, periods: usize) -> Vec<Option<StopCause>> {
        for _ in 0..periods {
            let sent = Vec::from_iter(self.robots.iter().filter_map(|it| it.sent.clone()));
            let copies = Vec::from_iter(
                sent.iter().map(|it| Arc::new(Beacon::from_bytes(&it.to_bytes()).unwrap())),
            );
            assert_eq!(copies, sent);
            for Stander { agent, name, x, offset, sent } in &mut self.robots {
                let (now, pose) = (self.now + *offset, Pose::new(*x, 2.0, 0.0));
                copies.iter().for_each(|it| agent.handle(now, Event::Beacon(it.clone())));
                agent.handle(
                    now,
                    Event::Pose { robot: name.clone(), stamp: now, frame: "map".into(), pose },
                );
                *sent = agent.tick_with(now, |_, _| Twist::default()).beacon;
            }
            self.now += PERIOD;
        }
        self.robots.iter().map(|it| it.agent.stop()).collect()
    }

    fn status(&self, robot: usize) -> Status {
        self.robots[robot].agent.status()
    }
}

fn waits_for(robot: &str) -> Option<StopCause> {
    Some(StopCause::OutOfTouch(robot.into()))
}

#[test]
fn a_robot_listens_before_it_starts_unless_it_has_a_list_to_tick_off() {
    let mut strangers = Room::new(&[("a", 0.5), ("b", 1.5), ("far", 4.6)], &unlisted());
    assert_eq!(strangers.run(49)[0], Some(StopCause::Listening));
    assert_eq!(strangers.run(2), [None, None, None]);
    assert_eq!([0, 2].map(|robot| strangers.status(robot).share), [0.5, 1.0]);

    let listed = Params { neighbors_range: 3.0, ..params(&["a", "b"]) };
    let mut room = Room::new(&[("a", 0.5)], &listed);
    assert_eq!(room.run(200), [Some(StopCause::AwaitingTeammate("b".into()))]);
    room.add("b", 9.0, listed);
    assert_eq!(room.run(20), [None, None]);
}

#[test]
fn robots_in_no_list_may_part_and_leave_no_phantom_behind() {
    let mut room = Room::new(&[("a", 0.5), ("b", 3.45)], &unlisted());
    room.run(60);
    room.robots[1].x = 3.55;
    assert_eq!((room.run(200), room.status(0).share), (vec![None, None], 0.5));
    room.robots.pop();
    room.tell(0, Event::Enable(false));
    room.robots[0].x = 3.0;
    room.run(3);
    room.tell(0, Event::Enable(true));
    assert_eq!((room.run(3), room.status(0).share), (vec![None], 1.0));
    assert_eq!(room.robots[0].agent.pose_of("b"), None);
}

#[test]
fn one_start_without_a_listed_robot_serves_those_that_come_later() {
    let list = params(&["a", "b", "c", "z"]);
    let mut room = Room::new(&[("a", 0.5), ("b", 1.5), ("c", 2.5)], &list);
    assert_eq!(room.run(10)[2], Some(StopCause::AwaitingTeammate("z".into())));
    room.tell(0, Event::Enable(true));
    assert_eq!(room.run(60), [None, None, None]);
    room.robots.pop();
    room.add("c", 2.5, list);
    assert_eq!(room.run(10), [None, None, None]);
}

#[test]
fn the_survivor_of_a_majority_waits_until_the_others_are_removed_and_no_start_changes_that() {
    let mut room = Room::trio();
    room.robots.drain(..2);
    room.run(100);
    room.tell(0, Event::Enable(true));
    assert_eq!(room.run(100), [waits_for("a")]);
    room.tell(0, Event::Remove("a".into()));
    assert_eq!(room.run(5), [waits_for("b")]);
    room.tell(0, Event::Remove("/b".into()));
    assert_eq!((room.run(5), room.status(0).missing), (vec![None], Vec::new()));
}

#[test]
fn robots_that_say_goodbye_give_up_their_shares_and_seats_at_once_and_stay_obstacles() {
    let mut room = Room::trio();
    for leaver in Vec::from_iter(room.robots.drain(..2)) {
        room.tell(0, Event::Beacon(leaver.agent.farewell().unwrap()));
    }
    assert_eq!((room.run(1), room.status(0).share), (vec![None], 1.0));
    assert_eq!(room.run(100), [None]);
    assert_near(room.robots[0].agent.pose_of("b").unwrap().position, 1.5, 2.0, 1e-9);
}

#[test]
fn a_robot_whose_agent_has_ended_loses_its_share_though_its_poses_go_on() {
    let mut room = Room::trio();
    room.robots.pop();
    for _ in 0..55 {
        let (stamp, pose) = (room.now, Pose::new(3.0, 1.0, 0.0));
        room.tell(0, Event::Pose { robot: "c".into(), stamp, frame: "map".into(), pose });
        room.run(1);
    }
    assert_eq!((room.run(1), room.status(0).share), (vec![None, None], 0.5));
}

#[test]
fn a_robot_that_is_removed_while_it_runs_has_no_place_until_the_next_start() {
    let mut room = Room::trio();
    (0..3).for_each(|robot| room.tell(robot, Event::Remove("c".into())));
    assert_eq!(room.run(10), [None, None, Some(StopCause::Removed)]);
    assert_eq!((room.robots[0].agent.pose_of("c"), room.status(0).share), (None, 0.5));
    room.tell(2, Event::Enable(true));
    assert_eq!((room.run(10), room.status(0).teammates), (vec![None; 3], 2));
}

#[test]
fn a_restarted_robot_does_not_carry_a_minority_that_the_others_have_voted_out() {
    let list = params(&["a", "b", "c", "d", "e"]);
    let mut room = Room::new(&[("a", 0.5), ("b", 1.5), ("c", 2.5), ("d", 3.5), ("e", 4.5)], &list);
    room.run(10);
    let mut apart = Room { robots: room.robots.split_off(3), now: room.now };
    assert_eq!((room.run(100), apart.run(100)), (vec![None; 3], vec![waits_for("a"); 2]));
    room.robots.pop();
    apart.add("c", 2.5, list);
    assert_eq!((room.run(100), apart.run(100)), (vec![None; 2], vec![waits_for("a"); 3]));
    room.robots.append(&mut apart.robots);
    assert_eq!(room.run(10), vec![None; 5]);
}

#[test]
fn the_last_two_go_on_when_either_restarts() {
    for (index, name) in ["b", "c"].into_iter().enumerate() {
        let mut room = Room::trio();
        room.robots.remove(0);
        room.run(100);
        room.robots[index].agent = Agent::new(name, params(&["a", "b", "c"])).unwrap();
        room.tell(index, rectangle("map", 20));
        assert_eq!((room.run(10), room.status(index).share), (vec![None, None], 0.5));
    }
}

#[test]
fn newcomers_do_not_outvote_the_fleet() {
    let mut room = Room::trio();
    let mut apart = Room { robots: room.robots.split_off(2), now: room.now };
    apart.add("d", 5.0, params(&["a", "b", "c", "d"]));
    apart.add("e", 6.0, params(&["a", "b", "c", "e"]));
    assert_eq!((room.run(100), apart.run(100)), (vec![None, None], vec![waits_for("a"); 3]));
    room.robots.append(&mut apart.robots);
    assert_eq!(room.run(10), [None, None, None, None, None]);
}

#[test]
fn a_robot_sends_and_votes_while_it_is_disabled_on_standby_or_has_no_target() {
    let list = params(&["a", "b", "c"]);
    let mut room = Room::trio();
    room.tell(0, Event::Enable(false));
    room.tell(1, Event::Parameters(Params { duty: Duty::Standby, ..list.clone() }));
    assert_eq!(room.run(100), [Some(StopCause::Disabled), Some(StopCause::Standby), None]);
    room.robots[0].agent = Agent::new("a", list).unwrap();
    room.run(10);
    room.robots.remove(1);
    assert_eq!(room.run(100), [Some(StopCause::NoTarget), None]);
}

#[test]
fn a_set_up_that_contradicts_itself_is_named() {
    let ours = Params { neighbors_range: 3.0, ..params(&["a", "b"]) };
    for (theirs, words) in [
        (Params { safety_radius: 0.3, ..ours.clone() }, ""),
        (Params { neighbors_range: 4.0, ..ours.clone() }, "'b' has another 'neighbors.range'"),
        (Params { objective: Objective::Lloyd, ..ours.clone() }, "'b' has another 'objective'"),
    ] {
        let mut room = Room::new(&[("a", 0.5)], &ours);
        room.add("b", 1.5, theirs);
        room.run(5);
        let warnings = room.status(0).warnings.concat();
        assert!(warnings.contains(words) && warnings.is_empty() == words.is_empty(), "{warnings}");
    }
}

#[test]
fn two_agents_with_one_name_both_stand_until_one_ends() {
    let mut room = Room::new(&[("a", 0.5), ("a", 1.5)], &params(&["a"]));
    assert_eq!(room.run(5), [Some(StopCause::NameTaken), Some(StopCause::NameTaken)]);
    room.robots.pop();
    assert_eq!(room.run(10), [None]);
}

#[test]
fn a_teammate_with_another_clock_or_frame_is_named_and_only_one_side_drives() {
    for (offset, words) in [(100 * SECOND, "ahead of"), (-100 * SECOND, "behind")] {
        let mut room = Room::new(&[("a", 0.5), ("b", 1.5), ("c", 2.5)], &params(&["a", "b", "c"]));
        room.robots[0].offset = offset;
        assert_eq!(room.run(100), [waits_for("b"), None, None]);
        assert!(room.status(1).warnings[0].contains(words));
        room.robots[0].offset = 0;
        assert_eq!(room.run(20), [None, None, None]);
    }
    let mut room = Room::trio();
    room.tell(2, rectangle("hall", 4));
    assert_eq!(room.run(60)[..2], [None, None]);
    let frames = StopCause::WrongFrame { pose: "hall".into(), target: "map".into() };
    assert_eq!(room.status(0).missing, [("c".into(), frames)]);
}

#[test]
fn a_beacons_size_follows_neither_the_fleet_nor_its_dead() {
    let numbers = [(14, 0), (60, 0), (60, 20)].map(|(count, dead)| {
        let names = Vec::from_iter((0..count).map(|k| format!("r{k:02}")));
        let params = Params {
            neighbors_range: 3.0,
            ..params(&Vec::from_iter(names.iter().map(String::as_str)))
        };
        let mut room = Room::new(
            &Vec::from_iter(
                names.iter().map(String::as_str).zip((0..).map(|k| 0.4 * f64::from(k))),
            ),
            &params,
        );
        room.run(15);
        room.robots.truncate(count - dead);
        room.run(20);
        room.robots[0]
            .sent
            .as_ref()
            .unwrap()
            .to_bytes()
            .iter()
            .filter(|&&byte| byte == b',')
            .count()
    });
    assert_eq!(numbers, [numbers[0]; 3]);
}

#[test]
fn bytes_that_are_no_beacon_are_refused_with_the_cause() {
    let text = String::from_utf8(Room::trio().robots[0].sent.as_ref().unwrap().to_bytes()).unwrap();
    let refusal =
        |from: &str, to: &str| Beacon::decode(text.replace(from, to).as_bytes()).unwrap_err();
    assert_eq!(refusal("\"version\":[2.0]", "\"version\":[3.0]"), Unreadable::Version(3));
    assert_eq!(refusal("\"x\":[0.5]", "\"x\":[1e300]"), Unreadable::Field("lease"));
    assert_eq!(refusal("\"census\"", "\"other\""), Unreadable::Field("leases"));
    assert_eq!(refusal("{", "["), Unreadable::Foreign);
}

#[test]
fn a_beacon_of_the_last_release_places_its_robot_which_is_named() {
    let mut room = Room::new(&[("a", 0.5)], &params(&["a", "b"]));
    for _ in 0..20 {
        let text = format!(
            r#"{{"sender":["b",{},[3.0,1.0],[0.15,0.22,1.0,0.1,0.5,0.1,0.06,0.0]],"frame":"map","news":null,
            "health":[[],false,3.0],"passing":[],"circle":null,"absences":[],"census":[],"sharers":0}}"#,
            room.now
        );
        room.tell(0, Event::Beacon(Arc::new(Beacon::from_bytes(text.as_bytes()).unwrap())));
        room.run(1);
    }
    assert_eq!((room.run(1), room.status(0).share), (vec![None], 0.25));
    assert!(room.status(0).warnings[0].contains("'b' runs a version before 0.3"));
}

#[test]
fn what_the_range_cannot_serve_is_refused() {
    let refusal = |params| Agent::new("a", params).unwrap_err().to_string();
    let short = refusal(Params { neighbors_range: 0.78, ..Params::default() });
    assert!(short.starts_with("parameter 'neighbors.range'") && short.contains("at least 0.79,"));
    assert!(Agent::new("a", Params { neighbors_range: 0.79, ..Params::default() }).is_ok());
    assert!(refusal(Params { drive_max_speed: 2.0, ..unlisted() }).contains("too short"));
    assert!(refusal(Params { proximal_scheme: Scheme::Joint, ..unlisted() }).contains("joint"));
    assert!(
        refusal(Params { pose_starts: vec![0.0; 3], ..unlisted() }).contains("no start for 'a'")
    );
}
