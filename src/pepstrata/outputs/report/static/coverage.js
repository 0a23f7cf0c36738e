// Where a group's peptides lie in the sequence of its first member.

const TRACK = { margin: 14, labelWidth: 80, lane: 10, maxLanes: 8 };

const kindOf = (peptide) => (peptide.groups.length > 1 ? "shared" : "unique");

// Every occurrence of each distinct sequence, with I = L, from left to right.
function locate(sequence, peptides) {
  const folded = sequence.toUpperCase().replaceAll("I", "L");
  const places = new Map();
  for (const peptide of peptides) {
    if (places.has(peptide.folded)) continue;
    const found = [];
    for (let at = folded.indexOf(peptide.folded); at >= 0; at = folded.indexOf(peptide.folded, at + 1)) {
      found.push({ peptide, start: at, end: at + peptide.folded.length });
    }
    places.set(peptide.folded, found);
  }
  return [...places.values()].flat().sort((a, b) => a.start - b.start || b.end - a.end);
}

const isLocalized = (site) => site.status === "localized";
const siteName = (site) => `${site.residue}${site.position} ${site.modification}, ${site.status ?? "unverified"}`;

function siteMark(site, x) {
  const mark = [svg("path", { d: `M${x} -2V17` }), svg("circle", { cx: x, cy: -5, r: 3.5 })];
  return svg("g", { class: isLocalized(site) ? "site" : "site unsure" }, svg("title", {}, siteName(site)), mark);
}

function coverageTrack(length, places, sites, choose, width) {
  const x = (position) => TRACK.margin + (position / length) * (width - 2 * TRACK.margin);
  const laneEnds = [];
  const bars = places.map(({ peptide, start, end }) => {
    let lane = laneEnds.findIndex((last) => last + 2 <= x(start));
    if (lane < 0) lane = Math.min(laneEnds.length, TRACK.maxLanes - 1);
    laneEnds[lane] = Math.max(laneEnds[lane] ?? 0, x(end));
    const shape = { x: x(start), y: 32 + lane * TRACK.lane, width: Math.max(x(end) - x(start), 1.5), height: 7, rx: 2 };
    const marked = { class: kindOf(peptide), "data-peptide": peptide.folded, click: () => choose(peptide) };
    return svg("rect", { ...shape, ...marked }, svg("title", {}, `${peptide.peptidoform}, ${start + 1}–${end}`));
  });
  const labels = Math.max(width / TRACK.labelWidth, 3);
  const unit = 10 ** Math.floor(Math.log10(Math.max(length / labels, 1)));
  const step = [1, 2, 5, 10].map((factor) => factor * unit).find((size) => length / size <= labels);
  const marks = [1, length];
  for (let position = step; position < length - step / 2; position += step) marks.push(position);
  const [top, bottom] = [sites.length ? -10 : 14, 46 + laneEnds.length * TRACK.lane];
  return svg(
    "svg",
    { class: "track", role: "img", "aria-label": "Peptides along the protein", viewBox: `0 ${top} ${width} ${bottom - top}` },
    svg("rect", { class: "protein", x: x(0), y: 17, width: x(length) - x(0), height: 10, rx: 3 }),
    places.map(({ start, end }) => svg("rect", { class: "covered", x: x(start), y: 17, width: x(end) - x(start), height: 10 })),
    marks.map((position) => svg("text", { x: x(position - 0.5), y: bottom - 2, "text-anchor": "middle" }, String(position))),
    sites.map((site) => siteMark(site, x(site.position - 0.5))),
    bars,
  );
}

// The sequence in blocks of ten. A residue in both a unique and a shared peptide shows as unique.
function coveredResidues(sequence, places, sites) {
  const kinds = new Array(sequence.length).fill("");
  for (const kind of ["shared", "unique"]) {
    for (const { peptide, start, end } of places) if (kindOf(peptide) === kind) kinds.fill(kind, start, end);
  }
  const titles = new Map();
  for (const site of sites) {
    kinds[site.position - 1] += isLocalized(site) ? " site" : " site unsure";
    addTo(titles, site.position - 1, siteName(site));
  }
  const blocks = [];
  for (let first = 0; first < sequence.length; first += 10) {
    const block = html("span", { title: `from ${first + 1}` });
    const last = Math.min(first + 10, sequence.length);
    for (let start = first, end = first + 1; start < last; end += 1) {
      if (end < last && kinds[end] === kinds[start] && !titles.has(end)) continue;
      block.append(html("span", { class: kinds[start] || null, title: titles.get(start)?.join(", ") }, sequence.slice(start, end)));
      start = end;
    }
    blocks.push(block);
  }
  return html("div", { class: "residues" }, blocks);
}
