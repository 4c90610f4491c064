//! Starts a control plane and the operator, applies `config/samples`, and shows what came of it.

use std::process::ExitCode;

use rolewright_e2e::samples::{Intent, intents};
use rolewright_e2e::{Cluster, MANAGED, OLD_KINDS, Output, program, rolewright_binary};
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
    for kind in OLD_KINDS {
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
