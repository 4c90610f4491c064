//! The benchmark's flags.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::{
    results::{samples::Entrant, targets::FINISHED_REQUESTS},
    workload::world::{TEAM_SIZE, WorldKind},
};

/// Up to this many namespaces, rbac-manager's changes are quick enough to repeat.
const SMALL: usize = 500;

/// Measures Rolewright beside a bare client and rbac-manager, each on a fresh control plane.
#[derive(Parser)]
pub struct Options {
    /// Numbers of namespaces, each a multiple of 50.
    #[arg(long, value_delimiter = ',', default_value = "500,5000", value_parser = size)]
    pub sizes: Vec<usize>,
    /// Who runs. `rbac-manager` needs --rbac-manager, and is left out without it.
    #[arg(long, value_delimiter = ',', default_value = "floor,rolewright,rbac-manager")]
    pub contenders: Vec<Who>,
    /// Only Rolewright runs in the rich world.
    #[arg(long, value_delimiter = ',', default_value = "plain,rich")]
    pub worlds: Vec<WorldKind>,
    /// Steps to leave out.
    #[arg(long, value_delimiter = ',')]
    pub skip: Vec<Step>,
    /// Fresh clusters on which the floor and Rolewright each run, in each of their worlds.
    #[arg(long, default_value_t = 3, value_parser = positive)]
    pub rounds: usize,
    /// Samples of each small change and restart, spread evenly over the rounds. Commands and decisions
    /// on requests get three times as many.
    #[arg(long, default_value_t = 9, value_parser = positive)]
    pub repeats: usize,
    /// Samples of each small change for rbac-manager [default: --repeats up to 500 namespaces, else 1]
    #[arg(long, value_parser = positive)]
    peer_repeats: Option<usize>,
    /// Finished requests that are stored before the flood.
    #[arg(long, default_value_t = FINISHED_REQUESTS, value_parser = positive)]
    pub finished_requests: usize,
    /// Seconds after which a restart is given up, and reported as a lower bound.
    #[arg(long, default_value_t = 90, value_parser = clap::value_parser!(u64).range(1..))]
    pub restart_cap: u64,
    /// The floor's writes in flight when it applies all grants [default: the best of a trial]
    #[arg(long, value_parser = positive)]
    pub floor_concurrency: Option<usize>,
    /// The rbac-manager binary.
    #[arg(long, requires = "rbac_manager_manifests", value_parser = existing)]
    pub rbac_manager: Option<PathBuf>,
    /// The file or folder with rbac-manager's CRD, ServiceAccount and RBAC.
    #[arg(long, requires = "rbac_manager", value_parser = existing)]
    pub rbac_manager_manifests: Option<PathBuf>,
    /// rbac-manager's layouts.
    #[arg(long, value_delimiter = ',', default_value = "single,per-team")]
    pub layouts: Vec<Layout>,
    /// A further argument for `rolewright run`, such as --operator-arg=--concurrency=32.
    #[arg(long)]
    pub operator_arg: Vec<String>,
    /// Where the samples are saved, as they come.
    #[arg(long, default_value = "target/bench/results.json")]
    pub results: PathBuf,
    /// Keeps the saved series that this run does not measure again. They must be from this machine.
    #[arg(long)]
    pub resume: bool,
    /// Measures nothing, and reports on the saved results.
    #[arg(long)]
    pub report_only: bool,
    /// Writes the tables into this Markdown page, and the chart and the samples beside it.
    #[arg(long, value_name = "PAGE", value_parser = existing)]
    pub publish: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Who {
    Floor,
    Rolewright,
    RbacManager,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Step {
    /// Everything that needs a control plane.
    Cluster,
    /// Everything that needs a control plane, except `requests`.
    Rounds,
    /// New namespaces and revocations.
    Changes,
    Restart,
    /// The minute after the restart.
    Idle,
    /// The forced relist. Without it, peak memory is a lower bound.
    Relist,
    /// The hostile tenant, in the rich world.
    Hostile,
    /// Access on request, in the rich world at the largest size.
    Requests,
    /// The command line on the rich world's files.
    Commands,
    /// The command line on ten times the input, and on large lists.
    Growth,
    /// `usage` on a large audit log, beside `jq`.
    AuditLog,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Layout {
    /// One RBACDefinition with all grants.
    Single,
    /// One RBACDefinition for each team.
    PerTeam,
}

impl Layout {
    pub fn entrant(self) -> Entrant {
        match self {
            Self::Single => Entrant::RbacManagerSingle,
            Self::PerTeam => Entrant::RbacManagerPerTeam,
        }
    }
}

impl Options {
    pub fn runs(&self, step: Step) -> bool {
        !self.skip.contains(&step)
    }

    pub fn includes(&self, who: Who, world: WorldKind) -> bool {
        let available = who != Who::RbacManager || self.rbac_manager.is_some();
        available && self.contenders.contains(&who) && self.worlds.contains(&world)
    }

    pub fn repeats_per_round(&self) -> usize {
        self.repeats.div_ceil(self.rounds)
    }

    pub fn command_repeats(&self) -> usize {
        self.repeats * 3
    }

    pub fn peer_repeats(&self, size: usize) -> usize {
        self.peer_repeats.unwrap_or(if size <= SMALL { self.repeats } else { 1 })
    }
}

fn positive(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|number| *number > 0).ok_or_else(|| "give a whole number above 0".to_owned())
}

fn size(text: &str) -> Result<usize, String> {
    let whole_teams = positive(text).ok().filter(|size| size.is_multiple_of(TEAM_SIZE));
    whole_teams.ok_or_else(|| format!("give a multiple of {TEAM_SIZE}, the size of a team"))
}

fn existing(text: &str) -> Result<PathBuf, String> {
    std::fs::canonicalize(text).map_err(|error| error.to_string())
}
