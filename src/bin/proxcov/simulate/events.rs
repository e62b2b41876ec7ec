//! `--events`, with the targets that it names read ahead.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proximal_coverage::internal::files::{
    Action, Cue, FileError, Mixture, Reader, check_events, read_events,
};
use proximal_coverage::{Params, Pose, Target};

use crate::{Common, Failure, warn};

/// A target, and its mixture if that moves.
type Aim = (Arc<Target>, Option<Mixture>);

#[derive(Default)]
pub struct Events {
    path: PathBuf,
    pub cues: Vec<Cue>,
    targets: BTreeMap<PathBuf, Aim>,
}

impl Events {
    /// Later targets lie on the floor of the `first`.
    pub fn read(path: Option<&Path>, reader: &mut Reader, first: &Target) -> Result<Self, Failure> {
        let Some(path) = path else { return Ok(Self::default()) };
        let (cues, mut targets) = (read_events(path)?, BTreeMap::new());
        for cue in &cues {
            if let Action::Target(file) = &cue.action
                && !targets.contains_key(file)
            {
                let target = (first.with_grid(Common::accept(reader.target(file)?)))
                    .map_err(|error| Failure::input(format!("{}: {error}", file.display())))?;
                targets.insert(file.clone(), (Arc::new(target), Mixture::if_moving(file)));
            }
        }
        Ok(Self { path: path.into(), cues, targets })
    }

    pub fn add_newcomers(&self, robots: &mut Vec<(String, Pose)>) {
        for cue in &self.cues {
            if let (Action::Join(pose), Some(name)) = (&cue.action, &cue.robot)
                && robots.iter().all(|(known, _)| known.trim_matches('/') != name)
            {
                robots.push((name.clone(), *pose));
            }
        }
    }

    pub fn check(
        &self,
        robots: &[(String, Pose)],
        founders: usize,
        each: &[Arc<Params>],
        span: RangeInclusive<f64>,
    ) -> Result<(), Failure> {
        let all =
            robots.iter().zip(each).map(|((name, _), params)| (name.trim_matches('/'), &**params));
        let by_name = BTreeMap::from_iter(all.clone());
        check_events(&self.path, &self.cues, all.take(founders), |name| by_name[name])?;
        if let Some(Cue { line, .. }) = self.cues.iter().find(|cue| cue.at < *span.start()) {
            let problem =
                format!("line {line}: this is before --at: give times on the recording's clock");
            return Err(FileError::new(&self.path, problem).into());
        }
        if let Some(Cue { line, .. }) = self.cues.iter().find(|cue| cue.at > *span.end()) {
            warn(format!("{}: line {line}: the run ends before this happens", self.path.display()));
        }
        Ok(())
    }

    pub fn target_of(&self, cue: &Cue) -> Option<&Aim> {
        if let Action::Target(file) = &cue.action { self.targets.get(file) } else { None }
    }
}
