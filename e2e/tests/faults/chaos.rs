//! Seeded random edits while the operator, the API server, the way between them and a tenant all misbehave.
//!
//! ROLEWRIGHT_CHAOS_SEED, ROLEWRIGHT_CHAOS_EDITS and ROLEWRIGHT_CHAOS_FAULTS choose another run.

mod account;
mod edits;
mod policies;
mod requests;
mod tenant;
mod verdict;
mod world;

use std::{
    collections::BTreeMap,
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

use account::ACCOUNT;
use fastrand::Rng;
use rolewright_e2e::{
    AccessWatch, Backup, Cluster, Interference, Mutation, Operator, ask, key_of,
    oracle::{Clause, Generator},
    proxy::{Call, Fault, Proxy, Verb},
};
use serde_json::Value;
use tenant::{Tenant, beyond_the_tenant};
use verdict::member;
use world::{ANCHOR, ANCHOR_BINDING, CLUSTER_RESOURCE, HOME, HOPEFUL, ON_CALL, OUTSIDER, STEADY, VAULT, World};

use crate::stage::lean_cluster;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Mishap {
    OperatorKilled,
    ApiServerRestarted,
    WatchesCut,
    WatchesExpired,
    WatchesSwallowed,
    WritesRefused,
    EtcdRestored,
    Throttled,
    AdmissionMutates,
    WebhookDown,
    GatewayAnswers,
    TenantMeddles,
    /// With the policy that protects generated objects turned off.
    TenantMeddlesUnchecked,
    PolicyReworded,
    PolicyTamperedWith,
}

const MISHAPS: [Mishap; 15] = [
    Mishap::OperatorKilled,
    Mishap::ApiServerRestarted,
    Mishap::WatchesCut,
    Mishap::WatchesExpired,
    Mishap::WatchesSwallowed,
    Mishap::WritesRefused,
    Mishap::EtcdRestored,
    Mishap::Throttled,
    Mishap::AdmissionMutates,
    Mishap::WebhookDown,
    Mishap::GatewayAnswers,
    Mishap::TenantMeddles,
    Mishap::TenantMeddlesUnchecked,
    Mishap::PolicyReworded,
    Mishap::PolicyTamperedWith,
];

const SEED: u64 = 1;
const EDITS: u64 = 156;
const REPLACED: &str = "a steady RoleBinding or the ServiceAccount was replaced";

/// With that seed and at least that many edits, each must decide an answer in some comparison.
const TRIED: [Clause; 13] = [
    Clause::DerivedUser,
    Clause::DerivedGroup,
    Clause::DerivedServiceAccount,
    Clause::ReservedName,
    Clause::DerivedWithoutClusterRules,
    Clause::RequesterVerbs,
    Clause::ApproverVerbs,
    Clause::Approved,
    Clause::BreakGlass,
    Clause::OtherPlace,
    Clause::TooFewApprovals,
    Clause::AllFourFields,
    Clause::Revoked,
];

struct Chaos<'a> {
    cluster: &'a Cluster,
    proxy: Proxy,
    operator: Operator,
    world: World,
    rng: Rng,
    generator: Generator,
    tenant: Tenant,
    witnesses: Vec<AccessWatch>,
    answers: usize,
    /// The tenant's requests that the API server let through.
    meddlings: usize,
}

/// What must be undone when a fault ends.
enum Aftermath<'a> {
    None,
    Interference(Interference<'a>),
    Restore(Backup, World),
}

fn setting(name: &str, default: u64) -> u64 {
    let name = format!("ROLEWRIGHT_CHAOS_{name}");
    std::env::var(&name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("set {name} to a whole number")))
}

/// Of the RoleBindings on which steady access rests, and of the created ServiceAccount.
fn lasting_uids(cluster: &Cluster) -> [Value; 3] {
    let is_on_call = |binding: &Value| key_of(binding).contains(&format!("rolewright:{ANCHOR}-{ON_CALL}:request:"));
    let requested =
        cluster.list_where("RoleBinding", HOME, "").into_iter().find(is_on_call).expect("the request's binding");
    [cluster.get("RoleBinding", ANCHOR_BINDING), requested, cluster.get("ServiceAccount", ACCOUNT)]
        .map(|object| object["metadata"]["uid"].clone())
}

