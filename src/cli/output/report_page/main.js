// The header, the tabs, and what the controls do.

const section = (tab) => $(`[data-tab="${tab}"]`);
const lists = (tab, content) => () => section(tab).replaceChildren(plain("div", content()));
const TABS = new Map([
  ["overview", drawOverview],
  ["access", () => drawMatrix(true)],
  ["risks", lists("risks", riskList)],
  ["paths", drawPaths],
  ...(usage ? [["usage", lists("usage", usageList)]] : []),
  ["expiry", lists("expiry", deadlineList)],
  ["roles", drawGraph],
  ["caveats", lists("caveats", caveatList)],
]);

function showTab() {
  const current = TABS.has(location.hash.slice(1)) ? location.hash.slice(1) : "overview";
  for (const tab of TABS.keys()) {
    section(tab).hidden = tab !== current;
    $(`nav a[href="#${tab}"]`).ariaCurrent = tab === current ? "page" : null;
  }
  TABS.get(current)();
}

function showTotals() {
  const shown = shownGrants();
  const tile = (total, label, tab, isAlarm) =>
    element(isAlarm && total > 0 ? "a.alarm" : "a", { href: `#${tab}` }, plain("b", number(total)), label);
  $("#totals").replaceChildren(
    tile(subjects.filter((subject) => showsStock() || !subject.isStock).length, "subjects", "access"),
    tile(namespaces.length, "namespaces", "access"),
    tile(shown.filter((grant) => grant.origin === "unmanaged").length, "unmanaged grants", "access"),
    tile(shown.filter((grant) => grant.rights.risks.length > 0).length, "grants with risks", "risks", true),
    tile(review.deadlines.filter((deadline) => isSoon(deadline.expiresAt)).length, "end in 30 days", "expiry", true),
  );
}

function refresh() {
  showTotals();
  filterMatrix();
  showTab();
}

const origin = review.isOffline ? "from files" : "from the live cluster";
$("#about").textContent = [review.cluster, `as of ${moment(review.at)}`, origin, `Rolewright ${review.version}`].filter(Boolean).join(DOT);
document.title = ["Access review", review.cluster, review.at.slice(0, 10)].filter(Boolean).join(DOT);
Object.assign($("nav .caution"), { hidden: review.caveats.length === 0, textContent: count(review.caveats.length, "caveat") });
$('nav a[href="#usage"]').hidden = !usage;
for (const [reason, title] of Object.entries(RISKS)) $("#risk").append(element("option", { value: reason }, title));

for (const control of ["#search", "#namespace"]) $(control).addEventListener("input", filterMatrix);
for (const control of ["#risk", "#unmanaged"]) $(control).addEventListener("change", filterMatrix);
$("#find").addEventListener("input", drawOverview);
$("#path").addEventListener("input", drawPaths);
$("#role").addEventListener("input", drawGraph);
$("#stock").addEventListener("change", refresh);
$("#matrix").addEventListener("scroll", () => drawMatrix(false));
new ResizeObserver(() => requestAnimationFrame(() => drawMatrix(false))).observe($("#matrix"));
new ResizeObserver(() => requestAnimationFrame(fitDrawings)).observe($("#path-list"));
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
addEventListener("hashchange", showTab);
addEventListener("keydown", (event) => event.key === "Escape" && closeDetails());
refresh();
