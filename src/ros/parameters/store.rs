//! A running node's parameters.

use crate::params::{Description, ParamError, Params, Value};

#[derive(Clone)]
pub struct Store(Vec<(Description, Value)>);

impl Store {
    pub(super) fn new(entries: Vec<(Description, Value)>) -> Self {
        Self(entries)
    }

    pub fn get(&self, name: &str) -> Option<&(Description, Value)> {
        self.0.iter().find(|(description, _)| description.name == name)
    }

    pub fn values(&self) -> Vec<(String, Value)> {
        self.0.iter().map(|(about, value)| (about.name.to_owned(), value.clone())).collect()
    }

    /// A fixed parameter takes the value that it has, so that a dumped file loads again.
    pub(super) fn set(&mut self, name: &str, value: &Value) -> Result<(), ParamError> {
        let Some((about, old)) = self.0.iter_mut().find(|(about, _)| about.name == name) else {
            // This suggests a name, unless it is one that only other nodes have.
            Params::default().set(name, value)?;
            return Err(ParamError::new(name, "is not this node's: set it on each coverage_agent"));
        };
        let value = typed_as(old, value);
        if !about.live && value != *old {
            return Err(ParamError::new(name, "is fixed while the node runs: restart it"));
        }
        *old = value;
        Ok(())
    }

    /// The names within `depth` levels (0 for any) of a prefix, as `ListParameters` defines it.
    pub(super) fn names(&self, prefixes: &[String], depth: u64) -> Vec<String> {
        let is_near = |rest: &str| depth == 0 || (rest.matches('.').count() as u64) < depth;
        let is_under = |name: &str, prefix: &str| {
            let rest = name.strip_prefix(prefix);
            rest.is_some_and(|rest| rest.is_empty() || rest.strip_prefix('.').is_some_and(is_near))
        };
        let is_listed = |name: &&str| match prefixes {
            [] => is_near(name),
            _ => prefixes.iter().any(|prefix| is_under(name, prefix)),
        };
        self.0.iter().map(|(about, _)| about.name).filter(is_listed).map(String::from).collect()
    }
}

/// `1` is as good as `1.0`, and the parameter keeps its type.
pub(super) fn typed_as(model: &Value, value: &Value) -> Value {
    match (model, value) {
        (Value::Real(_), Value::Integer(n)) => Value::Real(*n as f64),
        (Value::Text(_), Value::Real(n)) if !n.is_finite() => {
            Value::Text(n.to_string().to_lowercase())
        }
        (Value::Integer(_), Value::Real(n)) if n.fract() == 0.0 => Value::Integer(*n as i64),
        (Value::List(models), Value::List(items)) if !models.is_empty() => {
            Value::List(items.iter().map(|item| typed_as(&models[0], item)).collect())
        }
        _ => value.clone(),
    }
}
