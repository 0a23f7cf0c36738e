// The list of protein groups, with search and sort.
//
// It reads a `source`: embedded.js for the file, or the window's server. A source has `groups`, `runs` and `gallery`, and
// gives `peptides(group)`, `peptidesHolding(residues)`, `protein(group)`, `psms(peptide)`, `spectrum(psm)`,
// `whyNoSpectrum(psm)` and `whyMissing(query)`, all but the last two of which may take their time.

const FILTERS = {
  accepted: (group) => group.status === "accepted",
  "one-hit": (group) => group.status === "accepted" && group.oneHit,
  contaminant: (group) => group.status === "accepted" && group.contaminant,
  rejected: (group) => group.status === "rejected",
  decoy: (group) => group.status === "decoy",
  all: () => true,
};

const withFolded = (peptide) => Object.assign(peptide, { folded: foldedSequence(peptide.peptidoform) });

function groupColumns(groups) {
  const has = (key) => groups.some((group) => group[key] != null);
  const coverage = ({ coverage: share }) => {
    if (share == null) return MISSING;
    return [`${fixed(100 * share, 0)}%`, html("span", { class: "meter" }, html("i", { style: `width:${100 * share}%` }))];
  };
  const name = (group) => [
    html("a", { href: groupAddress(group) }, groupName(group)),
    group.status !== "accepted" && statusBadge(group),
    contaminantBadge(group),
  ];
  return [
    { title: "Group", key: "id", lowFirst: true },
    { title: "Proteins", kind: "name", value: (group) => group.members[0], cell: name, lowFirst: true },
    has("gene") && textColumn("Gene", "gene", "gene"),
    has("description") && textColumn("Description", "description", "description"),
    { title: "Sequences", key: "nPeptides", sorted: true },
    { title: "Unique", key: "nUnique" },
    { title: "PSMs", key: "nPsms" },
    has("coverage") && { title: "Coverage", key: "coverage", cell: coverage },
    decimalColumn("Score", "score", 2),
    probabilityColumn("q-value", "qvalue"),
  ].filter(Boolean);
}

class GroupBrowser {
  constructor(source) {
    Object.assign(this, { source, search: byId("search"), show: byId("show"), matches: null, opened: {} });
    [this.listTurn, this.detailTurn] = [turnTaker(), turnTaker()];
    this.usualFilter = source.groups.some(FILTERS.accepted) ? "accepted" : "all";
    this.table = new PagedTable(groupColumns(source.groups), 10, {
      choose: (group) => this.open(group),
      rank: (group) => this.matches?.get(group) ?? 0,
      changed: () => notePlace(this.place()),
    });
    byId("group-list").append(this.table.node);
    this.search.addEventListener("input", () => this.refresh());
    this.search.addEventListener("keydown", ({ key }) => key === "Enter" && this.listing.then(() => this.openFirst()));
    this.show.addEventListener("change", () => this.refresh());
  }

  place() {
    const { column, descending } = this.table.order;
    return {
      ...this.opened,
      search: this.search.value,
      show: this.show.value !== this.usualFilter && this.show.value,
      sort: !(column.sorted && descending) && `${descending ? "-" : ""}${column.title}`,
      from: this.table.pager.start,
    };
  }

  async goTo({ protein, peptide, search = "", show, sort, from }) {
    this.search.value = search;
    this.show.value = show;
    if (!this.show.value) this.show.value = this.usualFilter;
    this.table.sortBy(sort && sort.replace(/^-/, ""), !sort || sort.startsWith("-"));
    if (!this.table.order) this.table.sortBy();
    const named = protein && this.source.groups.find((group) => group.members.includes(protein));
    if (protein && !named) this.search.value = protein; // the list then says that it is absent
    this.opened = named ? { protein, peptide } : {};
    await (this.listing = this.list(Math.max(Number(from), 0) || 0));
    this.table.mark(named || this.table.shown[0], !from);
    await this.describe(named || this.table.shown[0], peptide);
  }

