//! `rolewright test`: checks statements about who must and must not be able to do what.

use std::path::PathBuf;

use serde::Serialize;

use crate::{
    api::Reason,
    cli::{
        args::{FailOn, InputArgs, OFFLINE},
        error::{Error, Outcome},
        output::{self, Colour, Palette, TestCase, printable},
    },
    load::{Statement, refuse_repeated_stdin, statements},
    model::{
        messages::{Finding, Location, Severity},
        queries::{Indirect, Possibilities, Requester},
        rbac::describe,
    },
};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Table,
    Yaml,
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// JUnit XML, for a CI service's test report
    Junit,
}

#[derive(clap::Args)]
pub struct Args {
    /// A YAML list of statements, or `-` for standard input. A folder here is the same as with -f
    #[arg(required = true, value_name = "FILE", group = OFFLINE)]
    statements: Vec<PathBuf>,
    /// Count paths too: any path fails a mustNot, and a sure one meets a must
    #[arg(long)]
    indirect: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    /// Also exit with 1 if there is a finding of this severity or a higher one, such as an unknown user
    #[arg(long, value_enum, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Serialize)]
struct Report {
    results: Vec<TestResult>,
    passed: usize,
    failed: usize,
}

/// One verb on one resource in one place.
#[derive(Serialize)]
struct TestResult {
    #[serde(flatten)]
    place: Location,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    statement: String,
    passed: bool,
    reasons: Vec<String>,
}

impl Report {
    fn totals(&self) -> String {
        format!("{} passed, {} failed\n", self.passed, self.failed)
    }
}

impl TestResult {
    fn title(&self) -> String {
        self.name.as_ref().map_or_else(|| self.statement.clone(), |name| format!("{} ({name})", self.statement))
    }
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    let (folders, files): (Vec<_>, Vec<_>) = args.statements.into_iter().partition(|path| path.is_dir());
    if files.is_empty() {
        return Err(Error::Usage("name a file of statements, as in `rolewright test access-tests.yaml DIR`".into()));
    }
    let input = args.input.with_paths(folders);
    refuse_repeated_stdin(files.iter().chain(&input.files))?;
    let (statements, mut findings) = statements::read(&files)?;
    output::stop_at_errors(&findings)?;
    output::report_findings(&findings);
    let named = statements.iter().flat_map(|it| &it.claims).filter_map(|(_, typed, _)| typed.named_namespace());
    let cluster = input.cluster(statements.iter().flat_map(|it| it.namespaces.clone()).chain(named))?;
    let mut possibilities = Possibilities::new(cluster.planner.plan());
    let mut indirect = args.indirect.then(|| Indirect::new(cluster.planner.plan()));
    let results: Vec<_> =
        statements.iter().flat_map(|it| test(it, &mut possibilities, indirect.as_mut(), &mut findings)).collect();
    let passed = results.iter().filter(|result| result.passed).count();
    let report = Report { failed: results.len() - passed, passed, results };
    findings.extend(cluster.findings);
    findings.retain(|finding| finding.severity <= args.fail_on.into());
    output::print(&match args.output {
        Format::Table => text(&report),
        Format::Yaml => output::yaml(&report)?,
        Format::Json => output::json(&report)?,
        Format::Github => annotations(&cases(&report, &findings)) + &report.totals(),
        Format::Junit => output::junit(&cases(&report, &findings))?,
    })?;
    Ok(Outcome::yes_if(report.failed == 0 && findings.is_empty()))
}

fn test(
    statement: &Statement,
    possibilities: &mut Possibilities,
    mut indirect: Option<&mut Indirect>,
    findings: &mut Vec<Finding>,
) -> Vec<TestResult> {
    let plan = possibilities.plan();
    let requester = Requester::find(&statement.requester, &statement.groups, plan);
    // Someone who has left is rightly unknown, so this alone fails no statement.
    let unknown = requester.doubt.iter().map(|doubt| Finding::new(Reason::UserNotFound, doubt));
    let missing = statement.namespaces.iter().filter(|name| plan.inputs.namespaces.get(name).is_none());
    for doubt in unknown
        .chain(missing.map(|name| Finding::new(Reason::NamespaceNotFound, format!("there is no namespace {name}"))))
    {
        output::print_stderr(format_args!("{}: warning: {}", statement.place, doubt.message));
        findings.push(doubt.at(statement.place.clone()));
    }
    let who = describe::who(&requester.subject, str::to_owned);
    let anywhere = statement.namespaces.is_empty().then_some(None);
    let namespaces: Vec<_> = statement.namespaces.iter().map(Some).chain(anywhere).collect();
    let mut results = Vec::new();
    for (expectation, typed, place) in &statement.claims {
        for namespace in &namespaces {
            let (claim, reasons) = expectation.judge(
                &requester,
                typed.resolve(*namespace, &plan.inputs),
                possibilities,
                indirect.as_deref_mut(),
            );
            let (place, claim) = (place.clone(), format!("{who} {claim}"));
            results.push(TestResult {
                place,
                name: statement.name.clone(),
                statement: claim,
                passed: reasons.is_empty(),
                reasons,
            });
        }
    }
    results
}

fn text(report: &Report) -> String {
    let (palette, mut text) = (Palette::detect(), String::new());
    for result in report.results.iter().filter(|result| !result.passed) {
        text += &palette.paint(Colour::Red, &format!("{}: failed: {}", result.place, result.title()));
        text.extend(result.reasons.iter().map(|reason| format!("\n  {}", printable(reason))));
        text.push('\n');
    }
    text + &report.totals()
}

/// A finding that fails the run is a failed case too, or the report would be all green beside exit status 1.
fn cases<'a>(report: &'a Report, failing: &'a [Finding]) -> Vec<TestCase<'a>> {
    let results = report.results.iter().map(|result| TestCase {
        place: Some(&result.place),
        name: result.title(),
        reasons: result.reasons.clone(),
    });
    let findings = failing.iter().map(|finding| TestCase {
        place: finding.place.as_ref(),
        name: finding.text(),
        reasons: vec![format!("{} [{}]", finding.severity.as_str(), finding.reason.code())],
    });
    results.chain(findings).collect()
}

fn annotations(cases: &[TestCase]) -> String {
    let failed = cases.iter().filter(|case| !case.reasons.is_empty());
    let message = |case: &TestCase| format!("{}: {}", case.name, case.reasons.join("; "));
    failed.map(|case| output::annotation(Severity::Error, case.place, "test failed", &message(case)) + "\n").collect()
}
