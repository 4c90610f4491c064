//! `--audit-log`, and what goes with it.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use crate::{
    cli::{error::Error, output},
    load::audit::{LogFiles, read_audit_log, read_audit_policy},
    model::usage::{AuditSetup, log::Summary},
};

pub const AUDIT_LOG: &str = "audit_log";

#[derive(clap::Args)]
#[command(next_help_heading = "Audit log")]
pub struct AuditLogArgs {
    /// The API server's audit log, a cloud's export of it, or a summary from `usage --save`; repeatable
    #[arg(long, value_name = "FILE|DIR|-")]
    audit_log: Vec<PathBuf>,
    /// The API server's audit policy, which tells exactly what the log leaves out
    #[arg(long, value_name = "FILE", requires = AUDIT_LOG)]
    audit_policy: Option<PathBuf>,
    /// The API server runs OwnerReferencesPermissionEnforcement, so an update may need `delete`
    #[arg(long, requires = AUDIT_LOG)]
    owner_references_enforced: bool,
    /// Refuse a log with more distinct requests than this, since memory follows their number
    #[arg(long, value_name = "NUMBER", default_value_t = 5_000_000, requires = AUDIT_LOG)]
    max_distinct_requests: usize,
}

pub struct LoggedUse {
    pub log: Summary,
    pub setup: AuditSetup,
}

impl AuditLogArgs {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.audit_log.iter().chain(&self.audit_policy)
    }

    pub fn read_if_given(&self) -> Result<Option<LoggedUse>, Error> {
        if self.audit_log.is_empty() { Ok(None) } else { self.read().map(Some) }
    }

    /// What was skipped goes to standard error, as does a progress bar if that is a terminal.
    pub fn read(&self) -> Result<LoggedUse, Error> {
        let policy = self.audit_policy.as_deref().map(read_audit_policy).transpose()?;
        let files = LogFiles::find(&self.audit_log)?;
        let (bar, template) = match files.size() {
            Some(size) => {
                (ProgressBar::new(size), "Reading the audit log {wide_bar} {bytes} of {total_bytes}, {eta} left")
            }
            None => (ProgressBar::no_length(), "Reading the audit log: {bytes}, {bytes_per_sec}"),
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        let read = read_audit_log(&files, self.max_distinct_requests, &|bytes| bar.inc(bytes));
        bar.finish_and_clear();
        let read = read?;
        output::first_few(&read.warnings).for_each(|warning| output::print_stderr(format_args!("warning: {warning}")));
        Ok(LoggedUse {
            log: read.summary,
            setup: AuditSetup { policy, enforces_owner_references: self.owner_references_enforced },
        })
    }
}
