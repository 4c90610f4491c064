//! `rolewright check`: validates and lints.

use clap::ValueEnum;
use serde::Serialize;

use crate::{
    cli::{
        args::{ApplyArgs, FailOn},
        error::{Error, Outcome},
        output::{self, Colour, Palette, printable},
    },
    model::messages::{Finding, Location, Severity, count},
};

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Table,
    Yaml,
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

#[derive(clap::Args)]
pub struct Args {
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    /// Exit with 1 if there is a finding of this severity or a higher one
    #[arg(long, value_enum, value_name = "SEVERITY", default_value = "warning")]
    fail_on: FailOn,
    /// Leave out the warnings and notices with these codes, such as unused-role
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    ignore: Vec<String>,
    #[command(flatten)]
    input: ApplyArgs,
}

#[derive(Serialize)]
struct Report {
    #[serde(serialize_with = "entries")]
    findings: Vec<Finding>,
    errors: usize,
    warnings: usize,
    notices: usize,
}

fn entries<S: serde::Serializer>(findings: &[Finding], serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Entry<'a> {
        #[serde(flatten)]
        place: &'a Option<Location>,
        severity: Severity,
        code: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        object: Option<String>,
        message: String,
    }
    serializer.collect_seq(findings.iter().map(|finding| Entry {
        place: &finding.place,
        severity: finding.severity,
        code: finding.reason.code(),
        object: finding.object_name(),
        message: finding.explanation(),
    }))
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    let input = args.input.into_input().keeping_variables();
    let loaded = input.read()?;
    // With an object refused, all that refers to it would be reported too.
    let mut findings = if loaded.findings.iter().any(|finding| finding.severity == Severity::Error) {
        loaded.findings
    } else {
        let cluster = input.plan(loaded, Default::default());
        cluster.lint().into_iter().chain(cluster.findings).collect()
    };
    findings.retain(|finding| finding.severity == Severity::Error || !args.ignore.contains(&finding.reason.code()));
    findings.sort_by_cached_key(|finding| (finding.severity, finding.place.clone(), finding.object_name()));
    findings.dedup();

    let total = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let (errors, warnings, notices) = (total(Severity::Error), total(Severity::Warning), total(Severity::Notice));
    let report = Report { findings, errors, warnings, notices };
    let palette = Palette::detect();
    output::print(&match args.output {
        Format::Table => report.lines(|finding| line(finding, palette)),
        Format::Github => report.lines(annotation),
        Format::Sarif => output::sarif(&report.findings)?,
        Format::Yaml => output::yaml(&report)?,
        Format::Json => output::json(&report)?,
    })?;
    let fails = |finding: &Finding| finding.severity <= args.fail_on.into();
    Ok(Outcome::yes_if(!report.findings.iter().any(fails)))
}

impl Report {
    fn lines(&self, line: impl Fn(&Finding) -> String) -> String {
        let totals = [count(self.errors, "error"), count(self.warnings, "warning"), count(self.notices, "notice")];
        self.findings.iter().map(line).chain([totals.join(", ")]).map(|line| line + "\n").collect()
    }
}

fn line(finding: &Finding, palette: Palette) -> String {
    match finding.severity {
        Severity::Error => palette.paint(Colour::Red, &finding.to_string()),
        Severity::Warning => palette.paint(Colour::Yellow, &finding.to_string()),
        Severity::Notice => printable(&finding.to_string()).into(),
    }
}

fn annotation(finding: &Finding) -> String {
    output::annotation(finding.severity, finding.place.as_ref(), &finding.reason.code(), &finding.text())
}
