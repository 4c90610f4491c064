// The side panel: from a subject through binding and role to the rules.

const kindOf = (subject) => (subject.kind === "ServiceAccount" ? "Service account" : subject.kind);
const named = ({ kind, name }) => [plain("small", `${kind} `), name];
const namedWithNamespace = ({ kind, namespace, name }) => named({ kind, name: [namespace, name].filter(Boolean).join("/") });
const subjectLink = (subject) => [subject.kind !== "User" && plain("small", `${kindOf(subject)} `), link(subject.name, () => showSubject(subject))];
const roleLink = (role) => (roleNamed(role) ? [plain("small", `${role.kind} `), link(role.name, () => showRole(roleNamed(role)))] : named(role));
const where = (grant, most) => (grant.spans ? few(namespacesOf(grant), String, most) : "cluster-wide");
const originChip = (grant) => grant.origin !== "rolewright" && plain("span.chip.none", grant.origin === "unmanaged" ? "unmanaged" : "Kubernetes' own");
const riskMark = (reason) => [plain("small", DOT), plain("small.alarm", RISKS[reason])];

// Paths and offers name subjects in words, as the other commands do.
const labelOfSubject = (subject) => `${kindOf(subject).toLowerCase()} ${subject.name}`;
const subjectsByLabel = new Map(subjects.map((subject) => [labelOfSubject(subject), subject]));
const labelLink = (label) => (subjectsByLabel.has(label) ? subjectLink(subjectsByLabel.get(label)) : label);

function showDetails(...content) {
  const close = element("button.close", { click: closeDetails, "aria-label": "Close" }, "\u00d7");
  $("#details").replaceChildren(...plain("div", close, content).childNodes);
  $("#details").hidden = false;
  $("#details").scrollTop = 0;
  $("#details").focus();
}

function closeDetails() {
  $("#details").hidden = true;
  choose(null);
}

function rulesTable(rights) {
  return plain("table.rules", rights.rules.map(([verbs, targets]) => plain("tr", plain("td", verbs), plain("td", targets.join(", ")))));
}

/** What `role` says itself, and below that each role that it draws on. */
function composition(role, above = []) {
  const source = ({ how, role: other }) => {
    const title = [`${how} `, named(other)];
    if (other === role || above.includes(other)) return plain("p", title, " (a cycle)");
    return folded(title, () => composition(other, [...above, role]));
  };
  const parts = role.parts.map(([heading, index]) => [plain("h4", heading), rulesTable(review.rights[index])]);
  return [parts, pagedList("div", role.sources, source)];
}

function grantCard({ grant, group }, subject, place, isAlone) {
  const role = roleNamed(grant.role);
  const end = grant.expiresAt && `${moment(grant.expiresAt)} (${relative(grant.expiresAt)})`;
  return plain(
    "div.card",
    plain(`span.chip.${grant.rights.level}`, grant.rights.level),
    originChip(grant),
    plain(
      "ol.path",
      group && plain("li", subjectLink(group)),
      plain("li", named(grant.binding)),
      plain("li", roleLink(grant.role)),
      grant.generated && plain("li.quiet", named(grant.generated)),
    ),
    plain("p", plain("small", "Where "), where(grant)),
    end && plain(isOverdue(grant) ? "p.alarm" : "p", plain("small", isOverdue(grant) ? "Still in force; should have ended " : "Until "), end),
    grant.reason && plain("p", plain("small", "Reason "), grant.reason),
    grant.isRoleMissing && plain("p.alarm", "The role does not exist. Whoever creates it decides what this grants."),
    grant.rights.risks.length > 0 && plain("ul.risks", grant.rights.risks.map((risk) => plain("li", risk.message))),
    usage && usageOf(grant, group ?? subject, place),
    gives(grant) && folded("Rules", () => rulesTable(grant.rights), isAlone),
    role?.sources.length > 0 && folded("Where the rules come from", () => composition(role)),
  );
}

/** `place` is a namespace's index, `null` for cluster-wide grants, or absent for all. */
function showSubject(subject, place) {
  const held = holdings(subject).filter(({ grant }) => place === undefined || reaches(grant, place));
  held.sort((a, b) => rank(b.grant) - rank(a.grant));
  const fact = (label, content) => plain("p", plain("small", `${label} `), content);
  const there = place === undefined ? "" : place === null ? " cluster-wide" : ` in ${namespaces[place]}`;
  showDetails(
    plain("small", kindOf(subject)),
    plain("h2", subject.name),
    subject.appUsers.length > 0 && fact("AppUser", subject.appUsers.join(", ")),
    subject.groups.length > 0 && fact("Groups", few(subject.groups, String, 8)),
    subject.members.length > 0 && fact("Known members", few(subject.members, subjectLink)),
    subject.expiresAt && fact("Until", `${moment(subject.expiresAt)} (${relative(subject.expiresAt)})`),
    subject.inactive && plain("p.note", subject.inactive.message, keepsAccess(subject) && ", and still has access."),
    pathNote(subject),
    plain("p", plain("b", `${count(held.length, "grant")}${there} `), there && link("Show all", () => showSubject(subject))),
    pagedList("div", held, (holding) => grantCard(holding, subject, place, held.length === 1)),
  );
  choose({ subject, place });
}

function showNamespace(index) {
  const granting = shownGrants().filter((grant) => reaches(grant, index)).sort((a, b) => rank(b) - rank(a));
  const card = (grant) =>
    plain(
      "div.card",
      plain(`span.chip.${grant.rights.level}`, grant.rights.level),
      originChip(grant),
      plain("p", few(grant.subjects, subjectLink)),
      plain("ol.path", plain("li", named(grant.binding)), plain("li", roleLink(grant.role))),
      !grant.spans && plain("p.quiet", "cluster-wide"),
    );
  showDetails(
    plain("small", "Namespace"),
    plain("h2", namespaces[index]),
    plain("p", plain("b", `${count(granting.length, "grant")} `), link("Show in the matrix", () => openMatrix({ namespace: namespaces[index] }))),
    pagedList("div", granting, card),
  );
  choose(null);
}

function showRole(role) {
  const granting = shownGrants().filter((grant) => roleNamed(grant.role) === role);
  const card = (grant) => plain("div.card", originChip(grant), plain("p", named(grant.binding)), plain("p", few(grant.subjects, subjectLink)), plain("p.quiet", where(grant)));
  showDetails(
    plain("small", role.kind),
    plain("h2", role.name),
    role.description && plain("p", role.description),
    plain("div", composition(role)),
    role.users.length > 0 && plain("p", plain("small", "Feeds "), few(role.users, roleLink)),
    plain("h3", granting.length > 0 ? "Granted by" : "Not granted directly"),
    pagedList("div", granting, card),
  );
  choose(null);
}
