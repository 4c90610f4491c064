//! `rolewright approve`, `deny` and `revoke`.

mod preview;

use std::{io::IsTerminal, time::Duration};

use preview::preview;
pub use preview::words;

use crate::{
    api::{AppDecisionSpec, Kind, Spec, Text, Verdict, status::Phase},
    cli::{
        args::ConnectionArgs,
        error::{Error, Outcome},
        output::{self, printable},
    },
    load::requests::{Caller, Remaining, RequestClient, RequestStatus, StoredEntitlement, StoredRequest},
    model::grants::person_of,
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

/// What came of a decision that is stored.
enum Answer {
    Done(Box<RequestStatus>),
    Uncounted,
    Late,
    Gone,
}

pub fn approve(ApproveArgs { decision: args, yes }: &ApproveArgs) -> Result<Outcome, Error> {
    let is_known =
        |status: &RequestStatus| status.phase.is_some_and(Phase::is_finished) || status.rules_digest.is_some();
    let (approver, request) = args.connection.with(async |cluster| {
        let client = RequestClient(cluster);
        let (caller, found) = (client.caller().await?, client.wait(&args.request, Some(PATIENCE), is_known).await?);
        Ok((caller, found.ok_or_else(|| args.not_found())?.1))
    })?;
    let (name, status) = (&args.request, &request.status);
    if person_of(&approver.username) == person_of(&request.spec.author) {
        let (own, author) = (&approver.username, &request.spec.author);
        let alias =
            if own == author { String::new() } else { format!(", and {own} may be the same person as {author}") };
        return Err(Error::Usage(format!("no one approves their own request{alias}; ask another approver")));
    }
    if status.phase != Some(Phase::Pending) || !is_known(status) {
        output::print_stderr(format_args!("Nothing was approved: AppRequest {name} is {}", status.describe()));
        return Ok(if is_known(status) { Outcome::No } else { Outcome::CannotTell });
    }
    output::print(&preview(&request))?;
    if !yes && !is_confirmed()? {
        output::print_stderr("Nothing was approved.");
        return Ok(Outcome::No);
    }
    args.connection.with(async |cluster| args.send_approval(&RequestClient(cluster), &request, &approver).await)
}

/// Needs no status, so that it works while the operator is down. It ends with 0 only once the access is gone.
pub fn end(args: &Args, verdict: Verdict) -> Result<Outcome, Error> {
    args.connection.with(async |cluster| {
        let client = RequestClient(cluster);
        let (_, request) = client.find(Kind::AppRequest, &args.request).await?.ok_or_else(|| args.not_found())?;
        let caller = client.caller().await?;
        let decision = args.decision(&request, &caller, verdict);
        let is_done = |status: &RequestStatus| status.settled_phase().is_some_and(Phase::is_finished);
        let status = match args.send(&client, decision, is_done).await? {
            Answer::Uncounted => return Ok(Outcome::No),
            Answer::Late => return Ok(unconfirmed("the request has not ended yet")),
            Answer::Gone => RequestStatus::default(),
            Answer::Done(status) => *status,
        };
        let residue =
            status.condition("ResidualAccess").inspect(|it| output::print_stderr(format_args!("warning: {it}")));
        if status.expires_at.or(request.status.expires_at).is_none() {
            return Ok(Outcome::yes_if(residue.is_none()));
        }
        let remaining = client.remaining(&request, &caller).await?;
        tell_remaining(&request.spec.author, &remaining);
        Ok(Outcome::yes_if(residue.is_none() && remaining.requests.is_empty() && !remaining.is_all))
    })
}

fn tell_remaining(author: &str, Remaining { requests, bindings, is_all, is_asked }: &Remaining) {
    for name in requests {
        output::print_stderr(format_args!(
            "warning: {author} still has access there through AppRequest {name}; revoke that too"
        ));
    }
    let (severity, share) = if *is_all { ("warning", "this") } else { ("note", "some of this") };
    for binding in bindings {
        output::print_stderr(format_args!("{severity}: {author} still has {share} access through {binding}"));
    }
    if !is_asked {
        output::print_stderr(format_args!(
            "note: you may not create SubjectAccessReviews, so other bindings may still give {author} this access"
        ));
    }
    output::print_stderr(
        "note: watches, shells and port-forwards that are open go on, since Kubernetes checks them only at their start. \
         Deleting a pod ends those into it.",
    );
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

    fn decision(&self, request: &StoredRequest, caller: &Caller, verdict: Verdict) -> AppDecisionSpec {
        AppDecisionSpec {
            author: caller.username.clone(),
            group: None,
            // By the UID of what was shown, so that no other request of that name gets the answer.
            request: request.spec.reference(&request.metadata.name, &request.metadata.uid),
            verdict,
            rules_digest: None,
            comment: self.comment.clone(),
        }
    }

    async fn send_approval(
        &self,
        client: &RequestClient<'_>,
        shown: &StoredRequest,
        approver: &Caller,
    ) -> Result<Outcome, Error> {
        let digest = &shown.status.rules_digest;
        let current = client.find::<StoredRequest>(Kind::AppRequest, &self.request).await?;
        if current.is_some_and(|(_, it)| it.status.rules_digest.is_some() && it.status.rules_digest != *digest) {
            output::print_stderr("Nothing was approved: what the request gives has changed meanwhile. Run this again.");
            return Ok(Outcome::No);
        }
        let group = match client.find::<StoredEntitlement>(Kind::AppEntitlement, &shown.spec.entitlement.0).await {
            // They are no approver then, and the refusal of the decision says so best.
            Err(error) if error.is_forbidden() => None,
            found => found?.and_then(|(_, entitlement)| approver.group_among(&entitlement.spec.approvers)),
        };
        let decision =
            AppDecisionSpec { group, rules_digest: digest.clone(), ..self.decision(shown, approver, Verdict::Approve) };
        let counts = |status: &RequestStatus| status.approvers.contains(&approver.username);
        let is_done =
            |status: &RequestStatus| status.settled_phase().is_some_and(|phase| counts(status) || phase.is_finished());
        Ok(match self.send(client, decision, is_done).await? {
            Answer::Done(status) => Outcome::yes_if(!status.phase.is_some_and(Phase::is_finished)),
            Answer::Uncounted => Outcome::No,
            Answer::Late | Answer::Gone => unconfirmed("it does not count yet"),
        })
    }

    async fn send(
        &self,
        client: &RequestClient<'_>,
        decision: AppDecisionSpec,
        is_done: impl Fn(&RequestStatus) -> bool,
    ) -> Result<Answer, Error> {
        let stem = format!("{}-{}", self.request, decision.verdict);
        let name = client.create(Kind::AppDecision, &stem, Spec::Decision(decision)).await?;
        let flaw =
            |status: &RequestStatus| status.uncounted.iter().find(|it| *it.name == name).map(|it| it.message.clone());
        let found =
            client.wait(&self.request, Some(PATIENCE), |status| is_done(status) || flaw(status).is_some()).await?;
        let status = found.map(|(_, request)| request.status);
        let state = status.as_ref().map_or_else(|| "gone".into(), RequestStatus::describe);
        output::print(&format!("{}\n", printable(&format!("AppRequest {} is {state}", self.request))))?;
        let Some(status) = status else { return Ok(Answer::Gone) };
        if let Some(flaw) = flaw(&status) {
            output::print_stderr(format_args!("The decision does not count: {flaw}"));
            return Ok(Answer::Uncounted);
        }
        Ok(if is_done(&status) { Answer::Done(status.into()) } else { Answer::Late })
    }
}

fn is_confirmed() -> Result<bool, Error> {
    if !std::io::stdin().is_terminal() {
        return Err(Error::Usage("there is no terminal to ask on; pass --yes to approve".into()));
    }
    output::print_stderr("Approve? [y/N]");
    let answer = std::io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}
