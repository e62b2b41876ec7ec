//! A battery's charge and its rates, from reports that may be coarse, in percent, or missing.

use crate::time::{Time, between};

/// What is assumed until the charge has changed by about a fiftieth: two hours of work, and one to
/// recharge.
const PRIOR_CHARGE: f64 = 0.02;
const PRIOR_SECONDS: [f64; 2] = [7200.0, 3600.0];

/// The seconds after which a report is stale.
const STALE: f64 = 60.0;

/// What the robot is doing, as far as the battery cares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    Driving,
    Charging,
    Idle,
}

#[derive(Clone, Debug, Default)]
pub struct Battery {
    /// The last report that made sense, and the load since then if that has not changed.
    report: Option<(Time, f64)>,
    load: Option<Load>,
    /// What has been spent since, by the rates.
    spent: f64,
    is_in_percent: bool,
    is_garbled: bool,
    pub is_charging: bool,
    /// While driving and while charging: the change of charge, and its seconds.
    learned: [(f64, f64); 2],
    since: Option<Time>,
}

impl Battery {
    pub fn receive(&mut self, now: Time, charge: f64, is_charging: bool, load: Load) {
        self.is_garbled = !(0.0..=100.5).contains(&charge);
        self.is_charging = is_charging;
        if self.is_garbled {
            return;
        }
        self.is_in_percent |= charge > 1.5;
        let charge = (if self.is_in_percent { charge / 100.0 } else { charge }).min(1.0);
        let was_steady = self.load.replace(load) == Some(load);
        if let Some((then, before)) = self.report.replace((now, charge))
            && was_steady
            && now > then
        {
            // Some drivers never say that they charge.
            self.is_charging |= load == Load::Charging && charge > before;
            if load == Load::Driving || (load == Load::Charging && self.is_charging) {
                let learned = &mut self.learned[usize::from(load == Load::Charging)];
                *learned = (learned.0 + charge - before, learned.1 + between(then, now));
            }
        }
        self.spent = 0.0;
    }

    /// Reckons the charge on, for want of reports.
    pub fn advance(&mut self, now: Time, seconds: f64, load: Load) {
        self.since.get_or_insert(now);
        self.load.take_if(|it| *it != load);
        self.spent += seconds
            * if load == Load::Charging && self.is_stale(now) {
                -self.gain()
            } else {
                self.drain()
            };
    }

    pub fn has_reported(&self) -> bool {
        self.report.is_some() || self.is_garbled
    }

    /// One that has never reported is taken to have started full.
    pub fn charge(&self) -> f64 {
        (self.report.map_or(1.0, |it| it.1) - self.spent).clamp(0.0, 1.0)
    }

    /// Of the charge a second, under way and in a dock.
    pub fn drain(&self) -> f64 {
        self.rate(0, -1.0)
    }

    pub fn gain(&self) -> f64 {
        self.rate(1, 1.0)
    }

    fn rate(&self, load: usize, sign: f64) -> f64 {
        let (change, seconds) = self.learned[load];
        let (change, doubt) =
            ((sign * change).max(0.0), PRIOR_CHARGE / (1.0 + change.abs() / PRIOR_CHARGE).powi(2));
        (change + doubt) / (seconds + doubt * PRIOR_SECONDS[load])
    }

    /// The share of its time that the robot needs a dock. Before its first charge, a hopeful one.
    pub fn docked_share(&self) -> f64 {
        if self.learned[1].0 > 10.0 * PRIOR_CHARGE {
            self.drain() / (self.drain() + self.gain())
        } else {
            0.2
        }
    }

    pub fn is_stale(&self, now: Time) -> bool {
        self.report.map(|it| it.0).or(self.since).is_some_and(|then| between(then, now) > STALE)
    }

    pub fn warning(&self, now: Time) -> Option<String> {
        let fault = if self.is_garbled { "reports no valid charge" } else { "is silent" };
        (self.is_garbled || self.is_stale(now)).then(|| {
            format!("the battery {fault}, so its charge is reckoned: check 'battery.topic'")
        })
    }
}
