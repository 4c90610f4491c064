//! `rolewright prepare-uninstall`: stops the operator, and ends the access that it would have ended soon.

mod access;
mod operator;

use std::{collections::BTreeSet, time::Duration};

use jiff::{SignedDuration, Timestamp};

use self::{access::Access, operator::Operator};
use crate::{
    api::{Kind, Text},
    cli::{
        args::ConnectionArgs,
        error::{Error, Outcome},
        output::{self, printable},
    },
    client::{Cluster, ClusterError, settings_config_map},
    load::policies::StoredPolicies,
    model::{inputs::Policy, messages::enumerate, queries::Removal, rbac::ResourceId},
};

/// Each round reads everything anew, so a write that lost a race is made again.
const ROUNDS: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    /// End the grants and users that expire within this many days, and keep the later ones
    #[arg(long, default_value_t = 30, value_name = "DAYS")]
    within_days: u16,
    /// Show what would end and what would stay, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Go on though the last administrator that RBAC knows of loses that role
    #[arg(long)]
    allow_lockout: bool,
    /// How many seconds the operator is given to stop
    #[arg(long, default_value_t = 90, value_name = "SECONDS")]
    stop_timeout: u16,
    /// The operator's own namespace
    #[arg(long, default_value = "rolewright-system", value_name = "NAMESPACE")]
    operator_namespace: Text,
    /// For the chart's hook: do nothing if the operator was not installed by Helm as this release
    #[arg(long, value_name = "NAME")]
    helm_release: Option<String>,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn run(args: &Args) -> Result<Outcome, Error> {
    args.connection.with(async |cluster| {
        let operator = Operator::find(cluster, &args.operator_namespace).await?;
        // `helm template | kubectl apply` starts a hook's Job along with the install.
        if let Some(release) = args.helm_release.as_ref().filter(|release| !operator.is_of_release(release)) {
            output::print(&format!("Nothing was done: Helm has not installed this operator as {release:?}.\n"))?;
            return Ok(Outcome::Yes);
        }
        let access = Access::read(cluster).await?;
        if let Some(elsewhere) =
            access.operator_namespaces().find(|it| operator.is_absent() && **it != args.operator_namespace)
        {
            return Err(Error::Usage(format!(
                "the operator is installed elsewhere; pass --operator-namespace {elsewhere}"
            )));
        }
        warn_of_missing_policies(cluster, &args.operator_namespace).await?;
        let removal = args.removal(&access);
        if let Some(lockout) = args.lockout(cluster, &removal).await? {
            output::print_stderr(printable(&format!("Nothing was changed, because {lockout}")));
            return Ok(Outcome::No);
        }
        if args.dry_run {
            let ended = removal.ended.iter().cloned().chain(access.open_requests()).collect();
            output::print(&format!("This is a dry run, so nothing is changed.\n{}", report(&ended, &removal)))?;
            return Ok(Outcome::Yes);
        }
        let ending = async {
            operator.stop(Duration::from_secs(args.stop_timeout.into())).await?;
            args.end_access(cluster).await
        };
        match ending.await {
            Ok(report) => {
                output::print(&format!("{report}The operator is stopped, and can be removed.\n")).map(|()| Outcome::Yes)
            }
            Err(error) => {
                // What is left must still expire.
                let state = match operator.resume().await {
                    Ok(()) => "the operator is left as it was".into(),
                    Err(error) => format!("the operator stays stopped, so nothing expires ({error})"),
                };
                let way_out = "`helm uninstall --no-hooks` skips this step, and makes temporary access permanent";
                Err(Error::Usage(format!("{error}; {state}. Mend that and try again. {way_out}")))
            }
        }
    })
}

impl Args {
    fn removal(&self, access: &Access) -> Removal {
        let now = Timestamp::now();
        let horizon = now.saturating_add(SignedDuration::from_hours(24 * i64::from(self.within_days)));
        Removal::new(&access.resources, &access.natives, now, horizon.unwrap_or(Timestamp::MAX))
    }

    async fn lockout(&self, cluster: &Cluster, removal: &Removal) -> Result<Option<String>, Error> {
        let last = removal.last_administrators();
        Ok(if removal.deposes(&access::caller(cluster).await?) {
            Some("your own access as an administrator would end halfway. Use a credential that lasts.".into())
        } else if !last.is_empty() && !self.allow_lockout {
            Some(format!(
                "no administrator would be left once the access of {} ends. Give someone that role with no end. If you \
                 have a way in that RBAC does not show, first run `rolewright prepare-uninstall --operator-namespace {} \
                 --allow-lockout` with it.",
                enumerate(last, 5),
                self.operator_namespace
            ))
        } else {
            None
        })
    }

    /// Returns the report, once a fresh reading shows nothing left to end.
    async fn end_access(&self, cluster: &Cluster) -> Result<String, Error> {
        let (mut ended, mut failure) = (BTreeSet::new(), None);
        for _ in 0..ROUNDS {
            let access = Access::read(cluster).await?;
            let removal = self.removal(&access);
            if removal.cuts.is_empty() && access.open_requests().next().is_none() {
                return Ok(report(&ended, &removal));
            }
            ended.extend(removal.ended.iter().cloned().chain(access.open_requests()));
            failure = access.end(cluster, &removal).await.err();
        }
        let comes_back = || Error::Usage("the access keeps coming back, so an operator still runs somewhere".into());
        Err(failure.map_or_else(comes_back, Error::from))
    }
}

/// These guard the access that stays, and `kubectl delete -k` takes them along.
async fn warn_of_missing_policies(cluster: &Cluster, namespace: &str) -> Result<(), ClusterError> {
    let published = settings_config_map::read(&cluster.api, namespace).await;
    let published = published.map_err(|error| ClusterError::of_call("read the operator's settings", &error))?;
    let (settings, stored) =
        (published.map(|it| it.settings).unwrap_or_default(), StoredPolicies::read(cluster).await?);
    let effects = [
        (Policy::Grants, "a delegate can store a binding of any role"),
        (Policy::Offboarded, Policy::Offboarded.effect_of_missing()),
    ];
    for (policy, effect) in effects.into_iter().filter(|(policy, _)| stored.find_sound(*policy, &settings).is_none()) {
        let name = policy.name(&settings);
        output::print_stderr(printable(&format!(
            "warning: ValidatingAdmissionPolicy {name} is not in force, so {effect}; apply the install's policies again"
        )));
    }
    Ok(())
}

fn report(ended: &BTreeSet<ResourceId>, removal: &Removal) -> String {
    let ended =
        ended.iter().map(|id| format!("{}: {id}", if id.kind == Kind::AppEntitlement { "closed" } else { "ended" }));
    let kept = removal.kept.iter().map(|(id, end)| format!("kept: {id}, which was to expire at {end}"));
    let unstarted =
        removal.unstarted.iter().map(|(id, start)| format!("not started: {id}, which was to start at {start}"));
    ended.chain(kept).chain(unstarted).map(|line| format!("{}\n", printable(&line))).collect()
}
