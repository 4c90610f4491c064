//! `rolewright request`: lists what one may ask for, or asks for it.

use std::time::Duration as Patience;

use crate::{
    api::{AppEntitlementSpec, AppRequestSpec, Duration, Kind, Spec, Text, status::Phase},
    cli::{
        args::{ConnectionArgs, settings},
        error::{Error, Outcome},
        output::{self, Format},
    },
    load::requests::{RequestClient, RequestStatus, StoredEntitlement},
    model::messages::enumerate,
};

/// Long enough to hear of a refusal.
const FIRST_STATUS: Patience = Patience::from_secs(6);

#[derive(clap::Args)]
pub struct Args {
    /// The AppEntitlement to ask for; without it, those that you may ask for are listed
    entitlement: Option<String>,
    /// Where; repeatable, or separated by commas
    #[arg(short, long = "namespace", value_name = "NAMESPACE", value_delimiter = ',', value_parser = settings::namespace, requires = "entitlement")]
    namespaces: Vec<Text>,
    /// Across the cluster, in place of namespaces
    #[arg(long, conflicts_with = "namespaces", requires = "entitlement")]
    cluster_wide: bool,
    /// For how long, such as 30m or 2h; the default is 1h, or the entitlement's longest if that is less
    #[arg(long = "for", value_name = "DURATION", value_parser = str::parse::<Duration>, requires = "entitlement")]
    duration: Option<Duration>,
    /// Why you need it
    #[arg(long, value_name = "TEXT", requires = "entitlement")]
    reason: Option<Text>,
    /// Wait until you have the access (status 0), or the request has ended or gives less than you asked for (status 1)
    #[arg(long, requires = "entitlement")]
    wait: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn run(args: &Args) -> Result<Outcome, Error> {
    args.connection.with(async |cluster| match &args.entitlement {
        Some(name) => ask(args, name, &RequestClient(cluster)).await,
        None => list(args.output, &RequestClient(cluster)).await,
    })
}

async fn list(format: Format, client: &RequestClient<'_>) -> Result<Outcome, Error> {
    let (entitlements, unknown) = client.entitlements().await?;
    let row = |StoredEntitlement { metadata, spec }: &StoredEntitlement| {
        let description = spec.description.as_deref().unwrap_or_default().into();
        [
            metadata.name.to_string(),
            spec.role_ref.name.to_string(),
            place(spec),
            spec.max_duration.to_string(),
            spec.approvals().to_string(),
            description,
        ]
    };
    let header = ["ENTITLEMENT", "ROLE", "WHERE", "LONGEST", "APPROVALS", "DESCRIPTION"];
    format.print_stored(&entitlements, header, row, "There is nothing that you may ask for.")?;
    output::report_unknown("whether there are more", &unknown);
    Ok(if entitlements.is_empty() && !unknown.is_empty() {
        Outcome::CannotTell
    } else {
        Outcome::yes_if(!entitlements.is_empty())
    })
}

fn place(spec: &AppEntitlementSpec) -> String {
    let Some(set) = &spec.namespaces else {
        return spec.scope.as_ref().map_or_else(|| "cluster-wide".into(), |scope| format!("scope {scope}"));
    };
    let others = [(set.all, "any namespace"), (set.selector.is_some(), "namespaces by label")];
    let others = others.into_iter().filter(|(is_set, _)| *is_set).map(|(_, words)| words);
    let included = enumerate(set.names.iter().map(|name| &**name).chain(others), 3);
    if set.except.is_empty() { included } else { format!("{included} but {}", enumerate(&set.except, 3)) }
}

async fn ask(args: &Args, name: &str, client: &RequestClient<'_>) -> Result<Outcome, Error> {
    let unknown =
        || Error::Usage(format!("there is no AppEntitlement {name:?} for you; `rolewright request` lists yours"));
    let (_, StoredEntitlement { spec: entitlement, .. }) = match client.find(Kind::AppEntitlement, name).await {
        Err(error) if error.is_forbidden() => return Err(unknown()),
        found => found?.ok_or_else(unknown)?,
    };
    if args.namespaces.is_empty() && !args.cluster_wide {
        let flag = if entitlement.cluster_wide { "-n NAMESPACE or --cluster-wide" } else { "-n NAMESPACE" };
        return Err(Error::Usage(format!("say where with {flag}; {name} is for: {}", place(&entitlement))));
    }
    let caller = client.caller().await?;
    let stem = caller.username.split('@').next().and_then(|start| start.rsplit(':').next()).unwrap_or_default();
    let spec = AppRequestSpec {
        author: caller.username.clone(),
        group: caller.group_among(&entitlement.requesters),
        entitlement: name.into(),
        role_ref: entitlement.role_ref,
        namespaces: args.namespaces.iter().map(|name| (&**name).into()).collect(),
        cluster_wide: args.cluster_wide,
        duration: args.duration.unwrap_or(entitlement.max_duration.min(Duration::HOUR)),
        reason: args.reason.clone(),
    };
    let name = client.create(Kind::AppRequest, stem, Spec::Request(spec)).await?;
    if args.output == Format::Table {
        output::print(&format!("{}\n", output::printable(&name)))?;
    }
    let mut told = String::new();
    let is_done = |status: &RequestStatus| {
        let Some(phase) = status.settled_phase() else { return false };
        if std::mem::replace(&mut told, status.describe()) != told {
            output::print_stderr(format_args!("AppRequest {name} is {told}"));
        }
        !args.wait || phase != Phase::Pending
    };
    let Some((json, request)) = client.wait(&name, (!args.wait).then_some(FIRST_STATUS), is_done).await? else {
        output::print_stderr(format_args!(
            "AppRequest {name} was deleted; that happens if you have too many open requests"
        ));
        return Ok(Outcome::No);
    };
    args.output.print(&json, String::new)?;
    Ok(outcome(&name, &request.status))
}

fn outcome(name: &str, status: &RequestStatus) -> Outcome {
    match status.settled_phase() {
        None => output::print_stderr(format_args!("AppRequest {name} is {}", status.describe())),
        Some(Phase::Active) if !status.cluster_wide && status.namespaces.is_empty() => {
            let cause = status.problems.iter().chain(&status.warnings).next();
            let cause =
                cause.map_or("a limit of yours or of the role keeps it out of those namespaces", |it| &it.message);
            output::print_stderr(format_args!("No access was given: {cause}"));
            return Outcome::No;
        }
        Some(Phase::Active) if status.shortfalls().next().is_some() => {
            status.shortfalls().for_each(|cause| output::print_stderr(format_args!("Not all was given: {cause}")));
            return Outcome::No;
        }
        Some(_) => status.shortfalls().for_each(|cause| output::print_stderr(format_args!("warning: {cause}"))),
    }
    Outcome::yes_if(!status.phase.is_some_and(Phase::is_finished))
}
