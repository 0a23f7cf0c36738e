// Choosing files or a result among the server's folders.

let lastFolder = "";

function fileSize(bytes) {
  const unit = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
  return `${Number((bytes / 1000 ** unit).toPrecision(2))} ${["B", "kB", "MB", "GB", "TB"][unit]}`;
}

// Resolves to the chosen paths: none if the dialog is closed. `wanted` is "files", "file" or "result".
function pickPaths(title, wanted, { folders = false } = {}) {
  return new Promise((resolve) => {
    const [place, list, messages] = [html("div", { class: "place" }), html("ul", { class: "entries" }), html("div")];
    const chosen = new Set();
    let listing = null;
    const finish = (paths) => {
      resolve(paths);
      dialog.close();
    };
    const shown = () => listing.entries.filter((entry) =>
      entry.name.toLowerCase().includes(filter.value.toLowerCase()) && (wanted !== "result" || entry.kind !== "file"));
    const tick = (path, state) => {
      chosen[state ? "add" : "delete"](path);
      accept.textContent = `Add ${counted(chosen.size, "file")}`;
      accept.disabled = !chosen.size;
    };
    const line = (entry) => {
      const box = () => html("input", {
        type: "checkbox", "aria-label": entry.name, checked: chosen.has(entry.path), change: (event) => tick(entry.path, event.target.checked),
      });
      if (entry.kind === "file") {
        const name = wanted === "files" ? html("label", {}, box(), entry.name) : link(entry.name, () => finish([entry.path]));
        return html("li", {}, name, muted(fileSize(entry.size)));
      }
      const opens = wanted === "result" && entry.kind === "result";
      const name = link(`${entry.name}/`, () => (opens ? finish([entry.path]) : visit(entry.path)));
      return html("li", { class: "folder" }, html("span", {}, folders && box(), name), entry.kind === "result" && badge("result", "good"));
    };
    const draw = () => put(list, shown().map(line), !shown().length && html("li", {}, muted("Nothing here.")),
      listing.more > 0 && html("li", {}, muted(`${count(listing.more)} more are not listed.`)));
    const visit = (path) => attempt(messages, async () => {
      listing = await ask("/api/folder", { path });
      [lastFolder, filter.value] = [listing.path, ""];
      const others = listing.roots.filter((root) => root !== listing.path && listing.roots.length > 1);
      put(place, button("Up", () => visit(listing.parent), { disabled: !listing.parent }), html("code", {}, listing.path),
        others.map((root) => link(baseName(root), () => visit(root))));
      draw();
      filter.focus();
    })();
    const tickAll = () => {
      for (const entry of shown()) if (entry.kind === "file") tick(entry.path, true);
      draw();
    };
    const filter = html("input", { type: "search", placeholder: "Filter by name", "aria-label": "Filter by name", input: draw });
    const accept = button("Add", () => finish([...chosen]), { class: "primary", disabled: true });
    const dialog = openDialog(title, place, filter, list, messages,
      wanted === "files" && html("div", { class: "buttons" }, button("Tick all shown", tickAll), accept));
    dialog.addEventListener("close", () => resolve([]));
    visit(lastFolder);
  });
}
