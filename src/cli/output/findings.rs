//! Findings on standard error, beside a command's answer.

use std::collections::BTreeMap;

use super::terminal::print_stderr;
use crate::{
    cli::error::Error,
    load::Loaded,
    model::messages::{Finding, Severity, enumerate},
};

/// More findings of one code than this would bury a command's answer.
const MOST_REMARKS_PER_CODE: usize = 10;

pub fn report_findings(findings: &[Finding]) {
    let mut totals = BTreeMap::<String, usize>::new();
    for finding in findings {
        let total = totals.entry(finding.reason.code()).or_default();
        *total += 1;
        if *total <= MOST_REMARKS_PER_CODE {
            print_stderr(finding);
        }
    }
    for (code, total) in totals.into_iter().filter(|(_, total)| *total > MOST_REMARKS_PER_CODE) {
        print_stderr(format_args!("and {} more [{code}]; `rolewright check` lists all", total - MOST_REMARKS_PER_CODE));
    }
}

/// So many of `remarks` that they do not bury an answer, and the number of the rest.
pub fn first_few(remarks: &[String]) -> impl Iterator<Item = String> {
    let rest = remarks.len().checked_sub(MOST_REMARKS_PER_CODE).filter(|rest| *rest > 0);
    remarks.iter().take(MOST_REMARKS_PER_CODE).cloned().chain(rest.map(|rest| format!("and {rest} more")))
}

/// Says what stands in the way of a whole answer.
pub fn report_unknown(question: &str, unknown: &[String]) {
    if !unknown.is_empty() {
        print_stderr(format_args!("cannot tell {question}: {}", enumerate(unknown, 3)));
    }
}

/// No answer is given from input that is partly unreadable.
pub fn stop_at_errors(findings: &[Finding]) -> Result<(), Error> {
    let errors = findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    if errors == 0 {
        return Ok(());
    }
    report_findings(findings);
    Err(Error::Input(errors))
}

pub fn without_errors(input: Loaded) -> Result<Loaded, Error> {
    stop_at_errors(&input.findings).map(|()| input)
}
