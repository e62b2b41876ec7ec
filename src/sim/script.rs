//! Makes the events of a run happen.

use super::{Observer, Simulation};
use crate::agent::{Event, bare};
use crate::files::{Action, Cue, retuned};
use crate::params::{Outage, ParamError};

impl Simulation {
    /// Carries out anything but a change of target, which needs its file. An order reaches every
    /// agent, whatever the network does.
    pub fn play(&mut self, cue: &Cue, observer: &mut impl Observer) -> Result<(), ParamError> {
        let names = Vec::from_iter(self.names().map(String::from).enumerate());
        let is_meant = |name: &str| cue.robot.as_ref().is_none_or(|it| it == bare(name));
        match &cue.action {
            Action::Start | Action::Stop => {
                self.broadcast(Event::Enable(cue.action == Action::Start));
                return Ok(());
            }
            Action::Remove => self.broadcast(Event::Remove(cue.robot.clone().unwrap_or_default())),
            _ => {}
        }
        for (robot, name) in names.into_iter().filter(|(_, name)| is_meant(name)) {
            match &cue.action {
                &Action::Fault(fault, until) => {
                    self.world_mut()
                        .fail(robot, Outage { robot: name, fault, seconds: cue.at..until });
                }
                Action::Set(values) if self.world().is_present(robot) => {
                    let params = retuned(self.agent(robot).params(), values)?;
                    self.world_mut().retune(robot, &params);
                    self.tell_next(robot, Event::Parameters(params));
                }
                Action::Remove => self.world_mut().place(robot, None),
                &Action::Join(pose) => {
                    self.world_mut().place(robot, Some(pose));
                    self.restart(robot, observer)?;
                }
                Action::Restart => self.restart(robot, observer)?,
                _ => {}
            }
        }
        Ok(())
    }
}
