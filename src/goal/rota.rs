//! When the robots go to charge: earliest deadline first, and each as late as lets all be in time.

use super::battery::Battery;
use crate::params::Params;
use crate::team::Task;

/// What a forecast adds to each visit for the changeover and its own errors, as a share.
const SLACK: f64 = 0.1;

/// The seconds for which a robot that sets off with this `charge` keeps a dock that is `trip` away.
pub fn visit(charge: f64, trip: f64, battery: &Battery, params: &Params) -> f64 {
    trip + (params.battery_resume - charge + trip * battery.drain()).max(0.0) / battery.gain()
}

/// Whether the robot `name`, which must set off within `left` seconds, is to do so now. Teammates
/// are taken to have its rates, its `trip` and its choice of `docks`.
pub fn is_due(
    (name, left): (&str, f64),
    trip: f64,
    docks: impl Iterator<Item = usize>,
    team: &[(&str, Task)],
    battery: &Battery,
    params: &Params,
) -> bool {
    let waiting = team.iter().filter(|it| it.1.dock.is_none() && it.1.left.is_finite());
    let mut queue = Vec::from_iter(waiting.map(|it| (it.1.left, it.0)).chain([(left, name)]));
    queue.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
    if queue[0].1 != name || (battery.charge() >= params.battery_resume && left > 0.0) {
        return false;
    }
    // When each dock is next free.
    let holder = |dock| team.iter().find(|it| it.1.dock == Some(dock)).map_or(0.0, |it| it.1.left);
    let mut free = Vec::from_iter(docks.map(holder));
    queue.into_iter().any(|(deadline, _)| {
        let Some(start) = free.iter_mut().min_by(|a, b| a.total_cmp(b)) else { return false };
        let is_late = *start >= deadline;
        let charge = params.battery_reserve + (deadline + trip - *start) * battery.drain();
        *start += visit(charge, trip, battery, params) * (1.0 + SLACK);
        is_late
    })
}
