//! Parameter values, typed as rcl types them.

use std::mem::discriminant;

use super::error::{Outcome, quoted};
use super::yaml::{self, Kind, Node};
use crate::params::{ParamError, Value};

/// Splits `name:=value` and types the value as `ros2 run … -p` would.
pub fn parse_override(text: &str) -> Result<(String, Value), ParamError> {
    let Some((name, value)) = text.split_once(":=") else {
        return Err(ParamError::new(text, "has no value: write name:=value"));
    };
    let name = name.trim();
    if value.trim().is_empty() {
        return Err(ParamError::new(name, "has no value: write name:=value, or '' for no text"));
    }
    let value = yaml::parse(value).and_then(|node| from_node(&node)).map_err(|problem| {
        let problem = problem.0.strip_prefix("line 1: ").unwrap_or(&problem.0);
        ParamError::new(name, format!("cannot be {}: {problem}", quoted(value)))
    })?;
    Ok((name.to_lowercase(), value))
}

/// A value as JSON, where numbers that are not finite are null.
pub fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Bool(value) => (*value).into(),
        Value::Integer(value) => (*value).into(),
        Value::Real(value) => (*value).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(to_json).collect(),
    }
}

pub(super) fn from_node(node: &Node) -> Outcome<Value> {
    refuse_alias(node)?;
    match &node.kind {
        _ if node.is_blank() => {
            Err(node.problem("a value is missing: give one, or '' for no text"))
        }
        Kind::Scalar { text, quoted: true } => Ok(Value::Text(text.to_string())),
        Kind::Scalar { text, quoted: false } => Ok(scalar(text)),
        Kind::Map(_) => Err(node.problem("a value holds { } or a colon: put it in quotes")),
        Kind::List(items) => {
            let values = items.iter().map(from_node).collect::<Outcome<Vec<Value>>>()?;
            if values.iter().any(|value| matches!(value, Value::List(_))) {
                Err(node.problem("ROS 2 has no lists of lists: write one flat list"))
            } else if values.iter().any(|value| discriminant(value) != discriminant(&values[0])) {
                Err(node.problem(
                    "ROS 2 refuses a list of mixed types: write 1.0 for 1, and quote all text",
                ))
            } else {
                Ok(Value::List(values))
            }
        }
    }
}

pub(super) fn refuse_alias(node: &Node) -> Outcome<()> {
    if node.is_alias {
        return Err(node.problem("ROS 2 refuses YAML aliases: write the value out"));
    }
    Ok(())
}

fn scalar(text: &str) -> Value {
    match text {
        "y" | "Y" | "yes" | "Yes" | "YES" | "true" | "True" | "TRUE" | "on" | "On" | "ON" => {
            Value::Bool(true)
        }
        "n" | "N" | "no" | "No" | "NO" | "false" | "False" | "FALSE" | "off" | "Off" | "OFF" => {
            Value::Bool(false)
        }
        _ => (integer(text).map(Value::Integer))
            .or_else(|| real(text).map(Value::Real))
            .unwrap_or_else(|| Value::Text(text.into())),
    }
}

/// As C's `strtol` with base 0, for which `010` is 8.
fn integer(text: &str) -> Option<i64> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (digits, radix) = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) => (digits, 16),
        None => (unsigned, if unsigned.starts_with('0') { 8 } else { 10 }),
    };
    let size =
        i128::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with(['+', '-']))?;
    i64::try_from(if text.starts_with('-') { -size } else { size }).ok()
}

fn real(text: &str) -> Option<f64> {
    match text.to_lowercase().as_str() {
        ".nan" => Some(f64::NAN),
        ".inf" | "+.inf" => Some(f64::INFINITY),
        "-.inf" => Some(f64::NEG_INFINITY),
        _ => text.parse().ok(),
    }
}
