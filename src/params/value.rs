//! Parameter values as ROS 2 types them, and their conversion to our fields.

use std::fmt;

/// A ROS 2 parameter value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    Bool(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    /// Items of one type.
    List(Vec<Value>),
}

impl fmt::Display for Value {
    /// As YAML, on one line.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(out, "{value}"),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Real(value) => write!(out, "{value:?}"),
            Self::Text(value) => write!(out, "{}", serde_json::Value::from(value.as_str())),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                write!(out, "[{}]", items.join(", "))
            }
        }
    }
}

/// A type that a parameter can have.
pub(super) trait Field: Sized {
    /// Completes "give …".
    fn expected() -> String;
    fn from_value(value: &Value) -> Option<Self>;
    fn to_value(&self) -> Value;
}

impl Field for bool {
    fn expected() -> String {
        "true or false".into()
    }
    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Bool(value) = value { Some(*value) } else { None }
    }
    fn to_value(&self) -> Value {
        Value::Bool(*self)
    }
}

impl Field for f64 {
    fn expected() -> String {
        "a number".into()
    }
    fn from_value(value: &Value) -> Option<Self> {
        match *value {
            Value::Integer(value) => Some(value as f64),
            Value::Real(value) if value.is_finite() => Some(value),
            _ => None,
        }
    }
    fn to_value(&self) -> Value {
        Value::Real(*self)
    }
}

impl Field for usize {
    fn expected() -> String {
        "a whole number".into()
    }
    fn from_value(value: &Value) -> Option<Self> {
        f64::from_value(value).filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| n as usize)
    }
    fn to_value(&self) -> Value {
        Value::Integer(*self as i64)
    }
}

impl Field for String {
    fn expected() -> String {
        "text in quotes".into()
    }
    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.clone()) } else { None }
    }
    fn to_value(&self) -> Value {
        Value::Text(self.clone())
    }
}

impl<T: Field> Field for Vec<T> {
    fn expected() -> String {
        format!("a list in [ ] where each item is {}", T::expected())
    }
    fn from_value(value: &Value) -> Option<Self> {
        if let Value::List(items) = value {
            items.iter().map(T::from_value).collect()
        } else {
            None
        }
    }
    fn to_value(&self) -> Value {
        Value::List(self.iter().map(T::to_value).collect())
    }
}

/// Defines an enum that users spell as one of a few words.
macro_rules! choice {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.write_str(match self { $(Self::$variant => $word,)* })
            }
        }

        impl Field for $name {
            fn expected() -> String {
                format!("one of {}", [$($word),*].join(", "))
            }
            fn from_value(value: &Value) -> Option<Self> {
                // Without quotes, ROS takes `inf` and `nan` for numbers.
                let word = String::from_value(value).unwrap_or_else(|| value.to_string());
                match word.trim().to_lowercase().as_str() {
                    $($word => Some(Self::$variant),)*
                    _ => None,
                }
            }
            fn to_value(&self) -> Value {
                Value::Text(self.to_string())
            }
        }
    };
}
pub(super) use choice;