#[test]
fn steady_access_holds_and_the_cluster_ends_as_planned() {
    let (seed, edits, faults) =
        (setting("SEED", SEED), setting("EDITS", EDITS), setting("FAULTS", MISHAPS.len() as u64).max(1));
    eprintln!("chaos: seed {seed}, {edits} edits, {faults} faults");
    let start = Instant::now();
    let cluster = lean_cluster();
    let mut chaos = Chaos::begin(&cluster, Rng::with_seed(seed));
    let (first_uids, mut untried) = (lasting_uids(&cluster), Clause::ALL.to_vec());

    let (mut deck, mut dealt, mut comparisons) = (Vec::new(), BTreeMap::<Mishap, usize>::new(), 0);
    for round in 0..faults {
        if deck.is_empty() {
            deck = MISHAPS.to_vec();
            chaos.rng.shuffle(&mut deck);
        }
        let mishap = deck.pop().unwrap();
        *dealt.entry(mishap).or_default() += 1;
        eprintln!("chaos: fault {} of {faults}: {mishap:?}", round + 1);
        chaos.round(mishap, edits * (round + 1) / faults - edits * round / faults);
        // A later restart would hide what this fault left behind; but some faults should overlap, too.
        if chaos.rng.u8(..3) > 0 || round + 1 == faults {
            requests::renew(&cluster, &mut chaos.world);
            let mut compare = |world: &World| {
                verdict::wait_until_as_planned(&cluster, world);
                let tried = verdict::deciding_clauses(world, &untried);
                untried.retain(|clause| !tried.contains(clause));
                comparisons += 1;
                // Here, while the operator's log still shows why.
                assert_eq!(lasting_uids(&cluster), first_uids, "{REPLACED}");
            };
            compare(&chaos.world);
            // Most have ended by now, and the next fault should meet open ones.
            requests::edit(&cluster, &mut chaos.world, |world| chaos.generator.add_requests(world));
            compare(&chaos.world);
        }
        assert_eq!(chaos.operator.exit_status(), None, "the operator ended by itself");
    }
    cluster.wait_all_settled();
    chaos.dismiss_witnesses();
    assert_eq!(lasting_uids(&cluster), first_uids, "{REPLACED}");
    eprintln!("chaos: clauses that decided no answer: {untried:?}");
    if seed == SEED && edits >= EDITS {
        TRIED.iter().for_each(|clause| assert!(!untried.contains(clause), "{clause:?} decided no answer"));
    }
    eprintln!(
        "chaos: passed in {} s with {dealt:?}; {} answers about steady access; {} writes by the tenant; \
         {comparisons} times equal to the plan",
        start.elapsed().as_secs(),
        chaos.answers,
        chaos.meddlings,
    );
}

impl<'a> Chaos<'a> {
    fn begin(cluster: &'a Cluster, mut rng: Rng) -> Self {
        let mut generator = edits::generator(&mut rng);
        let world = edits::populate(cluster, &mut rng, &mut generator);
        let proxy = Proxy::start(cluster.endpoint());
        let operator = cluster.operator().args(&["--watch-timeout=2s"]).through(proxy.endpoint()).start();
        account::add_to(cluster);
        policies::add_writers(cluster);
        verdict::wait_until_as_planned(cluster, &world);
        let mut chaos = Self {
            cluster,
            proxy,
            operator,
            world,
            rng,
            generator,
            tenant: Tenant::new(cluster),
            witnesses: Vec::new(),
            answers: 0,
            meddlings: 0,
        };
        chaos.call_witnesses();
        chaos
    }

    /// The fault strikes right after an edit, while the operator is at work on it, and lasts for some more.
    fn round(&mut self, mishap: Mishap, edits: u64) {
        let before = edits.min(1);
        let during = self.rng.u64(0..=edits - before);
        self.edit(before);
        let aftermath = self.strike(mishap);
        self.edit(during);
        self.proxy.heal();
        match aftermath {
            Aftermath::None => {}
            Aftermath::Interference(interference) => drop(interference),
            Aftermath::Restore(backup, world) => {
                self.without_witnesses(|cluster| cluster.restore(backup));
                self.world = world;
            }
        }
        if mishap == Mishap::OperatorKilled {
            self.operator.respawn();
        }
        self.edit(edits - before - during);
    }

