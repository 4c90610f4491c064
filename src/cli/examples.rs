//! The examples at the end of each command's `--help`. `access/` stands for a folder of manifests.

const EXAMPLES: [(&str, &[&str]); 27] = [
    ("run", &["run --cluster-name prod-eu --leader-elect --metrics-address 127.0.0.1:8080"]),
    ("check", &["check access/", "check access/ --ignore risk,unused-role -o sarif"]),
    ("render", &["render access/", "render access/ -o table"]),
    (
        "diff",
        &[
            "diff --from-ref main access/",
            "diff --from old/ -f access/ -o markdown",
            "diff access/ --prune",
            "diff --from-ref main access/ --audit-log audit/",
        ],
    ),
    ("access", &["access alice", "access Group/oidc:engineering access/ -n payments-staging"]),
    (
        "can",
        &[
            "can alice get pods/log -n payments-prod -f access/",
            "can create deployments -n shop --as ann@example.com --as-group oidc:engineering",
        ],
    ),
    (
        "who-can",
        &[
            "who-can get secrets",
            "who-can get secrets --indirect",
            "who-can create pods/exec -n payments-prod -f access/",
        ],
    ),
    ("paths", &["paths", "paths -f access/", "paths alice access/ -o json", "paths --steps"]),
    (
        "usage",
        &[
            "usage --audit-log audit/",
            "usage ServiceAccount/ci/deployer --audit-log audit/ -f access/ --suggest",
            "usage --audit-log audit.log --save monday.json",
        ],
    ),
    ("test", &["test access-tests.yaml access/", "test access-tests.yaml access/ -o junit"]),
    ("report", &["report > review.html", "report access/ --at +30d -o csv", "report --audit-log audit/ > review.html"]),
    ("request", &["request", "request production-debugging -n payments-prod --for 1h --reason INC-4711 --wait"]),
    ("requests", &["requests", "requests --all -o json"]),
    ("approve", &["approve ann-x7k2p", "approve ann-x7k2p --yes --comment INC-4711"]),
    ("deny", &["deny ann-x7k2p "]),
    ("revoke", &["revoke ann-x7k2p"]),
    ("import", &["import rbac > access.yaml", "import rbac-manager > access.yaml"]),
    ("import rbac", &["import rbac --replaced originals.yaml > access.yaml"]),
    ("import rbac-manager", &["import rbac-manager --prefix legacy- > access.yaml"]),
    ("permissions", &["permissions", "permissions pods:exec", "permissions --catalog backoffice -f access/"]),
    ("preset", &["preset", "preset portainer > portainer.yaml"]),
    ("kubeconfig", &["kubeconfig pipeline --duration 30m > pipeline.kubeconfig"]),
    ("prepare-uninstall", &["prepare-uninstall --dry-run", "prepare-uninstall --within-days 90"]),
    ("crds", &["crds > crds.yaml"]),
    ("schema", &["schema approle > approle.json"]),
    ("completions", &["completions bash > rolewright.bash"]),
    ("version", &["version", "version -o json"]),
];

pub fn with_examples(command: clap::Command, program: &str) -> clap::Command {
    add_below(command, program, "")
}

fn add_below(parent: clap::Command, program: &str, path: &str) -> clap::Command {
    parent.mut_subcommands(|command| {
        let name = format!("{path}{}", command.get_name());
        let examples = EXAMPLES.iter().filter(|(known, _)| *known == name).flat_map(|(_, lines)| *lines);
        let lines: String = examples.map(|line| format!("\n  {program} {line}")).collect();
        let command = if lines.is_empty() { command } else { command.after_help(format!("Examples:{lines}")) };
        add_below(command, program, &format!("{name} "))
    })
}
