# Each target does its own set-up. Needs Rust, and Go unless ROLEWRIGHT_E2E_BIN names ready binaries.
SHELL := bash
.SHELLFLAGS := -euo pipefail -c

TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target))
BINARY := $(TARGET_DIR)/debug/rolewright
# Prefix for commands that run the operator against the test control plane.
WITH_TOOLS := tools=$$(e2e/control-plane/build.sh) && ROLEWRIGHT_E2E_BIN=$$tools ROLEWRIGHT_BIN=$(BINARY)

E2E_TESTS := e2e/system-packages.sh run e2e/run-suites.sh

.PHONY: help build demo unit system-packages test test-oldest lint generate check-generated

help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 18

build: ## Build the debug binary
	@[ -e $(BINARY) ] || echo '==> Building rolewright (about 3 minutes on two cores; later builds take seconds)'
	cargo build --locked -p rolewright

demo: build ## Run the operator on the samples, on a local control plane (KEEP=1 stays up)
	@$(WITH_TOOLS) bash -c 'echo "==> Building and starting the demo (2 minutes the first time, and then 20 seconds)" && \
	  exec cargo run --locked -p rolewright-e2e --bin demo -- $(if $(KEEP),--keep)'

unit: ## Run the tests that need no cluster
	@echo '==> Running the tests that need no cluster (under a minute once built; the first build takes 2 minutes)'
	cargo test --locked -p rolewright

system-packages:
	@e2e/system-packages.sh install

test: system-packages build unit ## Run every test, end-to-end included
	@echo '==> Running the end-to-end tests (about 20 minutes on two cores)'
	@$(WITH_TOOLS) $(E2E_TESTS)

# These compare the cluster with what was recorded on the current version: a new cluster's contents, and a release's objects.
# The first needs constrained impersonation.
CURRENT_VERSION_ONLY := paths::impersonate_for cluster_defaults:: command_line::render_can_and_who_can_agree upgrade::every_release

test-oldest: system-packages build ## Run the end-to-end tests on Kubernetes 1.30 (needs micromamba, mamba or conda)
	@echo '==> Running the end-to-end tests on Kubernetes 1.30 (about 20 minutes on two cores)'
	@echo '    Left out: $(CURRENT_VERSION_ONLY)'
	@tools=$$(e2e/control-plane/oldest.sh) && ROLEWRIGHT_E2E_BIN=$$tools ROLEWRIGHT_BIN=$(BINARY) \
	  $(E2E_TESTS) $(addprefix --skip ,$(CURRENT_VERSION_ONLY))

lint: ## Check formatting, clippy and go vet
	@echo '==> Linting (a minute; 5 minutes the first time)'
	cargo fmt --all --check
	cargo clippy --locked -p rolewright --all-targets -- -D warnings
	cargo clippy --locked -p rolewright-e2e --all-targets --all-features -- -D warnings
	@for module in $$(git ls-files '*.go' | xargs -r -n1 dirname | sort -u); do \
	  echo "go vet $$module"; (cd $$module && CGO_ENABLED=0 go vet -trimpath -gcflags=all=-dwarf=false .); \
	done

generate: build ## Rewrite the generated files
	@for script in $$(LC_ALL=C ls hack/generate-*.sh); do echo "==> $$script"; $(WITH_TOOLS) $$script; done

check-generated: ## Fail if a generated file is stale
	@snapshot() { git ls-files -zco --exclude-standard | LC_ALL=C sort -z | xargs -0 cksum 2>&1 || true; }; \
	before=$$(snapshot); $(MAKE) --no-print-directory generate; \
	diff <(echo "$$before") <(snapshot) || { echo "These files were stale: commit what 'make generate' wrote." >&2; exit 1; }

.PHONY: deny advisories lint-scripts

deny: ## Check the dependencies' licences, bans and sources
	@hack/deny.sh licenses bans sources