    fn edit(&mut self, count: u64) {
        for _ in 0..count {
            // Varies how far the operator gets between two edits.
            thread::sleep(Duration::from_millis(self.rng.u64(..60)));
            edits::make_one(self.cluster, &mut self.world, &mut self.rng);
            edits::make_one_for_teams(self.cluster, &mut self.world, &mut self.rng, &mut self.generator);
        }
    }

    fn strike(&mut self, mishap: Mishap) -> Aftermath<'a> {
        let cluster = self.cluster;
        let is_watch = |call: &Call| call.verb == Verb::Watch;
        match mishap {
            Mishap::OperatorKilled => self.operator.kill(),
            Mishap::ApiServerRestarted => self.without_witnesses(Cluster::restart_api_server),
            Mishap::WatchesCut => self.proxy.cut_watches(is_watch),
            Mishap::WatchesExpired => {
                self.proxy.inject(Fault::Expire, is_watch);
                self.proxy.cut_watches(is_watch);
            }
            Mishap::WatchesSwallowed => self.proxy.inject(Fault::Swallow, is_watch),
            Mishap::WritesRefused => self.proxy.inject(Fault::Refuse(500), Call::is_write),
            Mishap::EtcdRestored => return Aftermath::Restore(cluster.back_up(), self.world.clone()),
            Mishap::Throttled => {
                self.inject_by_chance(Fault::Throttle(1));
                return Aftermath::Interference(cluster.throttle());
            }
            Mishap::AdmissionMutates => {
                return Aftermath::Interference(cluster.mutate(if self.rng.bool() {
                    Mutation::AddsLabel
                } else {
                    Mutation::AddsGroup
                }));
            }
            Mishap::WebhookDown => return Aftermath::Interference(cluster.break_a_webhook()),
            Mishap::GatewayAnswers => {
                [200, 403, 404, 409, 410, 502].into_iter().for_each(|code| self.inject_by_chance(Fault::Page(code)));
            }
            Mishap::PolicyReworded => {
                // Without its record, the operator goes by the statuses.
                requests::renew(cluster, &mut self.world);
                verdict::wait_until_as_planned(cluster, &self.world);
                cluster.wait_all_settled();
                policies::reword(cluster, &mut self.operator, &mut self.rng);
            }
            Mishap::PolicyTamperedWith => policies::tamper(cluster, &mut self.rng),
            Mishap::TenantMeddles => {
                let beyond = cluster.never_allowed(&beyond_the_tenant());
                self.meddle();
                self.answers += beyond.finish();
            }
            Mishap::TenantMeddlesUnchecked => {
                cluster.protect_generated_objects(false);
                self.meddle();
                cluster.protect_generated_objects(true);
            }
        }
        Aftermath::None
    }

    fn inject_by_chance(&mut self, fault: Fault) {
        let rng = Mutex::new(self.rng.fork());
        self.proxy.inject(fault, move |_| rng.lock().unwrap().u8(..6) == 0);
    }

    /// Partly while the operator is down.
    fn meddle(&mut self) {
        for is_down in [false, true] {
            if is_down {
                self.operator.kill();
            }
            self.meddlings += (0..8).map(|_| self.tenant.meddle(&mut self.rng)).sum::<usize>();
        }
        self.operator.restart();
        verdict::wait_all_denied(self.cluster, beyond_the_tenant().into());
        Tenant::clear_up(self.cluster);
    }

    /// A starting API server denies everyone until it has read the RBAC objects.
    fn without_witnesses(&mut self, restart: impl FnOnce(&Cluster)) {
        self.dismiss_witnesses();
        restart(self.cluster);
        self.call_witnesses();
    }

    fn call_witnesses(&mut self) {
        let reads = |user, namespace| ask(user, "get", "pods").within(namespace);
        let allowed = [reads(STEADY, HOME), reads(ON_CALL, HOME), member("pods").within(HOME)];
        let denied = [
            reads(OUTSIDER, HOME),
            reads(OUTSIDER, "ns-0"),
            reads(STEADY, VAULT),
            reads(ON_CALL, "ns-0"),
            reads(HOPEFUL, HOME),
            member("pods").within("ns-0"),
            member(CLUSTER_RESOURCE),
        ];
        self.witnesses = vec![self.cluster.never_denied(&allowed), self.cluster.never_allowed(&denied)];
    }

    fn dismiss_witnesses(&mut self) {
        self.answers += self.witnesses.drain(..).map(AccessWatch::finish).sum::<usize>();
    }
}
