//! Access on request, in the rich world, on a cluster of its own: first quiet, then with a long history and a flood.

use std::{collections::BTreeMap, thread, time::Duration};

use rolewright_e2e::{Signal, eventually_within, is_ready, key_of, text};
use serde_json::Value;

use super::{cluster_for, rolewright::Run};
use crate::{
    contenders::{floor::Floor, rolewright::Rolewright},
    measure::{
        api::{self, RequestCounts},
        decision::{Decided, Decisions},
        observe::StatusWatch,
        trial::Trial,
    },
    options::Options,
    progress,
    results::{recorder::Recorder, report::thousands, samples::Measure},
    workload::{
        flood,
        requests::{People, Request},
        world::World,
    },
};

/// A decision leads to one write, so its time varies more than that of 50, and gets more samples.
const DECISIONS_PER_REPEAT: usize = 3;

struct Requests<'a> {
    run: Run<'a>,
    decisions: Decisions<'a>,
    /// The phase of every request that must be stored.
    phases: BTreeMap<String, &'static str>,
}

/// In seconds.
#[derive(Default)]
struct Revocations {
    of_requests: Vec<f64>,
    in_bindings: Vec<f64>,
}

pub fn run(options: &Options, recorder: &mut Recorder, world: World) {
    let samples = options.repeats * DECISIONS_PER_REPEAT;
    let (cluster, ()) = cluster_for(&world, |_| ());
    let mut trial = Trial::begin(&cluster, world, Rolewright::new(&cluster, &options.operator_arg));
    let people = People::join(&cluster, &trial.world);
    trial.bulk(false);
    let decisions = Decisions { client: &cluster, people: &people, limit: trial.limit() };
    let run = Run { status: StatusWatch::open(&cluster), trial };
    let mut it = Requests { run, decisions, phases: BTreeMap::new() };
    it.run.catch_up();

    let active = it.approvals(recorder, samples);
    let quiet = it.revocations(&active, |run| run.catch_up());
    it.check();
    recorder.record(Measure::RequestRevocation, quiet.of_requests);
    recorder.record(Measure::RevocationBeforeRequests, quiet.in_bindings);
    recorder.record(Measure::PeakMemoryBeforeRequests, [it.run.trial.peak_memory()]);

    it.store_finished(options.finished_requests);
    let decided = api::count(&cluster, &cluster.path("AppDecision", ""));
    let active = it.pending("flooded", samples);
    for request in &active {
        people.decide(request, "Approve");
        it.decisions.wait_phase(request, "Active");
        cluster.wait_allowed(&request.question());
    }
    it.run.catch_up();
    let (hostile, flood) = flood::during(&people, || it.revocations(&active, |_| thread::sleep(flood::LEAD)));
    it.phases.extend(flood.oldest.into_iter().map(|name| (name, "Pending")));
    it.check();
    recorder.record(Measure::RequestRevocationAmidFlood, hostile.of_requests);
    recorder.record(Measure::RevocationAmidFlood, hostile.in_bindings);
    recorder.record(Measure::FloodRate, [flood.rate]);

    let (restart, _) = it.run.trial.restart(Duration::from_secs(options.restart_cap));
    it.check();
    let decisions = api::count(&cluster, &cluster.path("AppDecision", ""));
    assert_eq!(decisions, decided + 2 * samples, "the operator must keep every decision");
    recorder.record_capped(Measure::RestartWithRequests, &[restart]);
    recorder.record(Measure::PeakMemoryWithRequests, [it.run.trial.peak_memory()]);
}

