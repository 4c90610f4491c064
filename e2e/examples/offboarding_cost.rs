//! What the off-boarding policy adds to someone else's write, and how soon it takes hold, with a long list.
//!
//! Takes the number of disabled users. Rounds with and without the policy's binding take turns.

use std::time::Instant;

use rolewright_e2e::{Case, Client, Cluster, in_parallel, role_binding, wait_until};
use serde_json::json;

const BINDING: &str = "ValidatingAdmissionPolicyBinding";
const NAME: &str = "rolewright-offboarded";
const ROUNDS: usize = 7;
/// A round must be long beside a run of the API server's garbage collector.
const WRITES: usize = 8000;

/// Of thirty characters, in no order.
fn username(number: usize) -> String {
    format!("{:08x}.someone1@example.com", fastrand::Rng::with_seed(number as u64).u32(..)) + &(number % 10).to_string()
}

/// In clock ticks, from `/proc`.
fn cpu_time(pid: u32) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).expect("read the API server's CPU time");
    let fields = stat.rsplit(") ").next().expect("a name in brackets").split(' ');
    fields.skip(11).take(2).map(|ticks| ticks.parse::<f64>().expect("a number")).sum()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    let total: usize = std::env::args().nth(1).map_or(10_000, |text| text.parse().expect("a number of users"));
    let cluster = Cluster::builder().without_controller_manager().without_audit_log().start();
    cluster.create_namespace("shop");
    let mut staff = role_binding("shop/staff", "ClusterRole", "cluster-admin", &[]);
    staff["subjects"] =
        json!([{"kind": "Group", "name": "staff"}, {"kind": "ServiceAccount", "name": "writer", "namespace": "shop"}]);
    cluster.create(&staff);
    cluster.create(&Case::manifest("ServiceAccount", "shop/writer", "{}"));
    cluster
        .create(&json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"namespace": "shop", "name": "note"}}));
    let disable = |number: &usize| {
        let spec = json!({"username": username(*number), "groups": [], "disabled": true});
        drop(cluster.create(&Case::manifest("AppUser", &format!("user-{number}"), &spec.to_string())));
    };
    let is_refused = |number: &usize| cluster.as_user(&username(*number), &["staff"]).is_offboarded_in("shop");
    in_parallel(&Vec::from_iter(0..total), disable);

    let mut operator = cluster.operator().start();
    wait_until("the policy to take hold", || is_refused(&0));
    assert!(in_parallel(&Vec::from_iter(0..total), is_refused).iter().all(|it| *it), "a disabled user can write");
    assert!(!in_parallel(&Vec::from_iter(total..total + 1000), is_refused).contains(&true), "someone else is refused");
    while operator.metrics().sum("rolewright_queue_depth", &[]) > 0.0 {
        rolewright_e2e::throughout(std::time::Duration::from_secs(1), || ());
    }
    let delay = |number: usize| {
        let start = Instant::now();
        disable(&number);
        wait_until("one more to be refused", || is_refused(&number));
        start.elapsed().as_secs_f64()
    };
    let delays: Vec<_> = (total..total + ROUNDS).map(delay).collect();
    operator.stop();

    let writer: Client = cluster.client_with_token(&cluster.token("shop", "writer"));
    let binding = json!({"apiVersion": "admissionregistration.k8s.io/v1", "kind": BINDING, "metadata": {"name": NAME}, "spec": cluster.get(BINDING, NAME)["spec"]});
    let measure = || {
        let (cpu, start) = (cpu_time(cluster.api_server_pid()), Instant::now());
        (0..WRITES).for_each(|_| {
            _ = writer.patch("ConfigMap", "shop/note", &json!({"data": {"n": fastrand::u64(..).to_string()}}))
        });
        [cpu_time(cluster.api_server_pid()) - cpu, start.elapsed().as_secs_f64()]
    };
    let round = |_| {
        let with = measure();
        cluster.delete(BINDING, NAME);
        wait_until("the policy to be off", || !is_refused(&0));
        let without = measure();
        cluster.create(&binding);
        wait_until("the policy to be on", || is_refused(&0));
        [with, without]
    };
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    println!("With {total} disabled users, over {ROUNDS} rounds of {WRITES} patches of a small ConfigMap:");
    for (index, what) in ["API server's CPU time", "time of a write"].into_iter().enumerate() {
        let total = |side: usize| rounds.iter().map(|round| round[side][index]).sum::<f64>();
        let ratios: Vec<_> = rounds.iter().map(|[with, without]| with[index] / without[index]).collect();
        println!("  {what}: {:.2} times that without the policy (rounds: {ratios:.2?})", total(0) / total(1));
    }
    println!("  one more user is refused after {:.2} s (rounds: {delays:.2?})", median(delays.clone()));
}
