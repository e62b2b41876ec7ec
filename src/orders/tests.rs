use proptest::prelude::*;

use super::*;

fn joining(author: Author, autostart: bool) -> Member {
    Member::new(author, format!("r{author}"), vec!["r1".into(), "r2".into()], autostart)
}

fn member(author: Author) -> Member {
    let mut member = joining(author, true);
    member.reach(Stage::Established);
    member
}

fn ordered(author: Author, orders: &[bool]) -> Member {
    let mut member = member(author);
    orders.iter().for_each(|is_on| member.hear(Heard::Plain(*is_on)));
    member.news();
    member
}

fn meet(a: &mut Member, b: &mut Member) -> [bool; 2] {
    a.hear(Heard::Notice(b.notice()));
    b.hear(Heard::Notice(a.notice()));
    [a.is_on(), b.is_on()]
}

fn command(order: Order, fleet: &[&Member]) -> Operator {
    let mut operator = Operator::new(99, Some(order));
    fleet.iter().for_each(|member| operator.hear(member.notice()));
    operator
}

fn sent(operator: &Operator) -> Heard {
    Heard::Notice(operator.notice().unwrap())
}

#[test]
fn a_stop_to_an_agent_that_has_just_restarted_beats_a_long_history() {
    let mut old = ordered(1, &[false, true, false, true, false, true]);
    let mut new = joining(2, false);
    new.hear(Heard::Plain(false));
    assert_eq!(meet(&mut old, &mut new), [false; 2]);
}

#[test]
fn a_stop_wins_a_tie_even_at_an_agent_that_was_stopped_already() {
    let (mut a, mut b) = (ordered(1, &[false]), member(2));
    meet(&mut a, &mut b);
    a.hear(Heard::Plain(false));
    b.hear(Heard::Plain(true));
    assert_eq!(meet(&mut a, &mut b), [false; 2]);
}

#[test]
fn an_old_stop_does_not_undo_a_newer_start() {
    let (mut away, mut here) = (ordered(1, &[false]), member(2));
    meet(&mut away, &mut here);
    here.hear(Heard::Plain(true));
    assert_eq!(meet(&mut away, &mut here), [true; 2]);
}

#[test]
fn a_latched_order_yields_to_what_the_fleet_has_heard_since() {
    for (latched, autostart) in [(false, false), (false, true), (true, false), (true, true)] {
        let (mut old, mut new) = (ordered(1, &[latched, !latched]), joining(2, autostart));
        new.hear(Heard::Latched(latched));
        assert!(!new.is_on() || new.is_listening());
        meet(&mut old, &mut new);
        new.reach(Stage::Discovering);
        assert_eq!(meet(&mut old, &mut new), [!latched; 2]);
    }
}

#[test]
fn an_old_latched_order_that_is_discovered_late_undoes_nothing() {
    for latched in [false, true] {
        let (mut old, mut new) = (ordered(1, &[latched, !latched]), joining(2, true));
        meet(&mut old, &mut new);
        new.reach(Stage::Discovering);
        new.hear(Heard::Latched(latched));
        assert_eq!(meet(&mut old, &mut new), [!latched; 2]);
        old.hear(Heard::Latched(latched));
        assert_eq!(meet(&mut old, &mut new), [latched; 2]);
    }
}

#[test]
fn a_latched_order_decides_and_spreads_where_there_is_no_other() {
    for latched in [false, true] {
        let [mut a, mut b] = [1, 2].map(|author| joining(author, !latched));
        a.hear(Heard::Latched(latched));
        a.reach(Stage::Discovering);
        b.reach(Stage::Discovering);
        assert_eq!(meet(&mut a, &mut b), [latched; 2]);
    }
}

#[test]
fn a_latched_stop_after_a_start_holds_an_agent_that_has_no_pose_yet() {
    let mut a = joining(1, false);
    a.hear(Heard::Plain(true));
    a.hear(Heard::Latched(false));
    assert!(!a.is_on());
}

