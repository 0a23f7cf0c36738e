// What can be done with an open result: refilter it, save that, and export it.

const VIEW = { path: SETUP.path, ...SETUP.options };
const FORMAT_NAMES = {
  xlsx: "Excel workbook", mzidentml: "mzIdentML", mztab: "mzTab", msstats: "MSstats", flashlfq: "FlashLFQ", ssl: "Skyline (SSL)",
  library: "Library for DIA-NN and OpenSWATH", msp: "Library (MSP)", pin: "Percolator (PIN)", multiqc: "MultiQC",
};
const TABLE_NAMES = { psms: "PSMs", proteins: "Protein groups", psm_intensities: "PSM intensities" };
const tableName = (name) => TABLE_NAMES[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

const download = (messages, kind, name) => attempt(messages, async () => {
  const response = await respond("/api/result/download", { ...VIEW, kind, name });
  const described = JSON.parse(response.headers.get("X-Pepstrata"));
  const href = URL.createObjectURL(await response.blob());
  html("a", { href, download: described.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  put(messages, described.warning && warningLines([described.warning]));
});

async function chooseSpectra() {
  const paths = await pickPaths("Spectrum files", "files");
  if (paths.length) await ask("/api/result/spectra", VIEW, { paths });
  return paths.length > 0;
}

function showExports() {
  const messages = html("div", { "aria-live": "polite" });
  const section = (title, ...controls) => [html("h3", {}, title), html("div", { class: "actions" }, controls)];
  openDialog("Export",
    section("Everything", button("ZIP of all tables and the report", download(messages, "zip", ""), { class: "primary" })),
    section("One table, as CSV", Object.keys(SETUP.tables).map((name) => button(tableName(name), download(messages, "csv", name)))),
    section("For other tools", SETUP.formats.map((name) => button(FORMAT_NAMES[name] ?? name, download(messages, "format", name)))),
    html("p", { class: "caption" }, "A library needs the spectra. If they were not found: ", link("choose the spectrum files…", attempt(messages, chooseSpectra))),
    messages);
}

function startRefilter() {
  const [node, values] = [byId("refilter"), { ...SETUP.options }];
  const changed = () => {};
  const apply = attempt(byId("refilter-message"), async () => {
    const { options } = await ask("/api/result/refilter", { path: SETUP.path, ...values });
    location.assign(resultAddress(SETUP.path, options));
  });
  const stored = Object.keys(SETUP.options).length > 0 && html("a", { href: resultAddress(SETUP.path) }, "Back to the stored result");
  const isAnyGiven = Object.keys(values).some((name) => !SETUP.usual.includes(name));
  put(node, html("div", { class: "thresholds" }, usualFields(SETUP.fields).map((field) => optionField(field, values, changed, false)),
      html("button", {}, "Refilter"), stored),
    html("details", { class: "more", open: isAnyGiven }, html("summary", {}, "More thresholds"), foldedFields(SETUP.fields, values, changed)));
  node.addEventListener("submit", apply);
}

function showSaving() {
  const save = async (outdir) => location.assign(resultAddress((await ask("/api/result/save", VIEW, { outdir })).path));
  askForPath("Save as a new result", "A new folder", SETUP.outdir, save, commandLine("The same on the command line", SETUP.command));
}

startRefilter();
byId("export").addEventListener("click", showExports);
byId("save")?.addEventListener("click", showSaving);
