// What an audit log shows of each grant, if the report was given one.

const usage = review.usage;
for (const grant of grants) grant.marks = new Map();
for (const mark of usage?.marks ?? []) {
  Object.assign(mark, usage.verdicts[mark.verdict], { subject: subjects[mark.subject], grant: grants[mark.grant] });
  if (!mark.grant.marks.has(mark.subject)) mark.grant.marks.set(mark.subject, []);
  mark.grant.marks.get(mark.subject).push(mark);
}

const hasUnused = (mark) => mark.unused.length > 0 || mark.widerThanNeeded.length > 0 || mark.idleNamespaces.length > 0;
const lastUse = (mark) => mark.requests > 0 && [count(mark.requests, "request"), mark.last && `, last ${moment(mark.last)}`];
const unusedMarks = () => usage.marks.filter((mark) => hasUnused(mark) && (showsStock() || mark.grant.origin !== "kubernetes"));

function usageDetails(mark) {
  const part = (title, rules) => rules.length > 0 && [plain("h4", title), rulesTable({ rules })];
  return [
    part("Unused", mark.unused),
    part("Unused, but for what is listed below", mark.widerThanNeeded),
    mark.idleNamespaces.length > 0 && plain("p", plain("small", "No use in "), few(mark.idleNamespaces, String)),
    part("Used", mark.used),
    mark.notJudged.map(([because, rules]) => part(`Not judged, because ${because}`, rules)),
  ];
}

/** For a grant's card. A group's grant is used if any member has used it. */
function usageOf(grant, holder, place) {
  const marks = (grant.marks.get(holder) ?? []).filter((mark) => !mark.namespace || place === undefined || mark.namespace === namespaces[place]);
  const title = (mark) => [plain(hasUnused(mark) ? "b.alarm" : "b", mark.status), mark.namespace && ` in ${mark.namespace}`, mark.requests > 0 && DOT, lastUse(mark)];
  return pagedList("div.usage", marks, (mark) => folded(title(mark), () => usageDetails(mark)));
}

function usageTable(marks, pageSize) {
  const cells = (mark) => [subjectLink(mark.subject), roleLink(mark.grant.role), mark.namespace ?? where(mark.grant, 1), mark.status];
  // Those who can do the most come first.
  return table(["Who", "Role", "Where", "Use"], marks.toSorted((a, b) => rank(b.grant) - rank(a.grant)), cells, pageSize);
}

function unusedCard() {
  if (!usage) return null;
  const marks = unusedMarks();
  const summary = element("a", { href: "#usage" }, `${count(marks.length, "grant")} with unused rights`);
  return overviewCard("unused", "Unused", summary, marks.length > 0 && usageTable(marks, FIRST_ROWS));
}

function usageList() {
  const groups = [
    ["unused", "Unused", "The log shows no use of any of their rights."],
    ["no use seen", "No use seen", "Some of their rights are unused, and the log cannot show the others."],
    ["partly used", "Partly used", "Some of their rights are unused."],
    ["used", "Not used everywhere", "All of their rights are needed, but not in each of their namespaces."],
  ];
  const marks = unusedMarks();
  const cards = groups.map(([status, title, explanation]) => {
    const some = marks.filter((mark) => mark.status === status);
    return some.length > 0 && finding(title, count(some.length, "grant"), explanation, () => usageTable(some));
  });
  return [plain("p.note", usage.basis.join(" ")), marks.length > 0 ? cards : plain("p.quiet", "No grant has a right that is known to be unused.")];
}
