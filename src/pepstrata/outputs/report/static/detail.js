// One protein group: its members, coverage, sites, intensities, graph, peptides and PSMs.

const STATUS = { accepted: "accepted", rejected: "not accepted", decoy: "decoy" };

const groupName = (group) => group.members[0] + (group.nMembers > 1 ? ` +${group.nMembers - 1}` : "");
const statusBadge = (group) => badge(STATUS[group.status], group.status === "accepted" ? "good" : "caution");
const contaminantBadge = (group) => Boolean(group.contaminant) && badge("contaminant", "caution");
const uniqueThenBest = (peptide) => (peptide.groups.length > 1 ? 2 : 0) + peptide.qvalue;

function peptideText(peptidoform) {
  const parts = peptidoform.split(/(\[[^\]]*\])/).map((part, index) => (index % 2 ? html("sup", {}, part) : part));
  return html("span", { class: "peptide" }, parts);
}

function facts(group) {
  const pairs = [
    ["Group", group.id],
    ["Sequences", `${count(group.nPeptides)} (${count(group.nUnique)} unique)`],
    ["PSMs", count(group.nPsms)],
    ["Runs", count(group.nRuns)],
    ["Score", group.score],
    ["q-value", probability(group.qvalue)],
    ["One-peptide q-value", group.oneHitQvalue == null ? null : probability(group.oneHitQvalue)],
    ["Coverage", group.coverage == null ? null : `${fixed(100 * group.coverage, 1)}% of ${count(group.length)} residues`],
    ["Gene", group.gene],
    ["Not accepted because", group.status === "rejected" ? group.rejection : null],
  ].filter(([, value]) => value != null);
  const entries = pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, String(value))));
  return html("dl", { class: "facts" }, entries);
}

function memberList(group, protein) {
  if (group.nMembers === 1) return [];
  const descriptions = [group.description, ...(protein?.others ?? [])];
  const items = group.members.map((name, index) => html("li", {}, name, " ", muted(descriptions[index] ?? "")));
  const more = group.nMembers - group.members.length;
  return [
    html("h4", {}, "Members", muted("which the evidence does not tell apart")),
    html("ul", { class: "members" }, items, more > 0 && html("li", {}, `${count(more)} more in proteins.parquet`)),
  ];
}

// Every start of a peptide in the first member. That of peptides.tsv, which is for the razor group, comes first.
function startsOf(peptide, group, places) {
  const found = places.filter((place) => place.peptide.folded === peptide.folded).map(({ start }) => start + 1);
  return [...new Set(peptide.razor === group.id && peptide.start ? [peptide.start, ...found] : found)];
}

function peptideColumns(group, places) {
  const support = (peptide) =>
    peptide.groups.length > 1
      ? [badge(`shared by ${peptide.groups.length}`, "caution"), peptide.razor === group.id && badge("razor")]
      : badge("unique", "good");
  const shift = (peptide) => peptide.shift != null && badge(`shifted by ${fixed(peptide.shift, 3)} Da`, "caution");
  const starts = (peptide) => {
    const [first, ...others] = startsOf(peptide, group, places);
    return [String(first ?? MISSING), others.length > 0 && muted(clipped(` and ${others.join(", ")}`, 30))];
  };
  return [
    {
      title: "Peptide", kind: "sequence", key: "peptidoform", lowFirst: true,
      cell: (peptide) => [link(peptideText(peptide.peptidoform)), shift(peptide), !peptide.passed && badge("not accepted")],
    },
    { title: "Evidence", kind: "support", value: (peptide) => peptide.groups.length, cell: support, lowFirst: true },
    optional({ title: "Start", value: (peptide) => startsOf(peptide, group, places)[0], cell: starts, lowFirst: true }),
    { title: "PSMs", key: "nPsms" },
    probabilityColumn("q-value", "qvalue"),
    probabilityColumn("PEP", "pep"),
  ];
}

function psmColumns(source) {
  const spectrumId = (psm) => psm.spectrum_id ?? `scan=${psm.scan}`;
  return [
    { ...textColumn("Run", "run"), cell: (psm) => source.runs[psm.run].name },
    { ...textColumn("Spectrum", "scan"), cell: (psm) => [spectrumId(psm), !psm.passed && badge("not accepted")] },
    source.hasSpectra && spectrumColumn(source),
    textColumn("Engines", "engines"),
    { title: "Charge", key: "charge", cell: (psm) => count(psm.charge || null) },
    optional({ title: "Time (min)", key: "retention_time", cell: (psm) => fixed(psm.retention_time && psm.retention_time / 60, 2) }),
    optional(decimalColumn("1/K0", "ion_mobility", 3)),
    optional(decimalColumn("Error (ppm)", "mass_error_ppm", 1)),
    optional(decimalColumn("Site probability", "localization_probability", 3)),
    decimalColumn("Score", "score", 2),
    probabilityColumn("q-value", "qvalue"),
    source.runs.length > 1 && probabilityColumn("q-value in its run", "run_qvalue"),
  ].filter(Boolean);
}

