//! Lengths of time, in the part of Go's syntax that CEL reads too.

use std::{borrow::Cow, fmt, str::FromStr};

use jiff::{SignedDuration, Timestamp};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

const SYNTAX: &str = "write whole hours, minutes and seconds, such as 4h, 90m or 1h30m, and more than none";
const UNITS: [(char, u32); 3] = [('h', 3600), ('m', 60), ('s', 1)];
const MOST_DIGITS: usize = 5;

/// Whole seconds, and at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Duration(u32);

impl Duration {
    pub const HOUR: Self = Self(3600);
    pub const DAY: Self = Self(24 * 3600);

    pub fn after(self, start: Timestamp) -> Timestamp {
        start.saturating_add(SignedDuration::from_secs(self.0.into())).unwrap_or(Timestamp::MAX)
    }
}

impl FromStr for Duration {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (mut rest, mut seconds) = (text, 0);
        for (unit, length) in UNITS {
            let Some((digits, after)) = rest.split_once(unit) else { continue };
            let is_number = digits.len() <= MOST_DIGITS && digits.bytes().all(|byte| byte.is_ascii_digit());
            seconds += digits.parse::<u32>().ok().filter(|_| is_number).ok_or(SYNTAX)? * length;
            rest = after;
        }
        if rest.is_empty() && seconds > 0 { Ok(Self(seconds)) } else { Err(SYNTAX) }
    }
}

impl TryFrom<String> for Duration {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Duration> for String {
    fn from(duration: Duration) -> Self {
        duration.to_string()
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rest = self.0;
        for (unit, length) in UNITS {
            if rest >= length {
                write!(f, "{}{unit}", rest / length)?;
            }
            rest %= length;
        }
        Ok(())
    }
}

impl JsonSchema for Duration {
    fn schema_name() -> Cow<'static, str> {
        "Duration".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let rule = "self.matches('^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,5}s)?$') && self.matches('[1-9]')";
        json_schema!({"type": "string", "maxLength": 18, "x-kubernetes-validations": [{"rule": rule, "message": SYNTAX}]})
    }
}

#[cfg(test)]
mod tests {
    use super::Duration;

    #[test]
    fn only_whole_units_in_order_are_read() {
        for (text, seconds, shown) in [("4h", 14_400, "4h"), ("90m", 5400, "1h30m"), ("0h01m1s", 61, "1m1s")] {
            assert_eq!(text.parse(), Ok(Duration(seconds)));
            assert_eq!(Duration(seconds).to_string(), shown);
        }
        for text in ["", "0s", "h", "1", "1d", "1.5h", "-1h", "+1h", "1m1h", "1h1h", "100000s", "1ms", "1h ", "1H"] {
            assert!(text.parse::<Duration>().is_err(), "{text}");
        }
    }
}
