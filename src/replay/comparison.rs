//! How far replayed commands lie from recorded ones.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;

use crate::motion::Twist;

/// Turns a difference of turn rates into one of speeds, as at the wheel of a small robot.
const LEVER: f64 = 0.1;

/// The most commands kept on each side of one, should the clock stand still.
const MAX_NEIGHBOURS: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct Comparison {
    /// In metres a second.
    pub tolerance: f64,
    /// How many recorded commands were compared.
    pub compared: u64,
    /// How many of those deviate by more than the tolerance.
    pub beyond: u64,
    pub max_deviation: f64,
    /// The first command beyond the tolerance.
    pub first: Option<Difference>,
}

#[derive(Clone, Debug)]
pub struct Difference {
    pub robot: String,
    /// From the replay's first command.
    pub seconds: f64,
    pub recorded: Twist,
    pub replayed: Twist,
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { tolerance, compared, beyond, max_deviation, .. } = self;
        match compared {
            0 => write!(out, "No recorded command was compared."),
            _ if *max_deviation == 0.0 => {
                write!(out, "All {compared} recorded commands match exactly.")
            }
            _ => write!(
                out,
                "{beyond} of {compared} recorded commands deviate by over {tolerance} m/s; \
                 the most is {max_deviation:.3e} m/s."
            ),
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [recorded, replayed] = [self.recorded, self.replayed]
            .map(|it| format!("({}, {}) m/s and {} rad/s", it.linear.x, it.linear.y, it.angular));
        write!(out, "recorded {recorded}, replayed {replayed}")
    }
}

/// Compares each recorded command with the most alike that was replayed near its time.
pub(super) struct Comparer {
    /// Seconds either way. With none, only the command of the same tick counts.
    slack: f64,
    /// By robot: its recent ticks, and how many of them have been judged.
    recent: BTreeMap<String, (VecDeque<Pair>, usize)>,
    comparison: Comparison,
}

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub seconds: f64,
    pub recorded: Option<Twist>,
    pub replayed: Twist,
}

impl Comparer {
    pub fn new(tolerance: f64, slack: f64) -> Self {
        let comparison = Comparison { tolerance, ..Comparison::default() };
        Self { slack, recent: BTreeMap::new(), comparison }
    }

    pub fn add(&mut self, robot: &str, pair: Pair) {
        if self.slack == 0.0 {
            return self.comparison.judge(robot, pair, &VecDeque::new(), 0.0);
        }
        let (pairs, judged) = self.recent.entry(robot.into()).or_default();
        pairs.push_back(pair);
        while pairs[*judged].seconds < pair.seconds - self.slack
            || pairs.len() - *judged > MAX_NEIGHBOURS
        {
            self.comparison.judge(robot, pairs[*judged], pairs, self.slack);
            *judged += 1;
        }
        while pairs[0].seconds < pairs[*judged].seconds - self.slack || *judged > MAX_NEIGHBOURS {
            pairs.pop_front();
            *judged -= 1;
        }
    }

    pub fn finish(mut self) -> Comparison {
        for (robot, (pairs, judged)) in &self.recent {
            for pair in pairs.range(judged..) {
                self.comparison.judge(robot, *pair, pairs, self.slack);
            }
        }
        self.comparison
    }
}

impl Comparison {
    fn judge(&mut self, robot: &str, pair: Pair, others: &VecDeque<Pair>, slack: f64) {
        let Pair { seconds, recorded: Some(recorded), replayed } = pair else { return };
        let near = others.iter().filter(|other| (other.seconds - seconds).abs() <= slack);
        let deviation = (near.chain([&pair]).map(|other| distance(recorded, other.replayed)))
            // A recorded NaN differs from everything, and JSON has no infinity.
            .fold(f64::MAX, f64::min);
        self.compared += 1;
        self.max_deviation = self.max_deviation.max(deviation);
        if deviation > self.tolerance {
            self.beyond += 1;
            if self.first.as_ref().is_none_or(|first| seconds < first.seconds) {
                self.first = Some(Difference { robot: robot.into(), seconds, recorded, replayed });
            }
        }
    }
}

fn distance(a: Twist, b: Twist) -> f64 {
    (a.linear.x - b.linear.x).hypot(a.linear.y - b.linear.y) + LEVER * (a.angular - b.angular).abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::Vector;

    /// Ten seconds in which the replay drives at 0.2 m/s for the first five.
    fn compare(slack: f64, recorded: impl Fn(u32) -> f64) -> Comparison {
        let ahead = |speed| Twist { linear: Vector::new(speed, 0.0), angular: 0.0 };
        let mut comparer = Comparer::new(0.1, slack);
        for tick in 0..100 {
            let replayed = ahead(if tick < 50 { 0.2 } else { 0.0 });
            let (seconds, recorded) = (f64::from(tick) / 10.0, Some(ahead(recorded(tick))));
            comparer.add("a", Pair { seconds, recorded, replayed });
        }
        comparer.finish()
    }

    #[test]
    fn slack_allows_a_shift_in_time_up_to_its_length() {
        let stopping_at = |end| move |tick| if tick < end { 0.2 } else { 0.0 };
        for (slack, end, beyond) in [(0.0, 55, 5), (1.05, 60, 0), (1.05, 40, 0), (1.05, 63, 3)] {
            let comparison = compare(slack, stopping_at(end));
            assert_eq!((comparison.compared, comparison.beyond), (100, beyond));
        }
    }

    #[test]
    fn one_wrong_command_is_found_even_at_the_end() {
        for wrong in [0.5, f64::NAN] {
            let comparison = compare(1.0, |tick| if tick == 99 { wrong } else { 0.1 });
            assert_eq!((comparison.beyond, comparison.first.unwrap().seconds), (1, 9.9));
        }
    }
}
