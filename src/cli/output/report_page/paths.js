// Indirect access: the tab, and what the overview and a subject's details say of it.

const indirect = review.paths;
const PATHS_A_PAGE = 20;
// A4 and Letter take a drawing of this width at about four fifths of its size. A wider one would be too small to read.
const PRINTED_WIDTH = 860;
const drawings = { room: 0, isPrinting: false, redraw: new WeakMap() };

const labelMatches = (label, query) => label.toLowerCase().includes(query) || Boolean(subjectsByLabel.get(label)?.text.includes(query));

for (const path of indirect.paths) path.text = path.hops.flatMap((hop) => [hop.action, hop.condition, hop.to, ...hop.through]).join("\n").toLowerCase();
const pathsMatching = (query) => indirect.paths.filter((path) => path.text.includes(query) || path.subjects.some((label) => labelMatches(label, query)));
/** One for each subject, as `rolewright paths` counts. */
const pathTotal = (paths) => paths.reduce((total, path) => total + path.subjects.length, 0);

function openPaths(query) {
  $("#path").value = query;
  location.hash = "paths";
  // In a narrow window the details cover the tab.
  closeDetails();
  showTab();
  $("#path").focus();
}

function pathCard(path, query) {
  // Whoever is searched for must not be among "and 497 more".
  const [found, others] = [true, false].map((wanted) => path.subjects.filter((label) => labelMatches(label, query) === wanted));
  const who = [...found, ...others];
  const figure = plain("div.drawing");
  const draw = () => figure.replaceChildren(pathDrawing(path, who, drawings.room));
  drawings.redraw.set(figure, draw);
  draw();
  const fact = (label, content) => plain("p", plain("small", `${label} `), content);
  const identities = path.hops.filter((hop) => hop.isIdentity).map((hop) => hop.to);
  return plain(
    "article.card",
    plain("h3", path.headline),
    figure,
    stepsInWords(path),
    path.gains && fact("New to them", [path.gains, path.risks.map(riskMark)]),
    fact("Who", [few(who, labelLink), identities.length > 0 && plain("span.unprinted", plain("small", `${DOT}acting as `), few(identities, labelLink))]),
  );
}

function pathSection(id, title, explanation, paths, query) {
  const list = plain("div");
  const heading = plain("div.heading", plain("h2", title), plain("span.quiet", explanation));
  return paths.length > 0 && element("div", { id }, heading, list, paged(list, paths, (path) => pathCard(path, query), PATHS_A_PAGE));
}

function pathSummaryCards(query) {
  const card = (id, title, items, content) => items.length > 0 && element("div.card", { id }, plain("h2", title), content);
  const list = (tag, items, render) => {
    const container = plain(tag);
    return [container, paged(container, items, (item) => plain("li", render(item)), 4)];
  };
  // An administrator has no path, so a search for one must find their group.
  const hasMember = (label) => subjectsByLabel.get(label)?.members.some((member) => member.text.includes(query));
  const administrators = indirect.administrators.filter(([label, binding]) => labelMatches(label, query) || hasMember(label) || binding.toLowerCase().includes(query));
  const onNodes = indirect.nodeSubjects.filter((label) => labelMatches(label, query));
  const cut = (entry) => [entry !== indirect.cuts[0] && "then ", plain("b", entry[0]), ` cuts ${count(entry[1], "path")}`];
  const node = plain("p", few(onNodes, labelLink, 3), " may be able to take over a node, from a pod in ", few(indirect.nodeNamespaces, String, 3), ".");
  return [
    card("cluster-administrators", "Cluster administrators", administrators, list("ul", administrators, ([label, binding]) => [labelLink(label), plain("small", ` through ${binding}`)])),
    card("cuts", "Removing these cuts the most", query ? [] : indirect.cuts, list("ol", indirect.cuts, cut)),
    card("node", "Where Pod Security does not keep pods off the node", onNodes, node),
    card("cannot-tell", "Cannot tell whether there are more", indirect.unknown, list("ul", indirect.unknown, String)),
  ];
}

function pathVerdict() {
  const [sure, all] = [pathTotal(indirect.paths.filter((path) => path.sure)), pathTotal(indirect.paths)];
  if (all > 0) return `${count(sure, "sure path")}, and ${number(all - sure)} with a condition.`;
  if (indirect.unknown.length > 0) return "No path found in what is known.";
  return indirect.nodeSubjects.length > 0 ? "No path found, except to a node." : "No path found.";
}

