//! Rolewright, in the plain or the rich world.

use std::{
    thread,
    time::{Duration, Instant},
};

use rolewright_e2e::{STANDING_KINDS, Signal, ask, eventually_within, is_ready, key_of};
use serde_json::Value;

use super::cluster_for;
use crate::{
    contenders::rolewright::Rolewright,
    measure::{
        api::{self, RequestCounts},
        observe::StatusWatch,
        status_floor::{self, Stored},
        trial::{Capped, Trial},
        usage,
    },
    options::{Options, Step},
    results::{recorder::Recorder, samples::Measure},
    workload::{
        hostile::Tenant,
        rich,
        world::{World, WorldKind},
    },
};

/// Longer than the operator holds back the status of a Ready resource in order to coalesce changes.
const STATUS_SILENCE: Duration = Duration::from_secs(1);

pub struct Run<'a> {
    pub trial: Trial<'a, Rolewright>,
    pub status: StatusWatch,
}

/// The minute at rest, the forced relist and the hostile tenant are left to the last round.
pub fn run(options: &Options, recorder: &mut Recorder, world: World, is_last: bool) {
    let (rich, repeats) = (world.kind == WorldKind::Rich, options.repeats_per_round());
    let (cluster, ()) = cluster_for(&world, |_| ());
    let mut trial = Trial::begin(&cluster, world, Rolewright::new(&cluster, &options.operator_arg));
    trial.rest();
    let before_bulk = rich.then(|| Stored::read(&cluster));
    let status_writes = RequestCounts::read(&cluster).status_writes();
    let bulk = trial.bulk(true);

    let mut run = Run { status: StatusWatch::open(&cluster), trial };
    run.catch_up();
    let status_time = run.status.last_change().saturating_duration_since(bulk.ended);
    run.check();
    let written = before_bulk.map(|before| Stored::read(&cluster).since(&before));
    recorder.record(Measure::Bulk, [bulk.seconds]);
    recorder.record(Measure::RevocationInBulk, bulk.revocation);
    recorder.record(Measure::StatusCatchUp, [status_time.as_secs_f64()]);
    recorder.record(Measure::StatusWrites, [RequestCounts::read(&cluster).status_writes() - status_writes]);

    if let Some(written) = written {
        let seconds = run.trial.while_stopped(|| written.replay(&cluster));
        recorder.record_floor(Measure::StatusFloor, vec![seconds], status_floor::CONCURRENCY);
        run.trial.contender.operator.wait_synced();
        run.catch_up();
    }

    if options.runs(Step::Changes) {
        run.small_changes(recorder, repeats);
        if rich {
            run.changes_during_status(recorder, repeats);
        }
    }
    if options.runs(Step::Restart) {
        run.restarts(recorder, repeats, Duration::from_secs(options.restart_cap));
        if options.runs(Step::Idle) && !rich && is_last {
            recorder.record_capped(Measure::CallsAtRest, &[run.trial.calls_at_rest()]);
        }
    }
    if !is_last {
        return;
    }
    if options.runs(Step::Relist) {
        run.force_relist();
    }
    recorder.record_capped(Measure::PeakMemory, &[Capped(run.trial.peak_memory(), !options.runs(Step::Relist))]);
    if rich && options.runs(Step::Hostile) {
        run.hostile_tenant(recorder, options);
    }
}

