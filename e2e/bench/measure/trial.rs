//! One contender on one cluster, and the steps that can be timed there.

use std::{
    collections::BTreeSet,
    thread,
    time::{Duration, Instant},
};

use rolewright_e2e::{Cluster, eventually_within};

use super::{
    api::{self, ROLE_BINDINGS, RequestCounts},
    observe::{self, Revoked, may_read_pods},
    usage,
};
use crate::{
    contenders::{Contender, Restartable},
    workload::world::{BINDINGS_PER_NAMESPACE, Binding, Grant, TEAM_SIZE, World},
};

const REST_WINDOW: Duration = Duration::from_millis(250);
const IDLE_WINDOW: Duration = Duration::from_secs(60);

pub struct Trial<'a, C> {
    pub cluster: &'a Cluster,
    pub world: World,
    pub contender: C,
    /// Over the processes that have ended.
    peak_memory: f64,
}

/// A value, and whether its measurement was cut short.
pub struct Capped(pub f64, pub bool);

pub struct Bulk {
    /// Until every RoleBinding exists.
    pub seconds: f64,
    pub ended: Instant,
    /// The time of a revocation made two fifths of the way through.
    pub revocation: Option<f64>,
}

/// One subject on their way out of one grant.
pub struct Revocation {
    grant: Grant,
    subject: String,
    binding_name: String,
    wanted: BTreeSet<Binding>,
}

impl<'a, C: Contender> Trial<'a, C> {
    /// Applies one team's grant, which shows that the contender is at work, and gives the bulk something to revoke.
    pub fn begin(cluster: &'a Cluster, world: World, contender: C) -> Self {
        let trial = Self { cluster, world, contender, peak_memory: 0.0 };
        trial.rest();
        let wanted = api::count(cluster, ROLE_BINDINGS) + TEAM_SIZE;
        trial.contender.grant(&trial.world, &[trial.world.grants[trial.first_grant()].clone()]);
        observe::count_reached(cluster, wanted, trial.limit());
        trial
    }

    fn first_grant(&self) -> usize {
        self.world.grants.iter().position(|grant| grant.revocable.is_some()).expect("a world has a team")
    }

    /// After this long, a step counts as broken.
    pub fn limit(&self) -> Duration {
        Duration::from_secs(120 + self.world.namespaces.len() as u64 / 5)
    }

    /// Waits until the contender and the API server together use less than a tenth of a core.
    pub fn rest(&self) {
        let pids: Vec<u32> = self.contender.pid().into_iter().chain([self.cluster.api_server_pid()]).collect();
        let used = || pids.iter().map(|pid| usage::cpu(*pid)).sum::<Duration>();
        let start = Instant::now();
        loop {
            let before = used();
            thread::sleep(REST_WINDOW);
            if used().saturating_sub(before) < REST_WINDOW / 10 {
                return;
            }
            assert!(start.elapsed() < self.limit(), "the contender does not come to rest");
        }
    }

    /// Every RoleBinding is as the workload says, and there is no other.
    pub fn check_plan(&self) {
        let plan = self.world.plan(|grant| self.contender.binding_name(grant));
        let actual = api::bindings(self.cluster);
        let (missing, surplus) = (plan.difference(&actual).next(), actual.difference(&plan).next());
        assert!(
            plan == actual,
            "the cluster is not as planned.\nFirst missing: {missing:?}\nFirst surplus: {surplus:?}"
        );
    }

    pub fn bulk(&mut self, with_revocation: bool) -> Bulk {
        let mut grants = self.world.grants.clone();
        grants.remove(self.first_grant());
        let revocation = with_revocation.then(|| self.plan_revocation());
        let to_make = self.world.namespaces.len() * BINDINGS_PER_NAMESPACE - TEAM_SIZE;
        let wanted = api::count(self.cluster, ROLE_BINDINGS) + to_make;
        self.rest();
        let this = &*self;
        let reached = |count| observe::count_reached(this.cluster, count, this.limit());
        let observe = || {
            let revoked = revocation.as_ref().map(|revocation| {
                reached(wanted - to_make * 3 / 5);
                this.carry_out(revocation).0
            });
            (reached(wanted), revoked)
        };
        let (start, (end, revoked)) = observe::during(|| this.contender.grant(&this.world, &grants), observe);
        if let Some(revocation) = &revocation {
            self.confirm(revocation);
        }
        Bulk { seconds: (end - start).as_secs_f64(), ended: end, revocation: revoked }
    }

    pub fn new_namespace(&mut self) -> f64 {
        // The last team, which revocations reach last.
        let namespace = self.world.add_namespace(self.world.teams - 1);
        let grants = self.world.grants.iter().filter(|grant| grant.covers(&namespace));
        let wanted = grants.map(|grant| grant.binding(&namespace, self.contender.binding_name(grant))).collect();
        let events = observe::role_binding_events(self.cluster, "namespace", &namespace.name, self.limit());
        let create = || {
            self.cluster.create(&namespace.manifest());
            self.contender.namespace_created(&self.world, &namespace);
        };
        let (start, end) = observe::during(create, || observe::bindings_made(events, &wanted));
        (end - start).as_secs_f64()
    }

