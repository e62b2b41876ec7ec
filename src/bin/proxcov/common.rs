//! The options that every command takes, and its output.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use proximal_coverage::internal::files::{
    GeoOrigin, Loaded, ParamFile, Reader, Tuning, is_body_parameter, one_line, parse_override,
};
use proximal_coverage::internal::params::Params;
use serde::Serialize;

use crate::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// A ROS 2 parameter file
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// Set one parameter, over the file's value
    #[arg(short = 'p', value_name = "NAME:=VALUE")]
    overrides: Vec<String>,
    /// The place on Earth of x = y = 0, for files of latitudes and longitudes
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    geo_origin: Option<GeoOrigin>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

impl Common {
    /// Read all of a command's files with one, so that they share their origin.
    pub fn reader(&self) -> Reader {
        Reader { geo_origin: self.geo_origin, ..Reader::default() }
    }

    /// `--params` and `-p`, for commands that tune each robot by its own block.
    pub fn tuning(&self) -> Result<Tuning, Failure> {
        let file = self.params.as_deref().map(ParamFile::read).transpose()?;
        self.tuning_over(file)
    }

    /// `-p` over another file than that of `--params`.
    pub fn tuning_over(&self, file: Option<ParamFile>) -> Result<Tuning, Failure> {
        let mut tuning = file.map(Tuning::from_file).transpose()?.unwrap_or_default();
        for text in &self.overrides {
            let (name, value) = parse_override(text)?;
            tuning.set(name, value)?;
        }
        Ok(tuning)
    }

    /// One set of parameters for the whole fleet. Warns of blocks that it leaves out.
    pub fn params(&self) -> Result<Params, Failure> {
        let tuning = self.tuning()?;
        let first = tuning.robots()?.into_iter().next().unwrap_or_else(|| "robot1".into());
        Ok(Params::clone(&Self::each_params(&tuning, &[first])?[0]))
    }

    /// Each robot's parameters. Warns of blocks that reach none, or that set what all must share.
    pub fn each_params(tuning: &Tuning, robots: &[String]) -> Result<Vec<Arc<Params>>, Failure> {
        tuning.unused_blocks(robots).iter().for_each(warn);
        let mut each = tuning.for_each(robots)?;
        let Some(first) = each.first().cloned() else { return Ok(each) };
        first.warnings().iter().for_each(warn);
        let (shared, mut left_out) = (first.values(), None);
        for (robot, params) in robots.iter().zip(&mut each).filter(|it| !Arc::ptr_eq(it.1, &first))
        {
            let differences =
                params.values().into_iter().zip(&shared).filter(|(own, all)| own != *all);
            for (_, (name, value)) in differences.filter(|(own, _)| !is_body_parameter(own.0)) {
                Arc::make_mut(params).set(name, value)?;
                left_out.get_or_insert((name, robot));
            }
        }
        if let Some((name, robot)) = left_out {
            warn(format!(
                "the whole fleet runs with the first robot's '{name}', not with that of '{robot}'"
            ));
        }
        Ok(each)
    }

    /// Prints a command's result: `json` with `--json`, or else `text`.
    pub fn print(
        &self,
        json: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let output =
            if self.json { serde_json::to_string(json).map_err(Failure::failed)? } else { text() };
        print(&output)
    }

    /// Prints a file's warnings and hands over its value.
    pub fn accept<T>(loaded: Loaded<T>) -> T {
        loaded.warnings.iter().for_each(warn);
        loaded.value
    }
}

pub fn print(output: &str) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{}", output.trim_end()) {
        // A reader such as `head` may stop when it has seen enough.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// One line on standard error, if anyone is listening.
pub fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {}", one_line(&message.to_string()));
}
