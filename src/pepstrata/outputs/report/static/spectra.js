// Annotated spectra: the gallery, and one at full size.

const spectrumNode = (drawing) => document.adoptNode(new DOMParser().parseFromString(drawing, "image/svg+xml").documentElement);

async function viewSpectrum(source, psm) {
  const viewer = byId("viewer");
  const frame = html("div", { class: "wide" }, html("p", { class: "muted" }, "Reading the spectrum…"));
  put(viewer.lastElementChild, frame);
  put(byId("viewer-save"));
  if (!viewer.open) viewer.showModal();
  try {
    const drawing = await source.spectrum(psm);
    put(frame, spectrumNode(drawing));
    const href = `data:image/svg+xml,${encodeURIComponent(drawing)}`;
    if (frame.isConnected) put(byId("viewer-save"), html("a", { class: "button", href, download: "spectrum.svg" }, "Save as SVG"));
  } catch (error) {
    put(frame, html("p", { class: "warning" }, error.message), error.remedy);
  }
}

function spectrumColumn(source) {
  const cell = (psm) => {
    const reason = source.whyNoSpectrum(psm);
    return reason ? muted(reason) : link("View spectrum", () => viewSpectrum(source, psm));
  };
  return { title: "Ions", kind: "ions", value: (psm) => source.whyNoSpectrum(psm) ?? "", cell, lowFirst: true };
}

async function startGallery(source, open) {
  const figures = html("div", { class: "spectra" });
  const figure = async (item) => {
    const group = source.groupById.get(item.group);
    const remarks = [group.oneHit && badge("one-peptide group"), group.status !== "accepted" && statusBadge(group)];
    const name = html("a", { href: groupAddress(group), click: unlessNewTab(() => open(group)) }, groupName(group));
    const view = () => viewSpectrum(source, item);
    const drawing = fill(spectrumNode(await source.spectrum(item)), { click: view }, []);
    return html("figure", {}, html("figcaption", {}, name, remarks, link("Enlarge", view)), html("div", { class: "wide" }, drawing));
  };
  const takeTurn = turnTaker();
  const turnTo = async (start) => {
    const isLatest = takeTurn();
    pager.showing(start, source.gallery.length);
    const drawn = await Promise.all(source.gallery.slice(start, start + pager.size).map(figure));
    if (isLatest()) put(figures, drawn);
  };
  const pager = new Pager(4, turnTo);
  byId("gallery").append(figures, pager.node);
  await turnTo(0);
}
