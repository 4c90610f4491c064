//! `rolewright report`: an access review.

use std::io::{self, IsTerminal};

use crate::{
    cli::{
        args::ApplyArgs,
        error::{Error, Outcome},
        output,
    },
    model::queries::Review,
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
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    if args.output == Format::Html && io::stdout().is_terminal() {
        return Err(Error::Usage("the report is a web page; send it to a file, as with `> report.html`".into()));
    }
    let input = args.input.into_input();
    let cluster = input.cluster([])?;
    let review = Review::of(cluster.planner.plan(), &cluster.findings, input.is_offline());
    match args.output {
        Format::Html => output::print(&output::report_html(&review.with_paths(cluster.planner.plan()))?)?,
        Format::Csv => output::print_report_csv(&review)?,
    }
    Ok(Outcome::Yes)
}
