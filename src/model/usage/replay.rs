//! Puts the logged requests to the RBAC of after a change.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    blind_spots::{AuditSetup, BlindSpots},
    evidence::{Count, named_rights},
    holdings::Place,
    log::{Decision, LoggedRequest, LoggedUser, Summary},
    needs::{Need, needs},
    verdict::NotJudged,
    why::Why,
};
use crate::{
    api::Text,
    model::{
        analysis::Direction,
        collections::FastMap,
        inputs::Inputs,
        planner::Plan,
        queries::AccessChange,
        rbac::{Authorizer, NamespaceFilter, Request, RuleSet, Subject, SubjectKind, UserInfo},
    },
};

/// A logged request that was refused, or would be.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Refusal {
    pub user: Subject,
    pub impersonated_by: Option<Subject>,
    pub request: Request,
    pub has_many_names: bool,
    /// The right that is missing, if it is not the request's own.
    pub lacks: Option<Request>,
    /// Why it is not sure.
    pub doubt: Option<Why>,
}

impl Refusal {
    fn of(logged: &LoggedRequest) -> Self {
        Self {
            user: logged.sender.user.identity(),
            impersonated_by: logged.sender.impersonation.as_ref().map(|it| it.by.identity()),
            request: logged.request.clone(),
            has_many_names: logged.has_many_names,
            lacks: None,
            doubt: None,
        }
    }
}

pub type Refusals = BTreeMap<Refusal, Count>;

fn add(refusals: &mut Refusals, refusal: Refusal, logged: &LoggedRequest) {
    let count = refusals.entry(refusal).or_default();
    *count = count.plus(Count::of(logged.tally));
}

/// What the log itself shows to be refused.
pub fn logged_refusals(log: &Summary, is_wanted: impl Fn(&LoggedUser) -> bool) -> Refusals {
    let mut refusals = Refusals::new();
    let senders = log.by_sender().filter(|(sender, _)| sender.askers().into_iter().any(&is_wanted));
    for logged in senders.flat_map(|(_, requests)| requests).filter(|it| it.action.decision.is_refusal()) {
        let doubt = (logged.action.decision == Decision::MissingWith403).then_some(Why::NoDecision);
        add(&mut refusals, Refusal { doubt, ..Refusal::of(&logged) }, &logged);
    }
    refusals
}

/// Rights that the change takes away, and whose use the log cannot show.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct UnjudgedLoss {
    pub subject: Subject,
    pub cluster_wide: bool,
    pub namespaces: Vec<Text>,
    #[serde(flatten)]
    pub rights: NotJudged,
}

#[derive(Default)]
pub struct Replay {
    pub refused: Refusals,
    pub may_be_refused: Refusals,
    pub not_judged: Vec<UnjudgedLoss>,
    /// The requests that RBAC allowed then, and does not allow on either side of the change.
    pub refused_already: u64,
}

enum Fate {
    Unchanged,
    RefusedAlready,
    Refused(Option<Why>),
}

struct Replayer<'a> {
    before: &'a Inputs,
    after: &'a Inputs,
    losses: FastMap<&'a Subject, Vec<(&'a AccessChange, RuleSet)>>,
}

/// A logged user, as each side of the change knows them.
struct Asker<'a> {
    user: &'a LoggedUser,
    before: UserInfo,
    after: UserInfo,
}