  // After the reader changed the search or the filter.
  async refresh() {
    this.opened = {};
    if (!(await (this.listing = this.list()))) return;
    notePlace(this.place());
    this.table.mark(this.table.shown[0]);
    await this.describe(this.table.shown[0]);
  }

  async list(start = 0) {
    const [query, isLatest] = [this.search.value.trim(), this.listTurn()];
    const matches = query ? await searchGroups(query, this.source) : null;
    if (!isLatest()) return false;
    this.matches = matches;
    const found = matches ? [...matches.keys()] : this.source.groups;
    const exact = (group) => matches?.get(group) <= MATCH.otherSpelling;
    // Else a search for a rejected protein would open an accepted one of a longer name.
    const listed = found.filter((group) => FILTERS[this.show.value](group) || (this.show.value === "accepted" && exact(group)));
    this.table.empty = query ? this.noMatch(query, found.length) : "None.";
    this.table.show(listed, start);
    const showAll = () => {
      this.show.value = "all";
      this.refresh();
    };
    const hidden = query ? found.length - listed.length : 0;
    put(byId("elsewhere"), hidden > 0 && link(`${count(hidden)} more among all groups`, showAll));
    const inexact = query && listed.length > 0 && listed.every((group) => matches.get(group) > MATCH.word);
    put(byId("why"), inexact && html("p", { class: "caption" }, `Nothing is exactly “${query}”. These contain it.`),
      query ? this.source.whyMissing(query, listed.length > 0 && !inexact) : null);
    const filter = this.show.selectedOptions[0].textContent;
    byId("printed-filter").textContent = `${filter}${query ? ` that match “${query}”` : ""}: ${count(listed.length)}`;
    return true;
  }

  noMatch(query, elsewhere) {
    const sentence = `No ${elsewhere ? "such " : ""}protein group matches “${query}”.`;
    if (this.source.groups.some((group) => group.gene)) return sentence;
    const described = this.source.groups.some((group) => group.length);
    const reason = described ? "the FASTA has no gene names for these proteins" : "this result was made without a FASTA";
    return `${sentence} Genes cannot be searched, because ${reason}.`;
  }

  async describe(group, peptidoform) {
    const isLatest = this.detailTurn();
    const choose = (peptide) => {
      this.opened = { protein: group.members[0], peptide: peptide.peptidoform };
      notePlace(this.place());
    };
    const sought = (peptides) =>
      peptides.find((peptide) => peptide.peptidoform === peptidoform) ?? soughtPeptide(peptides, peptideReadings(this.search.value));
    const actions = { open: (other) => this.open(other), back: () => this.focusList(), choose, sought };
    const parts = group ? await groupDetail(group, this.source, actions) : [];
    if (isLatest()) put(byId("group"), parts);
  }

  async open(group) {
    this.opened = { protein: group.members[0] };
    this.table.mark(group);
    notePlace(this.place(), true);
    await this.describe(group);
    byId("group").querySelector("h3").focus({ preventScroll: true });
    const top = byId("group").getBoundingClientRect().top;
    if (top < 0 || top > 0.55 * innerHeight) scrollBy(0, top - (isNarrow() ? 60 : 0.3 * innerHeight));
  }

  openFirst() {
    if (this.table.shown.length) this.open(this.table.shown[0]);
  }

  focusList() {
    (byId("group-list").querySelector(".chosen a") ?? this.search).focus();
  }
}

async function startBrowser(source, signal) {
  if (!byId("group-list")) return null;
  source.groupById = new Map(source.groups.map((group) => [group.id, group]));
  const browser = new GroupBrowser(source);
  addEventListener("widthchange", () => browser.describe(browser.table.chosen, browser.opened.peptide), { signal });
  await browser.goTo(currentPlace() ?? {});
  history.replaceState({ ...history.state, place: browser.place() }, "");
  if (byId("gallery")) await startGallery(source, (group) => browser.open(group));
  return browser;
}
