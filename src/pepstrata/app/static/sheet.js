// The table of runs, which is the samplesheet, and the hierarchy that its `experiment` column makes.

const SHEET_COLUMNS = {
  run: "Files with the same run are searches of the same spectra",
  experiment: "Its place in the hierarchy, such as liver/patient 1/day 2",
  sample: "The runs of a sample are summed",
  condition: "What the study compares",
  fraction: "A number",
};
const LABEL_COLUMNS = { channel: "Such as 127N", plex: "Runs that are fractions of one labelled mixture" };
const SHEET_PAGE = 25;

class SheetEditor {
  // `form.rows` is edited in place. `runsOf` gives the runs that were detected in a file.
  constructor(form, runsOf, changed) {
    Object.assign(this, { form, runsOf, changed, added: [], ticked: new Set(), shown: SHEET_PAGE, tree: html("div") });
  }

  columns() {
    const used = this.form.rows.flatMap((row) => Object.keys(row).filter((name) => row[name]));
    const further = [used.includes("channel") && Object.keys(LABEL_COLUMNS), this.form.spectra.length > 0 && "spectra"];
    return [...new Set(present([Object.keys(SHEET_COLUMNS), further, used, this.added]))].filter((name) => name !== "file");
  }

  runOf = (row) => row.run || this.runsOf(row.file)?.join(", ") || "";

  edited(redraw = false) {
    this.changed();
    if (redraw) this.draw();
    else this.drawTree();
  }

  cell(row, name) {
    const common = {
      "aria-label": `${name} of ${baseName(row.file)}${row.channel ? ` ${row.channel}` : ""}`,
      input: (event) => {
        row[name] = event.target.value;
        this.edited();
      },
    };
    if (name !== "spectra") return html("input", { ...common, value: row[name], placeholder: name === "run" && this.runOf(row), spellcheck: "false" });
    const paths = [...new Set(present([this.form.spectra, row.spectra || null]))];
    return html("select", common, html("option", { value: "" }, "by name"),
      paths.map((path) => html("option", { value: path, selected: path === row.spectra }, baseName(path))));
  }

  line(row, columns) {
    const change = (event) => this.ticked[event.target.checked ? "add" : "delete"](row);
    const box = html("input", { type: "checkbox", checked: this.ticked.has(row), change });
    return html("tr", {}, html("td", { class: "text" }, html("label", { title: row.file }, box, baseName(row.file))),
      columns.map((name) => html("td", {}, this.cell(row, name))));
  }

  // Actions apply to the ticked rows, or to all if none is ticked.
  chosen() {
    const ticked = this.form.rows.filter((row) => this.ticked.has(row));
    return ticked.length ? ticked : this.form.rows;
  }

  fillRows(name, value) {
    this.chosen().forEach((row, index) => (row[name] = value.replaceAll("#", index + 1)));
    this.ticked.clear();
    this.edited(true);
  }

  splitIntoChannels(channels) {
    const [chosen, seen] = [this.chosen(), new Set()];
    this.form.rows = this.form.rows.flatMap((row) => {
      const key = JSON.stringify([row.file, row.run]);
      if (!chosen.includes(row)) return [row];
      if (seen.has(key)) return [];
      seen.add(key);
      const plex = row.plex || (!row.channel && row.sample) || this.runOf(row);
      return channels.map((channel) => ({ ...row, channel, plex, sample: `${plex}_${channel}` }));
    });
    this.edited(true);
  }

  removeTicked() {
    this.form.rows = this.form.rows.filter((row) => !this.ticked.has(row));
    this.edited(true);
  }

  addColumn() {
    const input = html("input", { required: true, "aria-label": "Name of the column" });
    const submit = (event) => {
      event.preventDefault();
      this.added.push(input.value.trim().toLowerCase());
      dialog.close();
      this.draw();
    };
    const hint = html("p", { class: "caption" }, "Such as subject, replicate, engine or precursor_ppm.");
    const dialog = openDialog("Add a column", hint, html("form", { class: "start", submit }, input, html("button", { class: "primary" }, "Add")));
    input.focus();
  }

  actions(columns) {
    const name = html("select", { "aria-label": "Column to fill" }, columns.filter((one) => one !== "spectra").map((one) => html("option", { selected: one === "condition" }, one)));
    const value = html("input", { "aria-label": "Value to fill in", placeholder: "value; # counts up" });
    const submit = (event) => {
      event.preventDefault();
      this.fillRows(name.value, value.value);
    };
    const split = (event) => this.splitIntoChannels(SETUP.labels[event.target.value]);
    const labels = Object.keys(SETUP.labels).map((title) => html("option", {}, title));
    return html("form", { class: "actions", submit }, name, value, html("button", {}, "Fill"),
      html("select", { "aria-label": "Channels", change: split }, html("option", { value: "" }, "Channels…"), labels),
      button("Add a column…", () => this.addColumn()), button("Remove ticked", () => this.removeTicked()));
  }

  drawTree() {
    const root = { children: new Map(), runs: new Set() };
    for (const row of this.form.rows) {
      let node = root;
      for (const level of (row.experiment ?? "").split("/").map((text) => text.trim()).filter(Boolean)) {
        if (!node.children.has(level)) node.children.set(level, { children: new Map(), runs: new Set() });
        node = node.children.get(level);
      }
      node.runs.add(this.runOf(row) || baseName(row.file));
    }
    const runs = (node) => muted(clipped([...node.runs].join(", "), 200));
    const branch = (node) => html("ul", {}, [...node.children].map(([name, child]) => html("li", {}, html("b", {}, name), " ", runs(child), branch(child))));
    const unplaced = root.runs.size > 0 && html("p", { class: "caption" }, "In no experiment: ", runs(root));
    put(this.tree, root.children.size > 0 && [html("h3", {}, "Hierarchy"), html("div", { class: "tree" }, branch(root)), unplaced]);
  }

  draw() {
    const { rows } = this.form;
    if (!rows.length) return put(byId("sheet"), html("p", { class: "absent" }, "Each file of search results gets a row here."));
    const focused = byId("sheet").contains(document.activeElement) ? document.activeElement : null;
    focused?.blur(); // which keeps what was being typed
    const columns = this.columns();
    const headings = ["file", ...columns].map((name) => html("th", { class: "text", title: SHEET_COLUMNS[name] ?? LABEL_COLUMNS[name] }, name));
    const table = html("table", { class: "sheet" }, html("thead", {}, html("tr", {}, headings)),
      html("tbody", {}, rows.slice(0, this.shown).map((row) => this.line(row, columns))));
    const showAll = () => {
      this.shown = Infinity;
      this.draw();
    };
    const hint = "All cells are optional. Slashes in an experiment make a hierarchy: liver/patient 1/day 2. Fill and Channels apply to the ticked rows, or to all.";
    put(byId("sheet"), html("p", { class: "caption" }, hint), html("div", { class: "scroll" }, table),
      rows.length > this.shown && link(`Show all ${count(rows.length)} rows`, showAll), this.actions(columns), this.tree);
    const label = focused?.getAttribute("aria-label");
    if (label) [...byId("sheet").querySelectorAll("[aria-label]")].find((node) => node.getAttribute("aria-label") === label)?.focus();
    this.drawTree();
  }
}