advisories: ## Check the dependencies against the RustSec database, which this downloads
	@hack/deny.sh advisories

lint-scripts: ## Check the GitHub workflow and the shell scripts (needs micromamba, mamba or conda)
	@tools=$$(hack/conda-forge.sh actionlint shellcheck) && export PATH=$$tools:$$PATH && \
	  actionlint && shellcheck .ci/run $$(git ls-files '*.sh')

.PHONY: bench bench-offboarding soak soak-chaos soak-questions

bench: ## Measure speed and memory (SIZE=500, RBAC_MANAGER=binary RBAC_MANAGER_MANIFESTS=folder, BENCH_ARGS=--help)
	@echo '==> Benchmarking (on two cores: up to 80 minutes, and 10 to 45 more for the first release build)'
	cargo build --locked --release -p rolewright
	@tools=$$(e2e/control-plane/build.sh) && ROLEWRIGHT_E2E_BIN=$$tools ROLEWRIGHT_BIN=$(TARGET_DIR)/release/rolewright \
	  cargo run --locked --release -p rolewright-e2e --features bench --bin bench -- $(if $(SIZE),--sizes=$(SIZE)) \
	  $(if $(RBAC_MANAGER),--rbac-manager="$(RBAC_MANAGER)") \
	  $(if $(RBAC_MANAGER_MANIFESTS),--rbac-manager-manifests="$(RBAC_MANAGER_MANIFESTS)") $(BENCH_ARGS)

bench-offboarding: ## Measure what the off-boarding policy adds to other people's writes (USERS=10000)
	@echo '==> Measuring the off-boarding policy (about 5 minutes, and 10 more for the first release build)'
	cargo build --locked --release -p rolewright
	@$(WITH_TOOLS) ROLEWRIGHT_BIN=$(TARGET_DIR)/release/rolewright \
	  cargo run --locked -p rolewright-e2e --example offboarding_cost -- $(USERS)

soak: soak-chaos soak-questions ## Run the chaos test with 1,000 edits and 100 faults (SEED=number), then ask a million questions

soak-chaos: build
	@echo '==> Running the chaos test (about 16 minutes)'
	@$(WITH_TOOLS) ROLEWRIGHT_CHAOS_EDITS=1000 ROLEWRIGHT_CHAOS_FAULTS=100 $(if $(SEED),ROLEWRIGHT_CHAOS_SEED=$(SEED)) \
	  cargo test --locked -p rolewright-e2e --test faults chaos -- --nocapture

# A debug binary would take three times as long.
soak-questions:
	@echo '==> Asking a million questions (about 15 minutes, and 10 more for the first release build)'
	cargo build --locked --release -p rolewright
	@$(WITH_TOOLS) ROLEWRIGHT_BIN=$(TARGET_DIR)/release/rolewright ROLEWRIGHT_E2E_QUESTIONS=1000000 \
	  cargo test --locked -p rolewright-e2e --test worlds questions:: -- --nocapture

.PHONY: image image-test alerts-test

image: ## Build the image (IMAGE=NAME; STATIC_BINARY=PATH takes a ready binary)
	@hack/image.sh

image-test: ## Run the image under buildah, as the chart's Pod
	@hack/image-test.sh

alerts-test: ## Test the chart's alert rules with promtool
	@hack/alerts-test.sh

.PHONY: install-test
install-test: ## Install from a packaged crate and from a git URL, and run both
	@$(WITH_TOOLS) hack/install-test.sh

.PHONY: upgrade-test
upgrade-test: build ## Upgrade a running release by Kustomize and by Helm (OLD_CHECKOUT=folder OLD_BINARY=path)
	@$(WITH_TOOLS) cargo run --locked -p rolewright-e2e --example upgrade_test -- \
	  "$(or $(abspath $(OLD_CHECKOUT)),$(error set OLD_CHECKOUT))" "$(or $(abspath $(OLD_BINARY)),$(error set OLD_BINARY))"
