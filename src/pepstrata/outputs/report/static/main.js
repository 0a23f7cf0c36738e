// Start everything. `data-ready` on the body tells scripts that print or test the page when it is whole.

function copyMethods() {
  const text = byId("methods-text");
  const references = [...text.querySelectorAll("li")].map((item, index) => `${index + 1}. ${item.textContent}`);
  copyText(text, [text.firstElementChild.textContent, "", ...references].join("\n"), byId("copy"));
}

function focusSearch(event) {
  if (!byId("search")) return;
  event.preventDefault();
  byId("proteins").scrollIntoView();
  byId("search").focus({ preventScroll: true });
  byId("search").select();
}

function startMenu(signal) {
  const expand = (state) => byId("menu").setAttribute("aria-expanded", state);
  byId("menu").addEventListener("click", () => expand(byId("menu").getAttribute("aria-expanded") !== "true"), { signal });
  byId("sections").addEventListener("click", () => expand(false), { signal });
  byId("find")?.addEventListener("click", focusSearch, { signal });
  const isShortcut = (event) => event.key === "/" && !event.target.closest("input, select, textarea, dialog");
  addEventListener("keydown", (event) => isShortcut(event) && focusSearch(event), { signal });
}

// A phone also resizes when its address bar slides away, which needs no drawing.
function announceWidthChanges(signal) {
  let width = innerWidth;
  const announce = () => {
    if (width !== innerWidth) dispatchEvent(new Event("widthchange"));
    width = innerWidth;
  };
  addEventListener("resize", debounced(announce, 200), { signal });
}

// `source` may be a promise. `signal` ends the listeners, for a page whose content is replaced.
async function startReport(source, signal) {
  document.querySelectorAll("table.sortable").forEach(makeSortable);
  byId("copy").addEventListener("click", copyMethods);
  const unfold = () => document.querySelectorAll("main details").forEach((details) => (details.open = true));
  addEventListener("beforeprint", unfold, { signal });
  startMenu(signal);
  announceWidthChanges(signal);
  const charts = startCharts(signal);
  const browser = await startBrowser(await source, signal);
  returnToPlace();
  startKeepingPlace(signal);
  const follow = async () => {
    // A link to a section leaves the browser as it is.
    if (currentPlace()) await browser?.goTo(currentPlace());
    else history.replaceState({ place: browser?.place() }, "");
    returnToPlace();
  };
  addEventListener("popstate", follow, { signal });
  await charts;
  if (!signal.aborted) document.body.dataset.ready = "true";
}
