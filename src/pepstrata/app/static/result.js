// The source of the browser's rows when the window shows a result: its server.

const askResult = (route, query = {}) => ask(`/api/result/${route}`, { ...VIEW, ...query });

const pagesOf = (route, query) => async (page) => {
  const { rows, total } = await askResult(route, { ...query, ...page });
  return { rows: rowsOf(rows), total: total.total[0] };
};

function whyMissing(query, isFound) {
  const node = html("div", { id: "explanation" });
  const explain = attempt(node, async () => put(node, html("pre", { class: "note" }, (await askResult("explain", { query })).text)));
  // Not at every key: only for a search that has stayed.
  if (!isFound) setTimeout(() => node.isConnected && explain(), 400);
  else put(node, link("Why is it in the list, or missing?", explain));
  return node;
}

async function drawing(psm) {
  try {
    return (await askResult("spectrum", { row: psm.row })).svg;
  } catch (error) {
    const messages = html("div");
    const retry = attempt(messages, async () => (await chooseSpectra()) && viewSpectrum({ spectrum: drawing }, psm));
    throw Object.assign(error, { remedy: [button("Choose spectrum files…", retry), messages] });
  }
}

async function serverSource() {
  const tables = await askResult("groups");
  const known = new Map();
  const peptides = async (query) => rowsOf((await askResult("peptides", query)).peptides).map(withFolded);
  return {
    groups: rowsOf(tables.groups),
    runs: rowsOf(tables.runs),
    gallery: rowsOf(tables.gallery),
    samples: rowsOf(tables.samples),
    hasSpectra: true,
    peptides: ({ id }) => known.get(id) ?? known.set(id, peptides({ group: id })).get(id),
    peptidesHolding: (residues) => peptides({ residues }),
    async protein({ id }) {
      const { proteins, intensities, sites } = await askResult("group", { group: id });
      return { ...rowsOf(proteins)[0], ...rowsOf(intensities)[0], sites: rowsOf(sites) };
    },
    psms: (peptide) => pagesOf("psms", { peptide: peptide.id }),
    spectrum: drawing,
    whyNoSpectrum: () => null,
    whyMissing,
  };
}

function tableColumn([key, isNumber]) {
  if (key === "peptidoform") return { ...textColumn(key, key, "sequence"), cell: (row) => peptideText(row[key]) };
  const protein = (row) => row[key] && html("a", { href: placeAddress({ protein: row[key] }) }, row[key]);
  if (key.endsWith("protein")) return { ...textColumn(key, key), cell: protein };
  if (!isNumber) return { ...textColumn(key, key, key === "description" ? key : "word"), cell: (row) => String(row[key] ?? "") };
  const cell = ({ [key]: value }) => (Number.isInteger(value) || value >= 1000 ? count(Math.round(value)) : value < 0 ? fixed(value, 2) : probability(value));
  return { title: key, key, cell, lowFirst: /qvalue|pep$/.test(key) };
}

function startTables() {
  const select = byId("table-name");
  const show = attempt(byId("table-message"), async () => {
    const spectra = select.value === "psms" && spectrumColumn({ spectrum: drawing, whyNoSpectrum: () => null });
    const table = new PagedTable(present([SETUP.tables[select.value].map(tableColumn), spectra]), 15);
    await table.show(pagesOf("table", { table: select.value }));
    put(byId("table-rows"), table.node);
  });
  put(select, Object.keys(SETUP.tables).map((name) => html("option", { value: name }, tableName(name))));
  select.addEventListener("change", () => show());
  byId("table-csv").addEventListener("click", (event) => download(byId("table-message"), "csv", select.value)(event));
  if (select.value) show();
}

// A request that fails where no form can show it, as when the server has ended.
addEventListener("unhandledrejection", ({ reason }) => put(byId("refilter-message"), errorLine(reason.message)));
startTables();
startReport(serverSource(), new AbortController().signal);