impl Replayer<'_> {
    fn asker<'u>(&self, user: &'u LoggedUser) -> Asker<'u> {
        let (identity, before) = (user.identity(), user.info());
        let is_in =
            |inputs: &Inputs, group: &Subject| inputs.group_members.groups_of(&identity).any(|it| *it == group.name);
        let has_left = |it: &Subject| it.kind == SubjectKind::Group && is_in(self.before, it) && !is_in(self.after, it);
        let after = UserInfo { identities: before.identities.iter().filter(|it| !has_left(it)).cloned().collect() };
        Asker { user, before, after }
    }

    fn fate(&self, asker: &Asker, need: &Need) -> Fate {
        let (request, after) = (&need.request, Authorizer::new(&self.after.live));
        if asker.user.is_master() || after.allows(&asker.after, request) {
            return Fate::Unchanged;
        }
        let unknown_groups = asker.user.may_be_in_any_group().then_some(Why::UnknownGroups);
        if Authorizer::new(&self.before.live).allows(&asker.before, request) {
            let filter = NamespaceFilter::In(request.namespace.as_ref());
            let mut bound = asker.after.identities.iter().flat_map(|identity| after.bound_to(identity, filter));
            let keeps_some = need.has_many_names && bound.any(|it| !named_rights(it.rules(), request).is_empty());
            return Fate::Refused(need.doubt.or(keeps_some.then_some(Why::ManyNames)).or(unknown_groups));
        }
        // It may have been allowed in a way that we cannot see, and that the change ends.
        let is_described = request.namespace.as_ref().is_none_or(|name| self.after.described(name).is_some());
        let (asked, many_names) = (request.as_rules(), need.has_many_names.then_some(Why::ManyNames));
        let hits = |(loss, rights): &(&AccessChange, RuleSet), doubt: Option<Why>| {
            let is_there =
                loss.cluster_wide || request.namespace.as_ref().is_some_and(|it| loss.namespaces.contains(it));
            let may_be_there = !is_described && (loss.condition.is_some() || !loss.also.is_empty());
            let doubt = if is_there { doubt } else { may_be_there.then_some(Why::UnknownNamespace) };
            doubt.filter(|_| if need.has_many_names { rights.overlaps(&asked) } else { request.is_in(rights) })
        };
        let own = asker.before.identities.iter().filter_map(|identity| self.losses.get(identity)).flatten();
        let groups =
            self.losses.iter().take_while(|_| unknown_groups.is_some()).filter(|(it, _)| it.kind == SubjectKind::Group);
        let of_groups = groups.flat_map(|(_, losses)| losses).filter_map(|loss| hits(loss, unknown_groups));
        match own.filter_map(|loss| hits(loss, many_names)).chain(of_groups).min() {
            None if need.has_many_names || unknown_groups.is_some() => Fate::Unchanged,
            None => Fate::RefusedAlready,
            doubt => Fate::Refused(need.doubt.or(doubt)),
        }
    }
}

impl Replay {
    /// `changes` are those from `before` to `after`.
    pub fn of(log: &Summary, setup: &AuditSetup, before: &Plan, after: &Plan, changes: &[AccessChange]) -> Self {
        let mut spots = BlindSpots::new(log, setup, &before.inputs);
        let mut replayer = Replayer { before: &before.inputs, after: &after.inputs, losses: FastMap::default() };
        let mut replay = Self::default();
        for loss in changes.iter().filter(|it| it.change == Direction::Loss && it.on_request.is_none()) {
            let rights = RuleSet::of(&*loss.rules);
            replay.not_judged.extend(unjudged(loss, &rights, &mut spots));
            replayer.losses.entry(&loss.subject).or_default().push((loss, rights));
        }
        for (sender, requests) in log.by_sender() {
            let askers = sender.askers().map(|user| replayer.asker(user));
            for logged in requests.filter(|it| !it.action.decision.is_refusal()) {
                replay.add(&logged, &askers, &replayer, spots.enforces_owner_references);
            }
        }
        replay
    }

    fn add(
        &mut self,
        logged: &LoggedRequest,
        askers: &[Asker; 2],
        replayer: &Replayer,
        enforces_owner_references: bool,
    ) {
        let mut lost = Vec::new();
        for (index, need) in needs(logged, enforces_owner_references).into_iter().enumerate() {
            match (replayer.fate(&askers[usize::from(need.is_impersonators)], &need), logged.action.decision) {
                // The change does not touch the authorizer that allowed it.
                (_, Decision::AllowedByOther) if !need.is_impersonators => {}
                (Fate::Refused(doubt), _) => lost.push((doubt, (index > 0).then_some(need.request))),
                (Fate::RefusedAlready, Decision::Allowed) if index == 0 => {
                    self.refused_already = self.refused_already.saturating_add(logged.tally.count());
                }
                (Fate::RefusedAlready | Fate::Unchanged, _) => {}
            }
        }
        if let Some((doubt, lacks)) = lost.into_iter().min() {
            let refusals = if doubt.is_none() { &mut self.refused } else { &mut self.may_be_refused };
            add(refusals, Refusal { lacks, doubt, ..Refusal::of(logged) }, logged);
        }
    }
}

fn unjudged(loss: &AccessChange, rights: &RuleSet, spots: &mut BlindSpots) -> Vec<UnjudgedLoss> {
    // A loss in namespaces that are yet to come may be anywhere.
    let place = Place { namespaces: Some(loss.namespaces.clone()).filter(|names| !names.is_empty()), spec: None };
    let exposure = spots.exposure(&loss.subject, &place);
    let blind = spots.within(rights, &exposure);
    let listed = NotJudged::list(blind.iter().map(|(why, rights)| (*why, rights)), &mut RuleSet::default());
    let entry = |rights| UnjudgedLoss {
        subject: loss.subject.clone(),
        cluster_wide: loss.cluster_wide,
        namespaces: loss.namespaces.to_vec(),
        rights,
    };
    listed.into_iter().map(entry).collect()
}
