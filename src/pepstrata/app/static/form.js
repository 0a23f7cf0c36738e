// The form of a new job. The browser keeps it, so that it outlasts a closed tab and a failed job.

const EMPTY_FORM = () => ({ rows: [], fasta: null, sdrf: null, spectra: [], options: {}, outdir: "" });
const STORAGE_KEY = `pepstrata ${SETUP.home}`;
const form = Object.assign(EMPTY_FORM(), JSON.parse(localStorage.getItem(STORAGE_KEY)));
const detections = new Map(); // by path: what was `found`, or an `error`
let detecting = Promise.resolve();

const searchFiles = () => [...new Set(form.rows.map((row) => row.file))];
const checkTurn = turnTaker();

async function checkForm() {
  const isLatest = checkTurn();
  if (!form.rows.length) return put(byId("problems"));
  const answer = await ask("/api/check", {}, form).catch((error) => ({ error: error.message }));
  if (!isLatest()) return;
  const refused = present([searchFiles(), form.fasta, form.spectra]).filter((path) => detections.get(path)?.error);
  const error = answer.error ?? (refused.length > 0 && `${refused.map(baseName).join(", ")} cannot be read. The reason is under Files.`);
  put(byId("problems"), error && errorLine(error), warningLines(answer.warnings ?? []));
  byId("outdir").placeholder = answer.outdir ?? byId("outdir").placeholder;
}

const checkSoon = debounced(checkForm, 300);

function formChanged() {
  localStorage.setItem(STORAGE_KEY, JSON.stringify(form));
  drawFiles();
  checkSoon();
}

const sheet = new SheetEditor(form, (path) => detections.get(path)?.runs, formChanged);

// One file after another: the server reads each in full.
function detect(kind, path) {
  const pending = {};
  detections.set(path, pending);
  detecting = detecting.then(async () => {
    if (detections.get(path) !== pending) return;
    const found = await ask("/api/detect", {}, { kind, path, options: form.options }).catch((error) => ({ error: error.message }));
    if (detections.get(path) !== pending) return;
    detections.set(path, found);
    const rows = form.rows.filter((row) => row.file === path);
    if (found.runs?.length > 1 && rows.length === 1 && !rows[0].run) {
      form.rows.splice(form.rows.indexOf(rows[0]), 1, ...found.runs.map((run) => ({ ...rows[0], run })));
    }
    formChanged();
    if (kind === "search") sheet.draw();
  });
}

function fileLine(kind, path, remove) {
  if (kind !== "sdrf" && !detections.has(path)) detect(kind, path);
  const { found, error, warnings = [] } = detections.get(path) ?? { found: "SDRF, which describes the runs" };
  const click = () => {
    remove();
    detections.delete(path);
    formChanged();
    sheet.draw();
  };
  const name = html("div", {}, html("b", { title: path }, baseName(path)), " ", !error && muted(found ?? "reading…"));
  return html("li", { "aria-busy": !found && !error && "true" },
    html("div", { class: "chooser" }, name, html("button", { class: "link", type: "button", "aria-label": `Remove ${baseName(path)}`, click }, "Remove")),
    error && errorLine(error), warningLines(warnings));
}

function drawFiles() {
  put(byId("search-files"), searchFiles().map((path) => fileLine("search", path, () => (form.rows = form.rows.filter((row) => row.file !== path)))));
  const spectra = [...new Set(present([form.spectra, form.rows.map((row) => row.spectra || null)]))];
  const removeSpectra = (path) => () => {
    form.spectra = form.spectra.filter((other) => other !== path);
    for (const row of form.rows) if (row.spectra === path) delete row.spectra;
  };
  put(byId("spectra-files"), spectra.map((path) => fileLine("spectra", path, removeSpectra(path))));
  for (const kind of ["fasta", "sdrf"]) put(byId(`${kind}-files`), form[kind] && fileLine(kind, form[kind], () => (form[kind] = null)));
}

function drawOptions() {
  const fields = SETUP.fields[form.options.method] ?? SETUP.fields.learned;
  const changed = (name) => {
    if (fields.find((field) => field.name === name).group === "Input" || name === "decoy") detections.clear();
    formChanged();
    if (name !== "method") return;
    drawOptions(); // each method has defaults of its own
    byId("option-method").focus();
  };
  const usual = usualFields(fields).map((field) => optionField(field.name === "method" ? { ...field, default: "learned" } : field, form.options, changed));
  const isAnyGiven = Object.keys(form.options).some((name) => !SETUP.usual.includes(name));
  put(byId("options"), html("div", { class: "fields" }, usual),
    html("details", { class: "more", open: isAnyGiven }, html("summary", {}, "More options"), foldedFields(fields, form.options, changed)));
}

function fillForm(values) {
  Object.assign(form, EMPTY_FORM(), structuredClone(values));
  byId("outdir").value = form.outdir;
  drawOptions();
  formChanged();
  sheet.draw();
}

function whenPicked(id, title, wanted, act, more) {
  byId(id).addEventListener("click", attempt(byId("sheet-message"), async () => {
    const paths = await pickPaths(title, wanted, more);
    if (!paths.length) return;
    await act(paths);
    formChanged();
    sheet.draw();
  }));
}

const newRows = (paths) => paths.filter((path) => !searchFiles().includes(path)).map((file) => ({ file }));
whenPicked("add-search", "Search results", "files", (paths) => form.rows.push(...newRows(paths)), { folders: true });
whenPicked("add-fasta", "FASTA", "file", ([path]) => (form.fasta = path));
whenPicked("add-sdrf", "SDRF", "file", ([path]) => (form.sdrf = path));
whenPicked("add-spectra", "Spectra", "files", (paths) => (form.spectra = [...new Set([...form.spectra, ...paths])]));
whenPicked("open-result", "Open a result", "result", ([path]) => location.assign(resultAddress(path)));
whenPicked("load-sheet", "Samplesheet", "file", async ([path]) => {
  const { rows, warnings } = await ask("/api/sheet", { path });
  form.rows = rows;
  put(byId("sheet-message"), warningLines(warnings));
});

byId("save-sheet").addEventListener("click", () =>
  askForPath("Save the samplesheet", `A new file in ${SETUP.home}`, "samplesheet.csv", async (name) => {
    const { path } = await ask("/api/sheet", {}, { path: name, rows: form.rows });
    put(byId("sheet-message"), html("p", { class: "note" }, `Saved as ${path}`));
  }));

byId("outdir").addEventListener("change", (event) => {
  form.outdir = event.target.value.trim();
  formChanged();
});
byId("clear").addEventListener("click", () => fillForm({}));

const jobList = new JobList((used) => fillForm({ ...used, outdir: "" }), checkSoon);
byId("start").addEventListener("click", attempt(byId("problems"), async () => {
  checkTurn();
  await ask("/api/jobs", {}, form);
  byId("outdir").value = form.outdir = "";
  localStorage.setItem(STORAGE_KEY, JSON.stringify(form));
  await jobList.refresh();
  byId("jobs").firstElementChild.scrollIntoView({ block: "nearest" });
}));

fillForm({ ...form });
jobList.refresh().then(() => (document.body.dataset.ready = "true"));
