//! The flags that tune the operator without changing what resources mean.

use std::time::Duration;

use jiff::SignedDuration;

#[derive(Clone, Debug, clap::Args)]
pub struct Options {
    /// Serve /metrics, /healthz and /readyz here; `:8080` means every interface
    #[arg(long, value_name = "HOST:PORT")]
    pub metrics_address: Option<String>,

    /// Write only while holding the Lease `rolewright` in the operator's namespace
    #[arg(long, num_args = 0..=1, require_equals = true, default_value_t = false, default_missing_value = "true", action = clap::ArgAction::Set, value_name = "BOOL")]
    pub leader_elect: bool,

    /// How long a standby waits for a silent leader
    #[arg(long, default_value = "15s", value_parser = duration, value_name = "DURATION")]
    pub leader_elect_lease_duration: Duration,

    /// How long a leader goes on without renewing its lease
    #[arg(long, default_value = "10s", value_parser = duration, value_name = "DURATION")]
    pub leader_elect_renew_deadline: Duration,

    /// How often the lease is renewed, or tried for
    #[arg(long, default_value = "2s", value_parser = duration, value_name = "DURATION")]
    pub leader_elect_retry_period: Duration,

    /// The most writes in flight; revocations have a quarter as many again to themselves
    #[arg(long, default_value_t = 64, value_parser = clap::value_parser!(u16).range(1..=1024), value_name = "N")]
    pub concurrency: u16,

    /// The deadline of each API call and of each wait for more of a list
    #[arg(long, default_value = "10s", value_parser = duration, value_name = "DURATION")]
    pub request_timeout: Duration,

    /// How often each watch is renewed; a silent one is given up 5s after that
    #[arg(long, default_value = "25s", value_parser = duration, value_name = "DURATION")]
    pub watch_timeout: Duration,
    /// How long a finished request and its decisions are kept
    #[arg(long, default_value = "30d", value_parser = retention, value_name = "DURATION")]
    pub request_retention: SignedDuration,
}

impl Options {
    pub(super) fn check(&self) -> Result<(), String> {
        let (lease, deadline) = (self.leader_elect_lease_duration, self.leader_elect_renew_deadline);
        if !(self.leader_elect_retry_period < deadline && deadline < lease) {
            return Err("a leader must stop before its lease runs out: make --leader-elect-retry-period shorter than \
                        --leader-elect-renew-deadline, and that shorter than --leader-elect-lease-duration"
                .into());
        }
        Ok(())
    }
}

fn duration(text: &str) -> Result<Duration, String> {
    let parsed = text.parse::<SignedDuration>().ok().and_then(|duration| Duration::try_from(duration).ok());
    parsed
        .filter(|duration| (Duration::from_millis(1)..=Duration::from_secs(24 * 3600)).contains(duration))
        .ok_or_else(|| "give a duration between 1ms and 24h with its unit, such as 500ms, 15s or 1m30s".into())
}

fn retention(text: &str) -> Result<SignedDuration, String> {
    let span = text.parse::<jiff::Span>().ok();
    span.and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok())
        .filter(|duration| duration.is_positive())
        .ok_or_else(|| "give a duration with its unit, such as 30d or 12h".into())
}
