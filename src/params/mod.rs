//! The one table of parameters: names, defaults, limits and descriptions.

mod table;
mod value;

pub use table::{DriveModel, MAX_ROBOTS, Objective, Params, PoseType, Scheme};
pub use value::Value;

/// Why a parameter was refused: one line with its name and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("parameter '{name}' {problem}")]
pub struct ParamError {
    name: String,
    problem: String,
}

impl ParamError {
    pub(crate) fn new(name: &str, problem: impl Into<String>) -> Self {
        Self { name: name.to_owned(), problem: problem.into() }
    }

    fn unknown(name: &str) -> Self {
        let likeness = |known: &&str| strsim::normalized_damerau_levenshtein(name, known);
        let closest = (DESCRIPTIONS.iter().map(|known| known.name))
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
            .filter(|known| likeness(known) > 0.5);
        match closest {
            Some(known) => Self::new(name, format!("does not exist: did you mean '{known}'?")),
            None => Self::new(name, "does not exist: see docs/parameters.md for the names"),
        }
    }
}

/// What users are told about one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub name: &'static str,
    pub text: &'static str,
    /// The least and greatest value of a number.
    pub range: Option<(f64, f64)>,
    /// Whether a running node accepts a change.
    pub live: bool,
}

pub use table::DESCRIPTIONS;

impl Params {
    /// Checks what no single parameter shows. Call it after the last [`Self::set`].
    pub fn check(&self) -> Result<(), ParamError> {
        // Fields can be assigned directly, so put each through `set` again.
        let mut copy = Self::default();
        for (name, value) in self.values() {
            copy.set(name, &value)?;
        }
        if self.robots.len() > MAX_ROBOTS {
            let problem = format!("has {} names: list at most {MAX_ROBOTS}", self.robots.len());
            return Err(ParamError::new("robots", problem));
        }
        let mut seen = std::collections::BTreeSet::new();
        match self.robots.iter().find(|name| !seen.insert(name.trim_matches('/'))) {
            Some(name) => {
                Err(ParamError::new("robots", format!("has '{name}' twice: list it once")))
            }
            None => Ok(()),
        }
    }
}
