//! How a command fails: one line, and an exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use proximal_coverage::SolveError;
use proximal_coverage::internal::density::GridError;
use proximal_coverage::internal::files::{FileError, one_line};
use proximal_coverage::internal::params::ParamError;

#[derive(Debug)]
pub struct Failure {
    status: u8,
    pub message: String,
}

impl Failure {
    /// A check or a solve failed: exit status 1.
    pub fn failed(message: impl Display) -> Self {
        Self { status: 1, message: message.to_string() }
    }

    /// The user has to change a file or an argument: exit status 2.
    pub fn input(message: impl Display) -> Self {
        Self { status: 2, message: message.to_string() }
    }

    pub fn report(self) -> ExitCode {
        // With standard error closed, the status is all that is left to give.
        let _ = writeln!(io::stderr(), "error: {}", one_line(&self.message));
        ExitCode::from(self.status)
    }
}

macro_rules! bad_input {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::input(error)
            }
        }
    )*};
}
bad_input!(FileError, ParamError, GridError);

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        if matches!(error, SolveError::Input(_)) { Self::input(error) } else { Self::failed(error) }
    }
}

impl From<clap::Error> for Failure {
    /// Keeps the cause and any tip, and leaves the usage to `--help`.
    fn from(error: clap::Error) -> Self {
        let text = error.to_string();
        let is_advice = |part: &&str| part.starts_with("Usage:") || part.starts_with("For more");
        let parts: Vec<String> = (text.trim_start_matches("error: ").split("\n\n"))
            .filter(|part| !is_advice(part))
            .map(|part| part.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        Self::input(format!("{}: see --help", parts.join("; ")))
    }
}