impl Requests<'_> {
    fn pending(&self, stem: &str, count: usize) -> Vec<Request> {
        let requests: Vec<_> = (0..count).map(|number| self.decisions.people.request(stem, number, "4h")).collect();
        requests.iter().for_each(|request| self.decisions.wait_phase(request, "Pending"));
        requests
    }

    /// The floor and Rolewright take turns, so that drift hits them alike. Returns the requests that are left active.
    fn approvals(&mut self, recorder: &mut Recorder, samples: usize) -> Vec<Request> {
        let floor = Floor::new(self.run.trial.cluster, 1);
        let (for_floor, for_us) = (self.pending("floor", samples), self.pending("quiet", samples));
        let (mut floors, mut ours) = (Vec::new(), Vec::new());
        for (for_floor, for_us) in for_floor.iter().zip(&for_us) {
            self.run.catch_up();
            floors.push(self.approval_by_floor(&floor, for_floor));
            self.run.catch_up();
            ours.push(self.decisions.time(for_us, "Approve", || ()));
            self.decisions.wait_phase(for_us, "Active");
        }
        recorder.record(Measure::Approval, ours.iter().map(|it| it.since_sent));
        recorder.record(Measure::ApprovalFloor, floors.iter().map(|it| it.since_sent));
        recorder.record(Measure::StoredApproval, ours.iter().map(|it| it.since_stored));
        recorder.record(Measure::StoredApprovalFloor, floors.iter().map(|it| it.since_stored));
        for_us
    }

    /// The operator is paused meanwhile, and finds the request revoked.
    fn approval_by_floor(&mut self, floor: &Floor, request: &Request) -> Decided {
        let Trial { cluster, contender, .. } = &mut self.run.trial;
        contender.operator.signal(Signal::SIGSTOP);
        let decided = self.decisions.time(request, "Approve", || floor.activate(request));
        self.decisions.people.decide(request, "Revoke");
        cluster.delete("RoleBinding", &format!("{}/{}", request.namespace, request.binding().name));
        contender.operator.signal(Signal::SIGCONT);
        self.decisions.wait_phase(request, "Revoked");
        self.phases.insert(request.name.clone(), "Revoked");
        decided
    }

    /// Revokes each of the requests, and in between a subject of an ordinary grant. `pause` comes before each sample.
    fn revocations(&mut self, active: &[Request], pause: impl Fn(&Run)) -> Revocations {
        let mut times = Revocations::default();
        for requests in active.chunks(DECISIONS_PER_REPEAT) {
            for request in requests {
                pause(&self.run);
                times.of_requests.push(self.decisions.time(request, "Revoke", || ()).since_sent);
                self.decisions.wait_phase(request, "Revoked");
                self.phases.insert(request.name.clone(), "Revoked");
            }
            let revocation = self.run.trial.plan_revocation();
            pause(&self.run);
            times.in_bindings.push(self.run.trial.carry_out(&revocation).0);
            self.run.trial.confirm(&revocation);
            self.run.trial.undo_if_last(&revocation);
        }
        times
    }

    /// The operator is down meanwhile, which spares the API server the steps in between: each request gets one status.
    fn store_finished(&mut self, count: usize) {
        progress(&format!("    storing {} finished requests", thousands(count)));
        let people = self.decisions.people;
        self.phases.extend(self.run.trial.while_stopped(|| people.store_finished(count)));
        let cluster = self.run.trial.cluster;
        let decisions = || api::count(cluster, &cluster.path("AppDecision", ""));
        let stored = decisions();
        progress("    waiting for their statuses");
        self.run.trial.contender.operator.wait_synced();
        self.check();
        assert_eq!(decisions(), stored, "the operator must keep every decision");
    }

    /// Waits until just the expected requests are stored, each in its phase. None is active, so the plan holds too.
    fn check(&self) {
        let cluster = self.run.trial.cluster;
        let limit = self.run.trial.limit() + Duration::from_millis(100) * self.phases.len() as u32;
        eventually_within(limit, "the requests to settle", || {
            // Listing them all would slow the operator's work down, so that waits until it writes no more.
            let before = RequestCounts::read(cluster).writes();
            thread::sleep(Duration::from_secs(2));
            if RequestCounts::read(cluster).writes() > before {
                return Err("the operator still writes".to_owned());
            }
            let stored = api::list::<Value>(cluster, &cluster.path("AppRequest", ""), "");
            let is_right =
                |it: &Value| is_ready(it) && self.phases.get(&key_of(it)) == Some(&text(&it["status"]["phase"]));
            match stored.iter().find(|it| !is_right(it)) {
                Some(it) => {
                    Err(format!("{} must be {:?}: {:#}", key_of(it), self.phases.get(&key_of(it)), it["status"]))
                }
                None if stored.len() < self.phases.len() => Err(format!("only {} are left", stored.len())),
                None => Ok(()),
            }
        });
        self.run.catch_up();
        self.run.check();
    }
}