#[test]
fn neither_autostart_nor_a_plain_true_is_a_release_but_off_and_on_is() {
    let mut a = joining(1, true);
    assert_eq!(a.news(), None);
    a.reach(Stage::Discovering);
    let news = [true, false, false, true, true].map(|is_on| {
        a.hear(Heard::Plain(is_on));
        a.news()
    });
    assert_eq!(news, [None, Some(false), None, Some(true), None]);
}

#[test]
fn a_start_command_is_one_release_by_whatever_ways_it_comes() {
    for (was_on, is_relayed_first) in [(false, false), (false, true), (true, false), (true, true)] {
        let (mut a, mut b) = (ordered(1, &[was_on]), ordered(2, &[was_on]));
        let mut operator = command(Order::Start, &[&a, &b]);
        b.hear(sent(&operator));
        let mut copies = vec![sent(&operator), sent(&operator), Heard::Notice(b.notice())];
        if is_relayed_first {
            copies.reverse();
        }
        assert!(!operator.has_confirmed("r1"));
        let news = copies.into_iter().filter_map(|copy| {
            a.hear(copy);
            a.news()
        });
        assert_eq!(Vec::from_iter(news), [true]);
        operator.hear(a.notice());
        assert!(operator.has_confirmed("r1"));
    }
}

#[test]
fn an_agent_that_joins_later_is_not_released_by_an_old_start_command() {
    let (mut old, mut new) = (member(1), joining(2, true));
    old.hear(sent(&command(Order::Start, &[&old])));
    meet(&mut old, &mut new);
    assert_eq!(new.news(), None);
}

#[test]
fn a_start_command_that_still_waits_does_not_lift_a_later_stop() {
    let (mut a, mut b) = (ordered(1, &[false]), member(2));
    let mut operator = command(Order::Start, &[&a]);
    a.hear(Heard::Plain(false));
    meet(&mut a, &mut b);
    operator.hear(a.notice());
    operator.hear(b.notice());
    b.hear(sent(&operator));
    assert!(operator.is_overtaken() && !b.is_on());
}

#[test]
fn only_its_own_stop_confirms_a_stop_command() {
    let mut a = ordered(1, &[false]);
    let mut operator = command(Order::Stop, &[&a]);
    assert!(!operator.has_confirmed("r1"));
    a.hear(sent(&operator));
    operator.hear(a.notice());
    assert!(operator.has_confirmed("r1") && !operator.has_confirmed("r2"));
    assert_eq!(Vec::from_iter(operator.fleet()), ["r1", "r2"]);
}

proptest! {
    /// Orders, restarts and notices that come late, twice or never; then one more order.
    #[test]
    fn the_last_order_holds_whatever_came_before(
        history in prop::collection::vec((0..4usize, 0..5u8, any::<prop::sample::Index>()), 0..60),
        hearer in 0..4usize,
        is_start: bool,
    ) {
        let mut fleet = [0, 1, 2, 3].map(member);
        let mut notices = vec![fleet[0].notice()];
        for (step, (who, what, which)) in history.into_iter().enumerate() {
            match what {
                0 | 1 => fleet[who].hear(Heard::Plain(what == 1)),
                2 => fleet[who] = joining(10 + step as Author, true),
                _ => fleet[who].hear(Heard::Notice(which.get(&notices).clone())),
            }
            notices.push(fleet[who].notice());
        }
        // A start is newer only than what has reached its hearer. A stop needs no such help.
        for notice in notices.iter().filter(|_| is_start) {
            fleet[hearer].hear(Heard::Notice(notice.clone()));
        }
        fleet[hearer].hear(Heard::Plain(is_start));
        notices.insert(0, fleet[hearer].notice());
        for member in &mut fleet {
            for notice in &notices {
                let text = serde_json::to_string(notice).unwrap();
                member.hear(Heard::Notice(serde_json::from_str(&text).unwrap()));
                prop_assert_eq!(member.is_on(), is_start);
            }
        }
    }
}
