// The source of the browser's rows when the report is a file: tables that are packed into the page.

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index += 1) bytes[index] = binary.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// Those rows of a table in columns, sorted by `column`, that have this value there.
function rowsWith(table, column, value) {
  const [first, last] = [table?.[column].indexOf(value) ?? -1, table?.[column].lastIndexOf(value)];
  if (first < 0) return [];
  return rowsOf(Object.fromEntries(Object.entries(table).map(([name, values]) => [name, values.slice(first, last + 1)])));
}

async function embeddedSource() {
  const groups = rowsOf(JSON.parse(byId("group-data").textContent));
  const tables = await unpack(byId("evidence-data").textContent);
  const peptides = rowsOf(tables.peptides).map(withFolded);
  const peptidesOf = new Map();
  for (const peptide of peptides) for (const id of peptide.groups) addTo(peptidesOf, id, peptide);
  const proteins = new Map(rowsOf(tables.proteins).map((protein) => [protein.group, protein]));
  for (const group of groups) group.others = proteins.get(group.id)?.others;
  const [runs, gallery] = [rowsOf(tables.runs), rowsOf(tables.spectra)];
  const drawings = new Map(gallery.map(({ row, svg: drawing }) => [row, drawing]));
  const failures = new Map(rowsOf(tables.failures).map(({ row, failure }) => [row, failure]));
  return {
    groups,
    runs,
    gallery,
    samples: rowsOf(tables.samples),
    hasSpectra: Boolean(tables.spectra),
    peptides: (group) => peptidesOf.get(group.id) ?? [],
    peptidesHolding: (residues) => peptides.filter((peptide) => peptide.folded.includes(residues)),
    protein: ({ id }) => ({ ...proteins.get(id), ...rowsWith(tables.intensities, "group", id)[0], sites: rowsWith(tables.sites, "group", id) }),
    psms: (peptide) => rowsWith(tables.psms, "peptide", peptide.id),
    spectrum: (psm) => drawings.get(psm.row),
    whyNoSpectrum(psm) {
      if (drawings.has(psm.row)) return null;
      if (failures.has(psm.row)) return `Not drawn: ${failures.get(psm.row)}`;
      return runs[psm.run].hasSpectra ? "Not in this file; pepstrata app draws it" : "No spectrum file for this run";
    },
    whyMissing: (query, isFound) =>
      !isFound && html("p", { class: "caption" }, html("code", {}, "pepstrata explain"), " says why a protein, gene or peptide is missing."),
  };
}

startReport(embeddedSource(), new AbortController().signal);