async function psmList(peptide, source) {
  const psms = source.psms(peptide);
  const table = new PagedTable(psmColumns(source), 8);
  await table.show(psms);
  const partial = Array.isArray(psms) && psms.length < peptide.nPsms;
  const remark = partial && muted(`${count(psms.length)} of ${count(peptide.nPsms)} are in this file`);
  return [html("h4", { tabindex: -1 }, "PSMs of ", peptideText(peptide.peptidoform), remark), table.node];
}

function siteList(sites) {
  const name = (site) => [`${site.residue}${site.position ?? ""}`, site.status && badge(site.status, isLocalized(site) ? "good" : "caution")];
  const columns = [
    { title: "Site", kind: "word", key: "position", cell: name, lowFirst: true },
    textColumn("Modification", "modification"),
    { ...textColumn("Best peptide", "peptidoform", "sequence"), cell: (site) => peptideText(site.peptidoform ?? "") },
    { title: "PSMs", key: "n_psms" },
    optional(decimalColumn("Site probability", "localization_probability", 3)),
    optional(probabilityColumn("Site q-value", "site_qvalue")),
    optional({ ...textColumn("Candidates", "candidates"), cell: (site) => site.candidates?.replaceAll(";", ", ") }),
  ];
  const table = new PagedTable(columns, 8);
  table.show(sites);
  return [html("h4", {}, "Modified sites"), html("div", { id: "group-sites" }, table.node)];
}

// `actions` can `open` another group, go `back` to the list, name the peptide that was `sought`, and hear the reader `choose` one.
async function groupDetail(group, source, actions) {
  const [peptidesOf, protein] = await Promise.all([neighbourhood(group, source), source.protein(group)]);
  const peptides = sortedBy(peptidesOf.get(group), uniqueThenBest, false);
  const width = byId("group-list").clientWidth;
  const places = protein.sequence ? locate(protein.sequence, peptides) : [];
  const placedSites = protein.sites.filter((site) => site.position <= protein.sequence?.length && site.position);
  const [psms, takeTurn] = [html("div", { id: "psm-list" }), turnTaker()];
  const showPeptide = async (peptide) => {
    const isLatest = takeTurn();
    table.mark(peptide);
    for (const bar of track?.querySelectorAll("[data-peptide]") ?? []) {
      bar.classList.toggle("chosen", bar.dataset.peptide === peptide.folded);
    }
    const list = await psmList(peptide, source);
    if (isLatest()) put(psms, list);
  };
  const choose = async (peptide) => {
    actions.choose(peptide);
    await showPeptide(peptide);
    psms.firstElementChild.focus();
  };
  const track = protein.sequence ? coverageTrack(protein.sequence.length, places, placedSites, choose, width) : null;
  const table = new PagedTable(peptideColumns(group, places), 8, { choose });
  table.show(peptides);
  if (peptides.length) await showPeptide(actions.sought(peptides) ?? peptides[0]);

  const shown = new Set(peptides.map((peptide) => peptide.folded)).size;
  const partial = () => shown < group.nPeptides && muted(`${count(shown)} of ${count(group.nPeptides)} sequences are in this file`);
  const keys = [
    ["unique", "unique"],
    ["shared", "shared"],
    placedSites.some(isLocalized) && ["site", "localized site"],
    !placedSites.every(isLocalized) && ["site unsure", "other site"],
  ].filter(Boolean).map(([kind, name]) => html("span", { class: `key ${kind}` }, name));
  const clusterSize = source.groups.filter((other) => other.cluster === group.cluster).length;
  const address = html("a", { href: groupAddress(group) }, "Link to this protein");
  return [
    html("h3", { tabindex: -1 }, group.members[0], statusBadge(group), contaminantBadge(group)),
    html("div", { class: "shortcuts" }, link("Back to the list", actions.back), address),
    group.description && html("p", { class: "muted" }, group.description),
    facts(group),
    memberList(group, protein),
    track && [html("h4", {}, "Coverage", keys, partial()), track, coveredResidues(protein.sequence, places, placedSites)],
    protein.intensities && [html("h4", {}, "Intensities"), intensityProfile(source.samples, protein.intensities, width)],
    html("h4", {}, "Peptides", partial()),
    html("div", { id: "peptide-list" }, table.node),
    psms,
    protein.sites.length > 0 && siteList(protein.sites),
    html("h4", {}, "Which peptides support which protein", muted(`cluster ${group.cluster}`)),
    clusterGraph(group, peptidesOf, clusterSize, actions.open, width),
  ];
}
