//! The commands. Each loads its input, asks the model and prints.

mod args;
pub mod commands;
mod error;
mod examples;
mod output;

use std::{path::Path, process::ExitCode};

use args::{InputArgs, KubeconfigArgs, SettingsArgs, block_on};
use clap::{CommandFactory, FromArgMatches};
use commands::{
    access, can, check, decide, diff, import, kubeconfig, parse, paths, permissions, prepare_uninstall, preset, render,
    report, request, requests, run, schema, test, usage, version, who_can,
};
use error::{Error, Outcome};

use crate::api::Verdict;

/// Keeps native Kubernetes RBAC equal to roles, users and grants described in Git, and tells who can do what
#[derive(clap::Parser)]
#[command(name = "rolewright", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "With -f or a path, a command works offline, on files; without, on the live cluster.\n\
                          Exit status: 0 yes or clean; 1 no, findings or differences; 2 cannot tell, or could not run.";

#[derive(clap::Subcommand)]
enum Command {
    /// Run the operator
    Run {
        #[command(flatten)]
        operator: run::OperatorArgs,
        #[command(flatten, next_help_heading = "Settings")]
        settings: SettingsArgs,
        #[command(flatten)]
        kubeconfig: KubeconfigArgs,
    },
    /// Validate and lint, with file, line and a suggestion
    Check(check::Args),
    /// Print the native objects that the operator writes
    Render(render::Args),
    /// Show who gains and loses what, against the cluster, older files or a Git revision
    Diff(diff::Args),
    /// Show what someone can do, where, and through what
    Access(access::Args),
    /// Tell whether someone may make a request, and why or why not
    Can(can::Args),
    /// List everyone who may make a request
    WhoCan(who_can::Args),
    /// Show who can get to more than their bindings give, and how
    Paths(paths::Args),
    /// Show which rights an audit log shows to be used, and suggest narrower roles
    Usage(usage::Args),
    /// Check "must" and "must not" statements about access
    Test(test::Args),
    /// Write an access review: one self-contained HTML page, or CSV
    Report(report::Args),
    /// List what you may ask for, or ask for it
    Request(request::Args),
    /// List the requests that are pending or active
    Requests(requests::Args),
    /// Show what a request would give, and approve it
    Approve(decide::ApproveArgs),
    /// Turn a request down
    Deny(decide::Args),
    /// End a request early: your own, or one that you may approve
    Revoke(decide::Args),
    /// Turn existing RBAC, or rbac-manager's definitions, into Rolewright's resources
    Import(import::Args),
    /// List the permissions that a role can name, or show what one gives
    Permissions(permissions::Args),
    /// List the shipped role models, or print one
    Preset(preset::Args),
    /// Print a kubeconfig with a short-lived token for a ServiceAccount user
    Kubeconfig(kubeconfig::Args),
    /// Stop the operator, and end requests and the grants that expire soon, which would else last for good
    PrepareUninstall(prepare_uninstall::Args),
    /// Print the CustomResourceDefinitions
    Crds {
        /// The output format
        #[arg(short, long, default_value = "yaml", value_parser = ["yaml", "json"])]
        output: String,
    },
    /// Print a JSON Schema for editors
    Schema(schema::Args),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the version
    Version(version::Args),
    /// Read and decode the input, and do nothing with it: the baseline of the benchmark
    #[command(hide = true)]
    Parse(InputArgs),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let mut definition = Arguments::command();
    // kubectl runs a program of this name for `kubectl rolewright`.
    let program = std::env::args_os().next().unwrap_or_default();
    if Path::new(&program).file_stem().is_some_and(|name| name == "kubectl-rolewright") {
        definition = definition.bin_name("kubectl rolewright");
    }
    let name = definition.get_bin_name().unwrap_or("rolewright").to_owned();
    let definition =
        examples::with_examples(definition, &name).mut_subcommand("can", |it| it.override_usage(can::usage(&name)));
    let arguments = Arguments::from_arg_matches(&definition.get_matches()).unwrap_or_else(|error| error.exit());
    match arguments.command.run() {
        Ok(Outcome::Yes) => ExitCode::SUCCESS,
        Ok(Outcome::No) => ExitCode::from(1),
        Ok(Outcome::CannotTell) | Err(Error::Logged) => ExitCode::from(2),
        Err(error) => {
            output::print_stderr(format_args!("error: {error}"));
            ExitCode::from(2)
        }
    }
}

impl Command {
    fn run(self) -> Result<Outcome, Error> {
        match self {
            Self::Run { operator, settings, kubeconfig } => {
                let config = block_on(kubeconfig.config())?;
                operator.run(config, settings.settings()).map(|()| Outcome::Yes).map_err(|_| Error::Logged)
            }
            Self::Check(args) => check::run(args),
            Self::Render(args) => render::run(args),
            Self::Diff(args) => diff::run(args),
            Self::Access(args) => access::run(args),
            Self::Can(args) => can::run(&args),
            Self::WhoCan(args) => who_can::run(&args),
            Self::Paths(args) => paths::run(args),
            Self::Usage(args) => usage::run(args),
            Self::Test(args) => test::run(args),
            Self::Report(args) => report::run(args),
            Self::Request(args) => request::run(&args),
            Self::Requests(args) => requests::run(&args),
            Self::Approve(args) => decide::approve(&args),
            Self::Deny(args) => decide::end(&args, Verdict::Deny),
            Self::Revoke(args) => decide::end(&args, Verdict::Revoke),
            Self::Import(args) => import::run(args),
            Self::Permissions(args) => permissions::run(args),
            Self::Preset(args) => preset::run(&args),
            Self::Kubeconfig(args) => kubeconfig::run(&args),
            Self::PrepareUninstall(args) => prepare_uninstall::run(&args),
            Self::Crds { output } => schema::crds(&output),
            Self::Schema(args) => schema::run(&args),
            Self::Completions { shell } => completions(shell),
            Self::Version(args) => version::run(&args),
            Self::Parse(source) => parse::run(&source),
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Result<Outcome, Error> {
    // Written to memory first, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "rolewright", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Outcome::Yes)
}
