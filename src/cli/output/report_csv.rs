//! The review as CSV: a row for each subject, binding and namespace. Rows are written as they are made.

use std::{borrow::Cow, io};

use serde::Serialize;

use super::escape::printable;
use crate::{
    api::{Reason, Text},
    cli::error::Error,
    model::{
        analysis::AccessLevel,
        queries::{GrantOrigin, Review, ReviewedSubject},
        rbac::{Subject, SubjectKind, describe},
        usage::{GrantUsage, Usage},
    },
};

const CLUSTER_WIDE: &str = "*";

#[derive(Clone, Serialize)]
struct Row<'a> {
    kind: SubjectKind,
    subject: &'a str,
    app_users: &'a str,
    status: Reason,
    namespace: &'a str,
    level: AccessLevel,
    role_kind: &'a str,
    role: &'a str,
    binding_kind: &'a str,
    binding: &'a str,
    through_group: &'a str,
    origin: Option<GrantOrigin>,
    risks: &'a str,
    expires_at: &'a str,
    reason: &'a str,
}

/// The columns that an audit log adds.
#[derive(Default, Serialize)]
struct UsageCells {
    usage: String,
    last_used: String,
    unused_rights: String,
}

impl UsageCells {
    fn of(grant: &GrantUsage, namespace: Option<&Text>) -> Self {
        let (verdict, last) = grant.in_namespace(namespace);
        let lines = |prefix, rules| {
            describe::rights(rules)
                .into_iter()
                .map(move |(verbs, targets)| format!("{prefix}{verbs} on {}", targets.join(", ")))
        };
        let unused: Vec<_> =
            lines("", &verdict.unused).chain(lines("the rest of ", &verdict.wider_than_needed)).collect();
        Self {
            usage: verdict.status.to_string(),
            last_used: last.map(|time| time.to_string()).unwrap_or_default(),
            unused_rights: cell(&unused.join("; ")).into(),
        }
    }
}

pub fn print_report_csv(review: &Review, usage: Option<&Usage>) -> Result<(), Error> {
    // Quotes keep a cell whole in spreadsheets that split at semicolons too.
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(io::stdout().lock());
    let written = review.subjects.iter().try_for_each(|subject| write_subject(&mut writer, review, subject, usage));
    match written.and_then(|()| Ok(writer.flush()?)).map_err(csv::Error::into_kind) {
        Ok(()) => Ok(()),
        Err(csv::ErrorKind::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Err(csv::ErrorKind::Io(error)) => Err(Error::Write(error)),
        Err(other) => Err(Error::Encode(format!("{other:?}"))),
    }
}

fn write_subject(
    writer: &mut csv::Writer<impl io::Write>,
    review: &Review,
    subject: &ReviewedSubject,
    usage: Option<&Usage>,
) -> csv::Result<()> {
    let (name, app_users) = (cell(&subject.name), subject.app_users.join(" "));
    let without_access = Row {
        kind: subject.kind,
        subject: &name,
        app_users: &app_users,
        status: subject.inactive.as_ref().map_or(Reason::Active, |finding| finding.reason),
        namespace: "",
        level: AccessLevel::None,
        role_kind: "",
        role: "",
        binding_kind: "",
        binding: "",
        through_group: "",
        origin: None,
        risks: "",
        expires_at: "",
        reason: "",
    };
    let held: Vec<_> = review.held_by(subject).collect();
    let mut write = |row: Row, cells: Option<UsageCells>| match usage {
        Some(_) => writer.serialize((row, cells.unwrap_or_default())),
        None => writer.serialize(row),
    };
    if held.is_empty() {
        return write(without_access, None);
    }
    for (grant, group, end) in held {
        let rights = &review.rights[grant.rights];
        let risks: Vec<_> = rights.risks.iter().map(|risk| risk.reason.to_string()).collect();
        let row = Row {
            level: rights.level,
            role_kind: &grant.role.kind,
            role: &cell(&grant.role.name),
            binding_kind: &grant.binding.kind,
            binding: &cell(&grant.binding.name),
            through_group: &cell(group.unwrap_or_default()),
            origin: Some(grant.origin),
            risks: &risks.join(" "),
            expires_at: &end.map(|end| end.to_string()).unwrap_or_default(),
            reason: &cell(grant.reason.as_deref().unwrap_or_default()),
            ..without_access.clone()
        };
        let holder = group.map_or_else(|| subject.identity.clone(), |name| Subject::group(name.into()));
        for place in review.places(grant) {
            let found = usage.and_then(|usage| usage.find(&holder, &grant.native_name, place));
            let namespace = place.map_or(CLUSTER_WIDE, |name| name);
            write(Row { namespace, ..row.clone() }, found.map(|found| UsageCells::of(found, place)))?;
        }
    }
    Ok(())
}

/// An apostrophe keeps a spreadsheet from taking the text for a formula.
fn cell(text: &str) -> Cow<'_, str> {
    let text = printable(text);
    let starts_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if starts_formula { format!("'{text}").into() } else { text }
}
