//! A simulated battery. It charges while its robot stands on a dock's approach pose.

use super::Body;
use crate::params::Params;

/// The metres within which a dock charges.
const CONTACTS: f64 = 0.35;

/// What a robot draws while it stands off duty, as a share of what it does on duty.
const IDLE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct Battery {
    pub charge: f64,
    pub is_charging: bool,
    pub is_on_duty: bool,
}

impl Battery {
    /// A full one, if `sim.battery_life` gives robots any.
    pub(super) fn new(params: &Params) -> Option<Self> {
        (params.sim_battery_life > 0.0).then_some(Self {
            charge: 1.0,
            is_charging: false,
            is_on_duty: true,
        })
    }

    /// `dead` lists the docks that give no current.
    pub(super) fn advance(&mut self, seconds: f64, body: &Body, dead: &[usize], params: &Params) {
        let is_resting = !self.is_on_duty && body.velocity.is_zero();
        let mut docks = params.dock_poses().enumerate().filter(|it| !dead.contains(&it.0));
        self.is_charging =
            is_resting && docks.any(|it| (it.1.position - body.pose.position).norm() <= CONTACTS);
        let rate = match (self.is_charging, is_resting) {
            (true, _) => params.sim_charge_time.recip(),
            (false, true) => -IDLE / params.sim_battery_life,
            (false, false) => -params.sim_battery_life.recip(),
        };
        self.charge = (self.charge + rate * seconds).clamp(0.0, 1.0);
    }
}