    /// Takes the next subject out of the plan, but not yet out of the cluster.
    pub fn plan_revocation(&mut self) -> Revocation {
        let index = self.world.next_revocable().unwrap_or_else(|| self.undo_first_revocation());
        let subject = self.world.grants[index].revoke();
        let grant = self.world.grants[index].clone();
        let binding_name = self.contender.binding_name(&grant);
        let wanted: BTreeSet<_> = self.world.reach(&grant).map(|at| grant.binding(at, binding_name.clone())).collect();
        self.cluster.wait_allowed(&may_read_pods(&subject, &wanted.last().expect("a team has namespaces").namespace));
        Revocation { grant, subject, binding_name, wanted }
    }

    /// A small world runs out of subjects.
    fn undo_first_revocation(&mut self) -> usize {
        let index = self.first_grant();
        let grant = &mut self.world.grants[index];
        grant.subjects.extend(grant.revocable.clone());
        self.contender.edit(&self.world, &self.world.grants[index]);
        let plan = self.world.plan(|grant| self.contender.binding_name(grant));
        eventually_within(self.limit(), "a revoked subject to be back", || {
            self.rest();
            (api::bindings(self.cluster) == plan).then_some(()).ok_or_else(|| "the plan differs".to_owned())
        });
        index
    }

    /// Keeps a small world from running out of subjects, where there is no rest to wait for.
    pub fn undo_if_last(&mut self, revocation: &Revocation) {
        if self.world.next_revocable().is_some() {
            return;
        }
        let index = self.world.grants.iter().position(|grant| grant.name == revocation.grant.name);
        let index = index.expect("a grant of this world");
        self.world.grants[index].subjects.push(revocation.subject.clone());
        self.contender.edit(&self.world, &self.world.grants[index]);
        for binding in &revocation.wanted {
            self.cluster.wait_allowed(&may_read_pods(&revocation.subject, &binding.namespace));
        }
    }

    /// The time until the subject is denied, and for how long their colleagues were.
    pub fn carry_out(&self, revocation: &Revocation) -> (f64, f64) {
        let observe = revocation.observer(self.cluster, self.limit());
        let (start, revoked) = observe::during(|| self.contender.edit(&self.world, &revocation.grant), observe);
        let Some(Revoked { denied, gap, complete: true }) = revoked else {
            panic!("the revocation of {} did not come to its end", revocation.subject);
        };
        ((denied - start).as_secs_f64(), gap.as_secs_f64())
    }

    /// Asks the API server about every namespace of the grant.
    pub fn confirm(&self, revocation: &Revocation) {
        api::each(&Vec::from_iter(&revocation.wanted), 4, |binding| {
            self.cluster.assert_denied(&may_read_pods(&revocation.subject, &binding.namespace));
            for colleague in &binding.subjects {
                self.cluster.wait_allowed(&may_read_pods(colleague, &binding.namespace));
            }
        });
    }

    pub fn revoke(&mut self) -> (f64, f64) {
        let revocation = self.plan_revocation();
        let times = self.carry_out(&revocation);
        self.confirm(&revocation);
        times
    }

    pub fn peak_memory(&self) -> f64 {
        let running = self.contender.pid().and_then(usage::peak_memory);
        self.peak_memory.max(running.expect("the contender runs"))
    }

    /// The writes and lists of the next minute. If there are any in its first ten seconds, it ends there.
    pub fn calls_at_rest(&self) -> Capped {
        let total = || {
            let counts = RequestCounts::read(self.cluster);
            counts.writes() + counts.lists()
        };
        let before = total();
        thread::sleep(IDLE_WINDOW / 6);
        let early = total() - before;
        if early > 0.0 {
            return Capped(early, true);
        }
        thread::sleep(IDLE_WINDOW - IDLE_WINDOW / 6);
        Capped(total() - before, false)
    }
}

impl<C: Restartable> Trial<'_, C> {
    /// Does not wait for the contender to be back.
    pub fn while_stopped<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.peak_memory = self.peak_memory();
        self.contender.stop();
        let result = work();
        self.contender.start();
        result
    }

    /// The time from the start of the process until a revocation made while it was down has landed.
    /// Also returns the API server's count of writes just before that start.
    pub fn restart(&mut self, cap: Duration) -> (Capped, f64) {
        let revocation = self.plan_revocation();
        self.peak_memory = self.peak_memory();
        self.contender.stop();
        self.contender.edit(&self.world, &revocation.grant);
        let writes = RequestCounts::read(self.cluster).writes();
        let observe = revocation.observer(self.cluster, cap);
        let (start, revoked) = observe::during(|| self.contender.start(), observe);
        let time = match revoked {
            Some(Revoked { denied, complete: true, .. }) => {
                self.confirm(&revocation);
                Capped((denied - start).as_secs_f64(), false)
            }
            // No end state was reached that could be checked.
            Some(Revoked { denied, .. }) => Capped((denied - start).as_secs_f64(), true),
            None => Capped(start.elapsed().min(cap).as_secs_f64(), true),
        };
        (time, writes)
    }
}

impl Revocation {
    fn observer<'a>(&'a self, cluster: &'a Cluster, limit: Duration) -> impl FnOnce() -> Option<Revoked> + Send + 'a {
        let events = observe::role_binding_events(cluster, "name", &self.binding_name, limit);
        move || observe::revoked(cluster, events, &self.subject, &self.wanted)
    }
}
