// The first screen: what a reviewer needs before any search, and the search itself.

const FIRST_ROWS = 6;

function openMatrix({ risk = "", namespace = "", isUnmanagedOnly = false }) {
  [$("#search").value, $("#namespace").value, $("#risk").value, $("#unmanaged").checked] = ["", namespace, risk, isUnmanagedOnly];
  filterMatrix();
  location.hash = "access";
}

const overviewCard = (id, title, summary, content) =>
  element("div.card", { id }, plain("p", plain("h3", title), plain("span.quiet", summary)), content);

/** Each subject that holds one of `some` grants, also through a group. Cluster-wide holders come first, and groups before people. */
function holdersOf(some) {
  const wanted = new Set(some);
  const holders = subjects.flatMap((subject) => {
    const held = holdings(subject).filter(({ grant }) => wanted.has(grant));
    held.sort((a, b) => Boolean(a.grant.spans) - Boolean(b.grant.spans));
    return held.length > 0 ? [{ subject, held, isClusterWide: !held[0].grant.spans }] : [];
  });
  const isGroup = (holder) => holder.subject.kind === "Group";
  return holders.sort((a, b) => b.isClusterWide - a.isClusterWide || isGroup(b) - isGroup(a));
}

function administratorsCard() {
  // system:masters is always shown: its members are administrators whatever RBAC says.
  const isShown = (grant) => showsStock() || grant.origin !== "kubernetes" || grant.subjects.some(({ name }) => name === "system:masters");
  const holders = holdersOf(grants.filter((grant) => grant.rights.level === "admin" && isShown(grant)));
  const clusterWide = holders.filter((holder) => holder.isClusterWide).length;
  const cells = ({ subject, held: [{ grant, group }, ...others] }) => [
    subjectLink(subject),
    [roleLink(grant.role), group && plain("small", ` through ${group.name}`)],
    [where(grant, 1), others.length > 0 && [DOT, link(count(others.length, "more grant"), () => showSubject(subject))]],
  ];
  const summary = `${number(clusterWide)} cluster-wide, ${number(holders.length - clusterWide)} only in namespaces`;
  return overviewCard("administrators", "Administrators", summary, table(["Who", "Role", "Where"], holders, cells, FIRST_ROWS));
}

function risksCard() {
  const shown = shownGrants();
  // Cluster-wide administrators have a card of their own, and would fill every row of this one.
  const others = shown.filter((grant) => grant.spans || grant.rights.level !== "admin");
  const openList = () => (location.hash = "risks");
  const residual = subjects.filter(keepsAccess).map((subject) => ({ subject }));
  const rows = [
    { title: "Inactive, and still has access", holders: residual, open: openList },
    { title: "Expired, and still in force", holders: holdersOf(shown.filter(isOverdue)), open: openList },
    ...Object.entries(RISKS).map(([risk, title]) => {
      return { title, holders: holdersOf(others.filter((grant) => hasRisk(grant, risk))), open: () => openMatrix({ risk }) };
    }),
    { title: "Bound to a missing role", holders: holdersOf(shown.filter((grant) => grant.isRoleMissing)), open: openList },
  ].filter((row) => row.holders.length > 0);
  const cells = ({ title, holders, open }) => [
    link(title, open),
    [subjectLink(holders[0].subject), holders.length > 1 && [" and ", link(`${number(holders.length - 1)} more`, open)]],
  ];
  const everyone = new Set(rows.flatMap((row) => row.holders.map((holder) => holder.subject)));
  const summary = `${count(everyone.size, "subject")}, apart from cluster-wide administrators`;
  return overviewCard("risk-holders", "Risks", summary, rows.length > 0 && table(["Risk", "Who"], rows, cells, FIRST_ROWS + 2));
}

function expiryCard() {
  const coming = review.deadlines.filter((deadline) => Date.parse(deadline.expiresAt) > now);
  coming.sort((a, b) => Date.parse(a.expiresAt) - Date.parse(b.expiresAt));
  const soon = coming.filter((deadline) => isSoon(deadline.expiresAt)).length;
  const cells = (deadline) => [relative(deadline.expiresAt), namedWithNamespace(deadline.object), few(deadline.named, String, 1)];
  const summary = `${number(soon)} within 30 days, ${number(coming.length - soon)} later`;
  return overviewCard("expiring", "What expires", summary, coming.length > 0 && table(["When", "What", "Who"], coming, cells, FIRST_ROWS));
}

function unmanagedCard() {
  const unmanaged = grants.filter((grant) => grant.origin === "unmanaged");
  unmanaged.sort((a, b) => rank(b) - rank(a) || Boolean(a.spans) - Boolean(b.spans));
  const cells = (grant) => [few(grant.subjects, subjectLink, 1), roleLink(grant.role), where(grant, 1)];
  const summary = link(`${count(unmanaged.length, "grant")} that Rolewright did not write`, () => openMatrix({ isUnmanagedOnly: true }));
  return overviewCard("not-managed", "Unmanaged", summary, unmanaged.length > 0 && table(["Who", "Role", "Where"], unmanaged, cells, FIRST_ROWS));
}

function onRequestCard() {
  const offers = review.offers.toSorted((a, b) => a.needsApproval - b.needsApproval);
  const cells = ({ requester, role, rights, place, entitlement, terms }) => [
    labelLink(requester),
    [roleLink(role), ` ${place}`, review.rights[rights].risks.map((risk) => riskMark(risk.reason))],
    [plain("small", `${entitlement}: `), terms],
  ];
  const entitlements = (some) => new Set(some.map((offer) => offer.entitlement)).size;
  const summary = `${count(entitlements(offers), "entitlement")}, ${number(entitlements(offers.filter((offer) => !offer.needsApproval)))} with no approval`;
  return offers.length > 0 && overviewCard("on-request", "On request", summary, table(["Who", "Can obtain", "On whose word"], offers, cells, FIRST_ROWS));
}

function searchResults(query) {
  const results = (title, items, render) =>
    items.length > 0 && plain("div.card", plain("h3", `${title} (${number(items.length)})`), pagedList("div.loose", items, (item) => plain("span", render(item))));
  const namespaceLink = (index) => link(namespaces[index], () => showNamespace(index));
  const paths = pathsMatching(query).length;
  const cards = [
    results("Subjects", subjects.filter((subject) => subject.text.includes(query)), subjectLink),
    results("Namespaces", [...namespaces.keys()].filter((index) => namespaces[index].includes(query)), namespaceLink),
    results("Roles", roles.filter((role) => role.name.toLowerCase().includes(query)), roleLink),
    paths > 0 && plain("div.card", plain("h3", `Paths (${number(paths)})`), link("See the paths", () => openPaths(query))),
  ].filter(Boolean);
  return cards.length > 0 ? cards : plain("p.quiet", "No subject, namespace or role has that in its name.");
}

function drawOverview() {
  const query = $("#find").value.trim().toLowerCase();
  const caveats = element("a", { href: "#caveats" }, count(review.caveats.length, "caveat"));
  const warning = review.caveats.length > 0 && plain("p.note", "The real cluster may give more than this page shows. See the ", caveats, ".");
  const content = query ? searchResults(query) : plain("div.overview", administratorsCard(), risksCard(), unusedCard(), expiryCard(), unmanagedCard(), onRequestCard());
  $("#summary").replaceChildren(plain("div.stack", warning, !query && pathsLine(), plain("div", content)));
}