function drawPaths() {
  const query = $("#path").value.trim().toLowerCase();
  const paths = pathsMatching(query);
  // A link from the details of "user ann" also finds "user anna", whose paths come after.
  const isExact = new Set(paths.filter((path) => path.subjects.some((label) => label.toLowerCase() === query)));
  paths.sort((a, b) => isExact.has(b) - isExact.has(a));
  const matching = query && indirect.paths.length > 0 && ` The filter leaves ${number(paths.length)} of ${count(indirect.paths.length, "drawing")}.`;
  $("#path-verdict").textContent = pathVerdict() + (matching || "");
  const empty =
    indirect.paths.length > 0
      ? [plain("h2", "No path matches.")]
      : [plain("h2", pathVerdict()), plain("p.quiet", "A path leads someone to more than their bindings give, as by a token for a stronger ServiceAccount.")];
  drawings.room = roomForDrawings();
  $("#path-list").replaceChildren(
    plain(
      "div.stack",
      plain("div.summaries", pathSummaryCards(query)),
      pathSection("sure-paths", "Sure paths", "The API server allows each step.", paths.filter((path) => path.sure), query),
      pathSection("conditional-paths", "Paths with a condition", "A dashed arrow holds only on the condition beside it.", paths.filter((path) => !path.sure), query),
      paths.length === 0 && element("div.card", { id: "no-path" }, empty),
    ),
  );
  $("#path-list").scrollTop = 0;
}

/** The list's width, less a card's padding and border. */
const roomForDrawings = () => (drawings.isPrinting ? PRINTED_WIDTH : $("#path-list").clientWidth - 26);

/** Replaces only the drawings, so that what is unfolded and in focus stays so. */
function fitDrawings() {
  if (section("paths").hidden || drawings.room === roomForDrawings()) return;
  drawings.room = roomForDrawings();
  for (const figure of document.querySelectorAll(".drawing")) drawings.redraw.get(figure)();
}

function setPrinting(isPrinting) {
  drawings.isPrinting = isPrinting;
  fitDrawings();
}

/** For the overview, whose cards show only what bindings give. */
function pathsLine() {
  const holders = (paths) => new Set(paths.flatMap((path) => path.subjects)).size;
  const sentence = (paths, what) => {
    const sure = holders(paths.filter((path) => path.sure));
    const more = holders(paths) - sure;
    if (sure === 0) return more > 0 && `${count(more, "subject")} may be able to ${what}.`;
    return `${count(sure, "subject")} can ${what}${more > 0 ? `, and ${number(more)} more may be able to` : ""}.`;
  };
  const [gravest, others] = [true, false].map((wanted) => indirect.paths.filter((path) => (path.goal === "administrator") === wanted));
  const onNodes = indirect.nodeSubjects.length;
  const sentences = [
    indirect.paths.length + onNodes === 0 && pathVerdict(),
    sentence(gravest, "become cluster administrator"),
    sentence(others, "gain rights beyond their bindings"),
    onNodes > 0 && `${count(onNodes, "subject")} may be able to take over a node.`,
    indirect.unknown.length > 0 && "Cannot tell whether there are more.",
  ];
  const look = gravest.length > 0 ? "note.admin" : others.length + onNodes + indirect.unknown.length > 0 ? "note" : "card";
  return element(`p.${look}`, { id: "indirect" }, plain("b", "Indirect access: "), sentences.filter(Boolean).join(" "), " ", link("See the paths", () => openPaths("")));
}

/** Says nothing where there is none: Kubernetes' own components are not searched from. */
function pathNote(subject) {
  const label = labelOfSubject(subject);
  const goalOf = ({ sure, goal }) => `${sure ? "can" : "may be able to"} ${goal === "administrator" ? "become cluster administrator" : "gain rights beyond these grants"}`;
  const goalsOf = (who) => indirect.paths.filter((path) => path.subjects.includes(who)).map(goalOf).join(", and ");
  const own = goalsOf(label);
  // A member's own search counts their groups, so a group is named only if that found nothing.
  const groups = own ? [] : [...subject.memberOf.map(labelOfSubject), ...implicitGroups(subject)].filter(goalsOf);
  const passing = pathTotal(indirect.paths.filter((path) => path.hops.some((hop) => hop.isIdentity && hop.to === label)));
  const sentences = [
    own && `This subject ${own}.`,
    ...groups.map((group) => `This subject is in ${group}, which ${goalsOf(group)}.`),
    indirect.nodeSubjects.includes(label) && "They may be able to take over a node.",
    passing > 0 && `Others act as them on ${count(passing, "path")}.`,
    indirect.unknown.length > 0 && "Cannot tell whether all paths are known.",
  ].filter(Boolean);
  const open = link("See the paths", () => openPaths(groups[0] ?? label));
  return sentences.length > 0 && element("p.note", { id: "subject-paths" }, plain("b", "Indirect access: "), sentences.join(" "), " ", open);
}

/** The groups that the API server adds. */
function implicitGroups({ kind, name }) {
  const ofAccounts = kind === "ServiceAccount" ? ["system:serviceaccounts", `system:serviceaccounts:${name.split("/")[0]}`] : [];
  const isAuthenticated = !["system:anonymous", "system:unauthenticated", "system:authenticated"].includes(name);
  return [...ofAccounts, isAuthenticated && "system:authenticated"].filter(Boolean).map((group) => `group ${group}`);
}
