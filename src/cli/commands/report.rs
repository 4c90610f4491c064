//! `rolewright report`: an access review.

use std::io::{self, IsTerminal};

use crate::{
    cli::{
        args::{ApplyArgs, AuditLogArgs},
        error::{Error, Outcome},
        output::{self, Basis, without_errors},
    },
    load::refuse_repeated_stdin,
    model::{
        queries::Review,
        usage::{Usage, UsageMarks},
    },
};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// One page that loads nothing from the network
    #[default]
    Html,
    /// A row for each subject, binding and namespace
    Csv,
}

#[derive(clap::Args)]
pub struct Args {
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: ApplyArgs,
    #[command(flatten)]
    audit: AuditLogArgs,
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    if args.output == Format::Html && io::stdout().is_terminal() {
        return Err(Error::Usage("the report is a web page; send it to a file, as with `> report.html`".into()));
    }
    let input = args.input.into_input();
    refuse_repeated_stdin(input.files.iter().chain(args.audit.paths()))?;
    let loaded = without_errors(input.read()?)?;
    let evidence = args.audit.read_if_given()?;
    let cluster = input.plan_with(loaded, evidence.as_ref().map(|it| it.log.namespaces()).unwrap_or_default());
    output::report_findings(&cluster.findings);
    let plan = cluster.planner.plan();
    let review = Review::of(plan, &cluster.findings, input.is_offline());
    let usage = evidence.as_ref().map(|it| Usage::of(plan, &it.log, &it.setup));
    let basis = evidence.map(|it| Basis::of(&it.log, &it.setup).sentences()).unwrap_or_default();
    match args.output {
        Format::Html => {
            let marks = usage.map(|usage| UsageMarks::of(&usage, &review, basis));
            output::print(&output::report_html(&review.with_paths(plan), marks.as_ref())?)?;
        }
        Format::Csv => {
            basis.iter().for_each(output::print_stderr);
            output::print_report_csv(&review, usage.as_ref())?;
        }
    }
    Ok(Outcome::Yes)
}
