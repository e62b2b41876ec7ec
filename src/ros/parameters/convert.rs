//! Between our parameter values and those of `rcl_interfaces`.

use r2r::rcl_interfaces::msg::{
    FloatingPointRange, IntegerRange, ParameterDescriptor, ParameterValue,
};

use crate::params::{Description, Value};

// rcl_interfaces/ParameterType
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const BYTE_ARRAY: u8 = 5;
const BOOL_ARRAY: u8 = 6;
const INTEGER_ARRAY: u8 = 7;
const DOUBLE_ARRAY: u8 = 8;
const STRING_ARRAY: u8 = 9;

/// `None` for an unset value.
pub fn from_message(message: &ParameterValue) -> Option<Value> {
    fn list<T: Clone>(items: &[T], value: fn(T) -> Value) -> Value {
        Value::List(items.iter().cloned().map(value).collect())
    }
    Some(match message.type_ {
        BOOL => Value::Bool(message.bool_value),
        INTEGER => Value::Integer(message.integer_value),
        DOUBLE => Value::Real(message.double_value),
        STRING => Value::Text(message.string_value.clone()),
        // Python gives an empty list one of these two types.
        BYTE_ARRAY => list(&message.byte_array_value, |byte| Value::Integer(byte.into())),
        BOOL_ARRAY => list(&message.bool_array_value, Value::Bool),
        INTEGER_ARRAY => list(&message.integer_array_value, Value::Integer),
        DOUBLE_ARRAY => list(&message.double_array_value, Value::Real),
        STRING_ARRAY => list(&message.string_array_value, Value::Text),
        _ => return None,
    })
}

pub fn to_message(value: &Value) -> ParameterValue {
    let mut message = ParameterValue::default();
    match value {
        Value::Bool(value) => (message.type_, message.bool_value) = (BOOL, *value),
        Value::Integer(value) => (message.type_, message.integer_value) = (INTEGER, *value),
        Value::Real(value) => (message.type_, message.double_value) = (DOUBLE, *value),
        Value::Text(value) => (message.type_, message.string_value) = (STRING, value.clone()),
        Value::List(items) => {
            message.type_ = DOUBLE_ARRAY;
            for item in items {
                match item {
                    Value::Real(number) => message.double_array_value.push(*number),
                    Value::Text(text) => {
                        message.type_ = STRING_ARRAY;
                        message.string_array_value.push(text.clone());
                    }
                    _ => {}
                }
            }
        }
    }
    message
}

pub fn descriptor(about: &Description, value: &Value) -> ParameterDescriptor {
    let mut descriptor = ParameterDescriptor {
        name: about.name.into(),
        type_: to_message(value).type_,
        description: about.text.into(),
        read_only: !about.live,
        ..Default::default()
    };
    match (about.range, value) {
        (Some((low, high)), Value::Integer(_)) => {
            let range = IntegerRange { from_value: low as i64, to_value: high as i64, step: 1 };
            descriptor.integer_range.push(range);
        }
        (Some((from_value, to_value)), Value::Real(_)) => {
            let range = FloatingPointRange { from_value, to_value, step: 0.0 };
            descriptor.floating_point_range.push(range);
        }
        _ => {}
    }
    descriptor
}
