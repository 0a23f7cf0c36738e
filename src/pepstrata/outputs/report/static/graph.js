// The peptide-protein graph of a cluster. Peptides that support the same groups are one node, as in IDPicker.

const GRAPH = { row: 34, letter: 7.8, maxGroups: 10, maxSets: 18 };

// The cluster's groups, nearest to this one first, each with its peptides.
async function neighbourhood(group, source) {
  const [found, peptidesOf] = [new Set([group]), new Map()];
  for (const member of found) {
    if (peptidesOf.size === GRAPH.maxGroups) break;
    peptidesOf.set(member, await source.peptides(member));
    for (const id of peptidesOf.get(member).flatMap((peptide) => peptide.groups)) {
      if (source.groupById.has(id)) found.add(source.groupById.get(id));
    }
  }
  return peptidesOf;
}

function peptideSets(peptides) {
  const sets = new Map();
  for (const peptide of peptides) {
    const key = peptide.groups.join();
    if (!sets.has(key)) sets.set(key, { ids: peptide.groups, sequences: new Map() });
    sets.get(key).sequences.set(peptide.folded, residuesOf(peptide.peptidoform));
  }
  return [...sets.values()];
}

function graphNode(tag, x, y, width, attributes, label, title) {
  return svg(
    tag,
    attributes,
    svg("title", {}, title),
    svg("rect", { x, y: y - 13, width, height: 26, rx: 6 }),
    svg("text", { x: x + 8, y: y + 4 }, clipped(label, Math.floor((width - 10) / GRAPH.letter))),
  );
}

// The drawing at its real size, so that its text can be read at any width, and a remark if it shows only a part.
function clusterGraph(chosen, peptidesOf, clusterSize, open, width) {
  const groups = [...peptidesOf.keys()];
  const allSets = peptideSets([...peptidesOf.values()].flat());
  const placesOf = (set) => groups.flatMap((group, place) => (set.ids.includes(group.id) ? [place] : []));
  const centre = (set) => placesOf(set).reduce((sum, place) => sum + place) / placesOf(set).length;
  // Unique peptides are why each group is listed, so they are never the ones left out.
  const weight = (set) => (set.ids.length === 1 ? Number.MAX_VALUE : set.sequences.size + 1e6 * set.ids.includes(chosen.id));
  const sets = sortedBy(sortedBy(allSets, weight, true).slice(0, GRAPH.maxSets), centre, false);
  const height = Math.max(groups.length, sets.length) * GRAPH.row;
  const y = (place, items) => ((place + 0.5) * height) / items.length;
  const roomy = width > 600;
  const [left, right] = roomy ? [0.33 * width, 0.5 * width] : [0.58 * width, 0.7 * width];
  const middle = (left + right) / 2;

  const edges = sets.flatMap((set, index) =>
    placesOf(set).map((place) => {
      const [from, to] = [y(place, groups), y(index, sets)];
      const d = `M${left} ${from}C${middle} ${from} ${middle} ${to} ${right} ${to}`;
      return svg("path", { d, class: groups[place] === chosen && "current" });
    }),
  );
  const groupNodes = groups.map((group, place) => {
    const kind = `node group ${group.status} ${group === chosen ? "current" : ""}`;
    const label = `${groupName(group)}${group.status === "accepted" ? "" : ` (${STATUS[group.status]})`}`;
    const attributes = { class: kind, href: groupAddress(group), click: unlessNewTab(() => open(group)) };
    return graphNode("a", 1, y(place, groups), left - 1, attributes, label, `${label} ${group.description ?? ""}`);
  });
  const setNodes = sets.map((set, index) => {
    const sequences = [...set.sequences.values()];
    const kind = set.ids.length > 1 ? "shared" : "unique";
    const more = `${set.ids.length > 1 ? ` by ${set.ids.length} groups` : ""}: ${sequences.slice(0, 9).join(", ")}`;
    const label = `${count(sequences.length)} ${kind}${roomy ? more : ""}`;
    return graphNode("g", right, y(index, sets), width - right - 1, { class: `node ${kind}` }, label, sequences.join("\n"));
  });
  const partial = groups.length < clusterSize || sets.length < allSets.length;
  const remark = `Drawn: ${groups.length} of the cluster's ${counted(clusterSize, "group")}, and ${sets.length} of their ` +
    `${allSets.length} sets of peptides. Choose a group to see its own.`;
  return [
    svg("svg", { class: "graph", role: "group", viewBox: `0 0 ${width} ${height}` }, edges, groupNodes, setNodes),
    partial && html("p", { class: "caption" }, remark),
  ];
}
