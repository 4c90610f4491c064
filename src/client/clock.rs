//! The API server's time, by which requests and decisions are dated.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use jiff::{SignedDuration, Timestamp};

/// Clocks that differ by no more than this many seconds are taken to agree, since the header is cut to a second.
const TOLERANCE: i64 = 2;

/// This machine's clock, set right by the `Date` of the API server's answers.
#[derive(Default)]
pub struct ServerClock {
    /// Seconds to add.
    correction: AtomicI64,
}

impl ServerClock {
    pub fn now(&self) -> Timestamp {
        let now = Timestamp::now();
        now.checked_add(SignedDuration::from_secs(self.correction.load(Relaxed))).unwrap_or(now)
    }

    /// The server wrote `date` at some time between `sent` and `received`, by this machine's clock.
    pub fn observe(&self, date: &str, sent: Timestamp, received: Timestamp) {
        let Ok(date) = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(date) else { return };
        let [least, most] = [received, sent].map(|local| date.as_second() - local.as_second());
        let fits = |correction: &i64| (least - TOLERANCE..=most + TOLERANCE).contains(correction);
        let correction = [0, self.correction.load(Relaxed)].into_iter().find(fits);
        self.correction.store(correction.unwrap_or(least.midpoint(most)), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_difference_that_no_delay_explains_is_corrected() {
        let clock = ServerClock::default();
        let correction = |sent: &str, received: &str| {
            let [sent, received] = [sent, received].map(|time| format!("2030-01-07T{time}Z").parse().unwrap());
            clock.observe("Mon, 07 Jan 2030 09:30:00 GMT", sent, received);
            clock.correction.load(Relaxed)
        };
        assert_eq!(correction("09:30:00.9", "09:30:01.1"), 0);
        assert_eq!(correction("09:29:59", "09:31:00"), 0, "the answer was read late");
        assert_eq!(correction("09:28:00", "09:28:00"), 120);
        assert_eq!(correction("09:28:01", "09:28:01"), 120, "it does not wander");
        assert_eq!(correction("09:32:00", "09:32:00"), -120);
        assert_eq!(correction("09:30:00", "09:30:00"), 0);
    }
}