impl Run<'_> {
    /// Waits until the operator has written its last status.
    pub fn catch_up(&self) {
        let start = Instant::now();
        loop {
            self.trial.rest();
            if self.status.last_change().max(start).elapsed() >= STATUS_SILENCE {
                return;
            }
            assert!(start.elapsed() < self.trial.limit(), "the operator does not stop writing status");
        }
    }

    pub fn check(&self) {
        let Trial { cluster, world, .. } = &self.trial;
        self.trial.check_plan();
        for kind in STANDING_KINDS {
            for resource in api::list::<Value>(cluster, &cluster.path(kind, ""), "") {
                assert!(is_ready(&resource), "{kind} {} is not Ready: {:#}", key_of(&resource), resource["status"]);
            }
        }
        // The plan names the generated roles, but not what is in them.
        if let Some(grant) = world.grants.iter().rfind(|grant| grant.app_role.is_some()) {
            let namespace = &world.reach(grant).next().expect("a team has namespaces").name;
            let question = |verb, resource| ask(&grant.subjects[1], verb, resource).within(namespace);
            cluster.assert_allowed(&question("patch", "deployments.apps"));
            cluster.assert_allowed(&question("list", "leases.coordination.k8s.io"));
            cluster.assert_denied(&question("get", "secrets"));
        }
    }

    /// What `change` returns, and the operator's CPU time from before it until status has caught up.
    fn with_cpu<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> (T, f64) {
        let pid = self.trial.contender.operator.pid();
        let before = usage::cpu(pid);
        let outcome = change(self);
        self.catch_up();
        (outcome, usage::cpu(pid).saturating_sub(before).as_secs_f64())
    }

    fn small_changes(&mut self, recorder: &mut Recorder, repeats: usize) {
        let (mut revocations, mut namespaces) = (Vec::new(), Vec::new());
        self.trial.rest();
        for _ in 0..repeats {
            let revocation = self.trial.plan_revocation();
            revocations.push(self.with_cpu(|run| run.trial.carry_out(&revocation)));
            self.trial.confirm(&revocation);
            self.trial.rest();
            namespaces.push(self.with_cpu(|run| run.trial.new_namespace()));
        }
        self.check();
        recorder.record(Measure::NewNamespace, namespaces.iter().map(|(time, _)| *time));
        recorder.record(Measure::NewNamespaceCpu, namespaces.iter().map(|(_, cpu)| *cpu));
        recorder.record(Measure::Revocation, revocations.iter().map(|((time, _), _)| *time));
        recorder.record(Measure::Gap, revocations.iter().map(|((_, gap), _)| *gap));
        recorder.record(Measure::RevocationCpu, revocations.iter().map(|(_, cpu)| *cpu));
    }

    fn changes_during_status(&mut self, recorder: &mut Recorder, repeats: usize) {
        let (mut revocations, mut namespaces) = (Vec::new(), Vec::new());
        for round in 0..repeats {
            let revocation = self.trial.plan_revocation();
            self.outdate_every_user(&format!("everyone-{round}-a"));
            revocations.push(self.trial.carry_out(&revocation).0);
            self.trial.confirm(&revocation);
            self.outdate_every_user(&format!("everyone-{round}-b"));
            namespaces.push(self.trial.new_namespace());
        }
        self.catch_up();
        self.check();
        recorder.record(Measure::NewNamespaceDuringStatus, namespaces);
        recorder.record(Measure::RevocationDuringStatus, revocations);
    }

    /// Gives every user more access, and returns once the operator is writing their statuses.
    fn outdate_every_user(&self, name: &str) {
        self.trial.cluster.create(&rich::binding_for_everyone(name));
        let created = Instant::now();
        while self.status.last_change() < created {
            assert!(created.elapsed() < self.trial.limit(), "no user's status follows the binding {name}");
            thread::sleep(Duration::from_millis(2));
        }
    }

    fn restarts(&mut self, recorder: &mut Recorder, repeats: usize, cap: Duration) {
        let (mut times, mut writes) = (Vec::new(), Vec::new());
        for _ in 0..repeats {
            self.trial.rest();
            let (time, writes_before) = self.trial.restart(cap);
            self.catch_up();
            times.push(time);
            writes.push(RequestCounts::read(self.trial.cluster).writes() - writes_before);
        }
        self.check();
        recorder.record_capped(Measure::Restart, &times);
        recorder.record(Measure::RestartWrites, writes);
    }

    /// Each attack adds to what the earlier ones have stored.
    fn hostile_tenant(&mut self, recorder: &mut Recorder, options: &Options) {
        const SELECTORS: usize = 1000;
        let (tenant, repeats) = (Tenant::move_in(self.trial.cluster), options.repeats);
        let mut sample = |measure, prepare: &dyn Fn(), during: &dyn Fn(usize, &dyn Fn() -> f64) -> f64| {
            prepare();
            self.catch_up();
            let revoke = |sample| {
                let revocation = self.trial.plan_revocation();
                let seconds = during(sample, &|| self.trial.carry_out(&revocation).0);
                self.trial.confirm(&revocation);
                // The churn outdates every user's status, which is part of the attack.
                if measure != Measure::RevocationAmidChurn {
                    self.trial.rest();
                }
                seconds
            };
            recorder.record(measure, (0..repeats).map(revoke));
        };
        sample(Measure::RevocationBeforeTenant, &|| (), &|_, revoke| revoke());
        sample(Measure::RevocationAmidUnknownNames, &|| (), &|sample, revoke| {
            tenant.name_unknown_users(sample);
            revoke()
        });
        sample(Measure::RevocationAmidSelectors, &|| (), &|sample, revoke| {
            tenant.select_everyone(SELECTORS * sample / repeats..SELECTORS * (sample + 1) / repeats);
            revoke()
        });
        sample(Measure::RevocationAmidChurn, &|| tenant.fill_namespace(), &|_, revoke| tenant.while_churning(revoke));

        let (restart, _) = self.trial.restart(Duration::from_secs(options.restart_cap));
        recorder.record_capped(Measure::RestartWithTenant, &[restart]);
        self.catch_up();
        self.trial.check_plan();
        recorder.record(Measure::PeakMemoryWithTenant, [self.trial.peak_memory()]);
    }

    /// A new API server has no history, so it refuses to resume a watch from before the last write.
    fn force_relist(&mut self) {
        let (cluster, limit) = (self.trial.cluster, self.trial.limit());
        let operator = &mut self.trial.contender.operator;
        let lists =
            |metrics: rolewright_e2e::Metrics| metrics.sum("rolewright_lists_total", &[("kind", "RoleBinding")]);
        let before = lists(operator.metrics());
        operator.signal(Signal::SIGSTOP);
        cluster.create_namespace("missed");
        cluster.restart_api_server();
        operator.signal(Signal::SIGCONT);
        eventually_within(limit, "the operator to list again", || {
            (lists(operator.metrics()) > before).then_some(()).ok_or_else(|| "it has not".to_owned())
        });
        self.trial.rest();
        self.trial.revoke();
        self.trial.rest();
        self.trial.check_plan();
    }
}
