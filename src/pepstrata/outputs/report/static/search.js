// Finding groups by name or by peptide. What matches exactly comes first.

const MIN_PEPTIDE_QUERY = 5; // shorter words occur in peptides by chance
const MATCH = { exact: 0, otherSpelling: 1, word: 2, inName: 3, inPeptide: 4 };
const BRACKETED = /\([^()]*\)|\[[^[\]]*\]|\{[^{}]*\}/g;

// The ways to read a pasted peptide, each with its `residues` and the places of the `modified` ones, from 1:
// K.PEPS(ph)TIDE.R, [K].PEPsTIDE.[R], _(ac)PEPS(Phospho (STY))TIDE_, PEPpSTIDE, n[43]PEPS[+79.97]TIDE/2, PEPS*TIDE.
function peptideReadings(query) {
  let text = query.trim().replace(/^(?:[A-Za-z-]|\[[A-Z-]+\])\.(?=\D)/, "").replace(/\.(?:[A-Za-z-]|\[[A-Z-]+\])$/, "");
  text = text.replace(/^\([A-Z-]\)(.+)\([A-Z-]\)$/, "$1").replace(/[/.]\d\+*$/, "");
  for (let before; before !== text; ) [before, text] = [text, text.replace(BRACKETED, "*")];
  text = text.replace(/[+-]\d+(?:\.\d+)?|[#@^~$]/g, "*").replace(/^(?:ac-|n(?=\*)|NH2-|H-)|(?:-COOH|-OH|(?<=[A-Z*])c\*)$/gi, (end) =>
    /^[NC]\*?$/.test(end) ? end : "",
  );
  text = text.replace(/[_.?-]/g, "");
  if (!/^[A-Za-z*]+$/.test(text)) return [];
  // Among capitals, a small letter either names the next residue's modification, or is a modified residue.
  const mixed = /[A-Z]/.test(text) && /[a-z]/.test(text);
  const spellings = mixed ? [text.replace(/[a-z]+([A-Z])/g, "$1*"), text.replace(/[a-z]/g, "$&*")] : [text];
  return spellings.map((spelling) => markedResidues(spelling.toUpperCase())).filter(({ residues }) => residues.length >= MIN_PEPTIDE_QUERY);
}

// From residues with a star after each that is modified. The N-terminus is place 0.
function markedResidues(text) {
  const reading = { residues: "", modified: new Set() };
  for (const letter of text) {
    if (letter === "*") reading.modified.add(reading.residues.length);
    else reading.residues += letter;
  }
  return { ...reading, folded: reading.residues.replaceAll("I", "L") };
}

function peptideMatch(peptide, reading) {
  if (peptide.folded !== reading.folded) return peptide.folded.includes(reading.folded) ? MATCH.inPeptide : null;
  return residuesOf(peptide.peptidoform) === reading.residues ? MATCH.exact : MATCH.otherSpelling;
}

// Of a group's peptides, the one that was sought: the same residues, and then the nearest modifications.
function soughtPeptide(peptides, readings) {
  const candidates = readings.flatMap((reading) =>
    peptides.flatMap((peptide) => {
      const match = peptideMatch(peptide, reading);
      if (match == null) return [];
      const { modified } = markedResidues(peptide.peptidoform.replace(BRACKETED, "*").replace(/[^A-Z*]/g, ""));
      const lacking = [...reading.modified].filter((place) => !modified.has(place)).length;
      return [{ peptide, distance: 1e4 * match + 100 * lacking + modified.size }];
    }),
  );
  return sortedBy(candidates, (candidate) => candidate.distance, false)[0]?.peptide;
}

function nameMatch(group, words) {
  group.text ??= [...group.members, group.gene, group.description, ...(group.others ?? [])].join(" ").toLowerCase();
  if (!words.every((word) => group.text.includes(word))) return null;
  // sp|P02769|ALBU_BOVIN answers to the whole, to P02769 and to ALBU_BOVIN.
  const names = [...group.members, group.gene ?? ""].flatMap((name) => [name, ...name.split(/[|;]/)]);
  if (names.some((name) => name.toLowerCase() === words.join(" "))) return MATCH.exact;
  const whole = new Set([...group.text.split(/\s+/), ...group.text.split(/[^a-z0-9]+/)]);
  return words.every((word) => whole.has(word)) ? MATCH.word : MATCH.inName;
}

// How well each group that matches at all does so.
async function searchGroups(query, source) {
  const matches = new Map();
  const note = (group, match) => {
    if (group && match != null) matches.set(group, Math.min(match, matches.get(group) ?? match));
  };
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  for (const group of source.groups) note(group, nameMatch(group, words));
  for (const reading of peptideReadings(query)) {
    for (const peptide of await source.peptidesHolding(reading.folded)) {
      for (const id of peptide.groups) note(source.groupById.get(id), peptideMatch(peptide, reading));
    }
  }
  return matches;
}
