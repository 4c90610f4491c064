//! `rolewright approve`, `deny` and `revoke`.

use std::{io::IsTerminal, time::Duration};

use crate::{
    api::{AppDecisionSpec, Kind, Spec, Text, Verdict, status::Phase},
    cli::{
        args::ConnectionArgs,
        error::{Error, Outcome},
        output::{self, Colour, Palette, printable},
    },
    load::requests::{RequestClient, RequestStatus, StoredRequest},
    model::{messages::enumerate, rbac::describe},
};

/// How long the operator is given to write a status.
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Args {
    /// The AppRequest's name, as `rolewright requests` lists it
    request: String,
    /// A note for its author, and for reviews
    #[arg(long, value_name = "TEXT")]
    comment: Option<Text>,
    #[command(flatten)]
    connection: ConnectionArgs,
}

#[derive(clap::Args)]
#[group(skip)]
pub struct ApproveArgs {
    #[command(flatten)]
    decision: Args,
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
}

pub fn approve(ApproveArgs { decision: args, yes }: &ApproveArgs) -> Result<Outcome, Error> {
    let (request, approver) = args.connection.with(async |cluster| {
        let client = RequestClient(cluster);
        let found = client.wait(&args.request, Some(PATIENCE), |status| status.phase.is_some()).await?;
        Ok((found.ok_or_else(|| args.not_found())?.1, client.username().await?))
    })?;
    let (name, status) = (&args.request, &request.status);
    if approver == request.spec.author {
        return Err(Error::Usage("no one approves their own request; ask another approver".into()));
    }
    if status.phase != Some(Phase::Pending) {
        output::print_stderr(format_args!("Nothing was approved: AppRequest {name} is {}", status.describe()));
        return Ok(if status.phase.is_some() { Outcome::No } else { Outcome::CannotTell });
    }
    output::print(&preview(&request))?;
    if !yes && !is_confirmed()? {
        output::print_stderr("Nothing was approved.");
        return Ok(Outcome::No);
    }
    args.connection.with(async |cluster| {
        let counts = |status: &RequestStatus| status.approvers.contains(&approver);
        let is_done =
            |status: &RequestStatus| status.settled_phase().is_some_and(|phase| counts(status) || phase.is_finished());
        let status = args.decide(&RequestClient(cluster), &request, &approver, Verdict::Approve, is_done).await?;
        Ok(match status.filter(is_done) {
            Some(status) => Outcome::yes_if(!status.phase.is_some_and(Phase::is_finished)),
            None => unconfirmed("it does not count yet"),
        })
    })
}

/// Needs no status, so that it works while the operator is down. It ends with 0 only once the access is gone.
pub fn end(args: &Args, verdict: Verdict) -> Result<Outcome, Error> {
    args.connection.with(async |cluster| {
        let client = RequestClient(cluster);
        let (_, request) = client.find(Kind::AppRequest, &args.request).await?.ok_or_else(|| args.not_found())?;
        let is_done = |status: &RequestStatus| status.settled_phase().is_some_and(Phase::is_finished);
        Ok(match args.decide(&client, &request, &client.username().await?, verdict, is_done).await? {
            Some(status) if !is_done(&status) => unconfirmed("the request has not ended yet"),
            status => match status.as_ref().and_then(|status| status.condition("ResidualAccess")) {
                Some(remaining) => {
                    output::print_stderr(format_args!("warning: {remaining}"));
                    Outcome::No
                }
                None => Outcome::Yes,
            },
        })
    })
}

fn unconfirmed(what: &str) -> Outcome {
    output::print_stderr(format_args!(
        "The decision is stored, but {what}. See the request's status, and whether the operator runs."
    ));
    Outcome::CannotTell
}

impl Args {
    fn not_found(&self) -> Error {
        Error::Usage(format!("there is no AppRequest {:?}; `rolewright requests` lists them", self.request))
    }

    /// Returns the request's status afterwards, unless it is gone.
    async fn decide(
        &self,
        client: &RequestClient<'_>,
        request: &StoredRequest,
        author: &Text,
        verdict: Verdict,
        is_done: impl Fn(&RequestStatus) -> bool,
    ) -> Result<Option<RequestStatus>, Error> {
        // By the UID of what was shown, so that no other request of that name gets the answer.
        let reference = request.spec.reference(&request.metadata.name, &request.metadata.uid);
        let spec =
            AppDecisionSpec { author: author.clone(), request: reference, verdict, comment: self.comment.clone() };
        client.create(Kind::AppDecision, &format!("{}-{verdict}", self.request), Spec::Decision(spec)).await?;
        let status = client.wait(&self.request, Some(PATIENCE), is_done).await?.map(|(_, request)| request.status);
        let state = status.as_ref().map_or_else(|| "gone".into(), RequestStatus::describe);
        output::print(&format!("{}\n", printable(&format!("AppRequest {} is {state}", self.request))))?;
        Ok(status)
    }
}

fn preview(StoredRequest { spec, status, .. }: &StoredRequest) -> String {
    let place = if spec.cluster_wide {
        "cluster-wide".into()
    } else {
        format!("in {}", enumerate(&spec.namespaces, usize::MAX))
    };
    let mut lines = vec![format!("{} asks for {} {place} for {}", spec.author, spec.role_ref, spec.duration)];
    lines.push(format!("  through AppEntitlement {}", spec.entitlement));
    lines.push(
        spec.reason.as_ref().map_or_else(|| "  no reason is given".into(), |reason| format!("  reason: {reason}")),
    );
    lines.extend((!status.approvers.is_empty()).then(|| format!("  approved by {}", status.approvers.join(", "))));
    for (rules, heading) in [(&status.rules, &*place), (&status.cluster_rules, "cluster-wide")] {
        lines.extend((!rules.is_empty()).then(|| format!("They would gain, {heading}:")));
        lines.extend(
            describe::rights(rules).into_iter().map(|(verbs, targets)| format!("  {verbs} on {}", targets.join(", "))),
        );
    }
    lines.extend(
        (!status.may_grant.is_empty()).then(|| format!("They could grant, for good: {}", status.may_grant.join(", "))),
    );
    let risks = status.risks.iter().map(|risk| format!("  risk: {}", risk.message));
    let warnings = status.problems.iter().chain(&status.warnings).map(|note| format!("warning: {}", note.message));
    let cut =
        status.truncated.then(|| "warning: the role has more rules than fit here; its risks are all shown".into());
    let palette = Palette::detect();
    let cautions = risks.chain(warnings).chain(cut).map(|line| palette.paint(Colour::Yellow, &line));
    lines.iter().map(|line| printable(line).into_owned()).chain(cautions).map(|line| line + "\n").collect()
}

fn is_confirmed() -> Result<bool, Error> {
    if !std::io::stdin().is_terminal() {
        return Err(Error::Usage("there is no terminal to ask on; pass --yes to approve".into()));
    }
    output::print_stderr("Approve? [y/N]");
    let answer = std::io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}
