//! `rolewright requests`: who has asked for what, and what came of it.

use super::decide::words;
use crate::{
    api::{Kind, status::Phase},
    cli::{
        args::ConnectionArgs,
        error::{Error, Outcome},
        output::{self, Format},
    },
    load::requests::{RequestClient, StoredRequest},
    model::messages::{enumerate, shorten},
};

#[derive(clap::Args)]
pub struct Args {
    /// Also list the finished ones
    #[arg(long)]
    all: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn run(args: &Args) -> Result<Outcome, Error> {
    // One that is finished is still shown while what it gave is being taken away.
    let is_shown =
        |request: &StoredRequest| args.all || !request.status.settled_phase().is_some_and(Phase::is_finished);
    let (mut requests, unread) =
        args.connection.with(async |cluster| Ok(RequestClient(cluster).list(Kind::AppRequest, is_shown).await?))?;
    requests.sort_by_key(|(_, request)| request.metadata.creation_timestamp);
    let header = ["NAME", "AUTHOR", "ENTITLEMENT", "WHERE", "FOR", "PHASE", "APPROVALS", "UNTIL", "REASON"];
    args.output.print_stored(
        &requests,
        header,
        row,
        if args.all { "There are no requests." } else { "No request is pending or active." },
    )?;
    output::report_unknown("what these ask for", &unread);
    Ok(Outcome::Yes)
}

fn row(StoredRequest { metadata, spec, status }: &StoredRequest) -> [String; 9] {
    let until = match status.phase {
        Some(Phase::Pending) => status.answer_by,
        Some(Phase::Active | Phase::Expired) => status.expires_at,
        _ => None,
    };
    [
        metadata.name.to_string(),
        spec.author.to_string(),
        spec.entitlement.to_string(),
        if spec.cluster_wide { "cluster-wide".into() } else { enumerate(&spec.namespaces, 3) },
        spec.duration.to_string(),
        status.phase.map_or_else(|| "<none>".into(), |phase| phase.to_string()),
        status.approvals_needed.map(|needed| format!("{}/{needed}", status.approvers.len())).unwrap_or_default(),
        until.map(|time| time.to_string()).unwrap_or_default(),
        shorten(words(spec.reason.as_deref().unwrap_or_default()), 60),
    ]
}
