//! Any `f64` in JSON, to the last bit.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A number that may not be finite. JSON has none such, so those become text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Real(pub f64);

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() { out.serialize_f64(self.0) } else { out.collect_str(&self.0) }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let json = serde_json::Value::deserialize(input)?;
        let number = json.as_f64().or_else(|| json.as_str()?.parse().ok());
        number.map(Self).ok_or_else(|| serde::de::Error::custom("not a number"))
    }
}
