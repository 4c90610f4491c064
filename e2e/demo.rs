//! Starts a control plane and the operator, applies `config/samples`, and shows what came of it. Then one person asks
//! for access, and another approves.

use std::process::ExitCode;

use rolewright_e2e::samples::{Intent, intents};
use rolewright_e2e::{Cluster, MANAGED, Output, STANDING_KINDS, ask, program, rolewright_binary, run};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

const USAGE: &str = "usage: demo [--keep]\n  --keep  stay up until Ctrl-C";

fn main() -> ExitCode {
    let keep = match std::env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [] => false,
        [flag] if flag == "--keep" => true,
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };

    step("Starting the cluster and installing Rolewright (kubectl apply -k config)");
    let cluster = Cluster::builder().or_users_cluster().without_audit_log().start();
    step("Starting the operator as ServiceAccount rolewright-system/rolewright");
    let mut operator = cluster.operator().start();

    step("Applying the samples: an online shop with two teams");
    kubectl(&cluster, &["apply", "-k", "config/samples"]).success();
    cluster.wait_all_ready();

    step("The resources, and their status");
    for kind in STANDING_KINDS {
        let plural = format!("{}s", kind.to_lowercase());
        let everywhere: &[&str] = if kind == "AppRoleBinding" { &["-A"] } else { &[] };
        kubectl(&cluster, &[&["get", &plural], everywhere].concat()).success();
    }

    step("The native objects that the operator made of them");
    for plural in ["clusterroles", "clusterrolebindings", "roles", "rolebindings", "serviceaccounts"] {
        let everywhere: &[&str] = if plural.starts_with("cluster") { &[] } else { &["-A"] };
        kubectl(&cluster, &[&["get", plural, "-l", MANAGED], everywhere].concat()).success();
    }

    step("What the API server now answers");
    for intent in intents() {
        can_i(&cluster, &intent);
    }

    step("Access on request: the payments team may ask to debug production, and an SRE must agree");
    request_and_approve(&cluster);

    if keep {
        stay_up(&cluster);
    }
    step("Stopping what the demo started");
    operator.stop();
    ExitCode::SUCCESS
}

fn step(title: &str) {
    println!("\n==> {title}");
}

fn kubectl(cluster: &Cluster, args: &[&str]) -> Output {
    println!("\n$ kubectl {}", args.join(" "));
    let output = cluster.kubectl(args);
    print!("{}", output.stdout);
    output
}

fn can_i(cluster: &Cluster, Intent { question, allowed, why }: &Intent) {
    cluster.wait_answer(question, *allowed);
    let qualified = question.qualified_resource();
    let (resource, subresource) = qualified.split_once('/').unwrap_or((&qualified, ""));
    let mut args = vec!["auth", "can-i", &question.verb, resource];
    if !subresource.is_empty() {
        args.extend(["--subresource", subresource]);
    }
    match question.namespace.as_str() {
        "" => args.push("-A"),
        namespace => args.extend(["-n", namespace]),
    }
    args.extend(["--as", &question.user]);
    print!("\n# {why}");
    let answer = kubectl(cluster, &args);
    assert_eq!(answer.code == 0, *allowed, "{}", answer.stderr);
}

fn request_and_approve(cluster: &Cluster) {
    let (ann, ben) = (("ann@example.com", "oidc:payments"), ("ben@example.com", "oidc:sre"));
    let question = ask(ann.0, "create", "pods/exec").within("payments-prod");
    let has_a_shell = |allowed, why| can_i(cluster, &Intent { question: question.clone(), allowed, why });
    kubectl(cluster, &["apply", "-f", "config/teams/debugging.yaml"]).success();
    cluster.wait_open(&["production-debugging"]);

    rolewright_as(cluster, ann, &["request"]);
    let wish =
        ["request", "production-debugging", "-n", "payments-prod", "--for", "1h", "--reason", "Checkout is down"];
    let name = rolewright_as(cluster, ann, &wish);
    let name = name.trim();
    cluster.wait_phase(name, "Pending");
    has_a_shell(false, "Ann has asked, but no one has agreed yet");

    rolewright_as(cluster, ben, &["requests"]);
    rolewright_as(cluster, ben, &["approve", name, "--yes"]);
    cluster.wait_phase(name, "Active");
    has_a_shell(true, "Ben has approved, so she has a shell for one hour");
    kubectl(cluster, &["get", "apprequests"]).success();

    rolewright_as(cluster, ann, &["revoke", name]);
    has_a_shell(false, "She was done early, and gave it back");
    // The tutorial starts from the samples alone.
    kubectl(cluster, &["delete", "-f", "config/teams/debugging.yaml"]).success();
}

/// Runs the command with the kubeconfig of a user in one group, and returns its standard output.
fn rolewright_as(cluster: &Cluster, (user, group): (&str, &str), args: &[&str]) -> String {
    let typed: Vec<_> =
        args.iter().map(|arg| if arg.contains(' ') { format!("{arg:?}") } else { arg.to_string() }).collect();
    println!("\n# As {user}, in the group {group}\n$ rolewright {}", typed.join(" "));
    let output = run(cluster.command("rolewright").env("KUBECONFIG", cluster.kubeconfig_as(user, &[group])).args(args));
    print!("{}{}", output.stdout, output.stderr);
    output.success()
}

fn stay_up(cluster: &Cluster) {
    let mut signals = Signals::new([SIGINT, SIGTERM]).expect("listen for Ctrl-C");
    let programs = [rolewright_binary(), program("kubectl")];
    let folders = programs.iter().filter_map(|path| path.parent()).filter(|folder| folder.is_absolute());
    let path: String = folders.map(|folder| format!("{}:", folder.display())).collect();
    step("The cluster stays up until Ctrl-C. In another terminal:");
    println!(
        r#"
  export KUBECONFIG="{}"
  export PATH="{path}$PATH"

Then try these:

  kubectl get appuser alice -o yaml
  rolewright access alice
  kubectl patch appuser alice --type merge -p '{{"spec": {{"disabled": true}}}}'
  kubectl auth can-i patch deployments -n payments-staging --as alice@example.com

Or follow docs/tutorial.md."#,
        cluster.kubeconfig().display()
    );
    signals.forever().next();
}
