// The charts of sites and intensities.

const nameAxis = (rows, title) => runAxis(rows.map(({ name }) => ({ run: name })), title);

function boxes(rows) {
  const known = rows.map((row, index) => ({ ...row, x: index + 1 })).filter((row) => row.count);
  const column = (key) => known.map((row) => row[key]);
  return {
    type: "box", showlegend: false, x: column("x"), lowerfence: column("low"), q1: column("q1"), median: column("median"),
    q3: column("q3"), upperfence: column("high"), line: { color: COLOURS.blue, width: 1.4 }, width: 0.5,
  };
}

Object.assign(CHARTS, {
  localization({ localization: { lists, fdr } }, number) {
    const list = lists[number];
    const curve = (key, name, color, dash) => ({
      name, x: list.psms, y: list[key], mode: list.psms.length > 1 ? "lines" : "markers", line: { color, dash },
      hovertemplate: "%{y:.2%} among %{x:,}<extra></extra>",
    });
    const traces = [curve("by_model", "By probabilities", COLOURS.blue, "solid")];
    if (list.by_spectra) traces.push(curve("by_decoys", "By decoy residues", COLOURS.orange, "dot"));
    const yaxis = axis("FLR", { tickformat: ".1~%", rangemode: "tozero" });
    return [traces, { xaxis: bottomAxis("PSMs"), yaxis, shapes: [guide(0, fdr, 1, fdr, { xref: "paper" })] }];
  },

  intensitySpread: ({ intensities: { samples } }) => [[boxes(samples)], { xaxis: nameAxis(samples, "Samples"), yaxis: axis("log2 intensity") }],

  variation: ({ intensities: { cvs } }) => [
    [boxes(cvs)], { xaxis: nameAxis(cvs, "Conditions"), yaxis: axis("CV", { tickformat: ".0%", rangemode: "tozero" }) },
  ],

  missingValues({ intensities: { samples, total } }) {
    const trace = {
      type: "bar", showlegend: false, x: samples.map((_, index) => index + 1), y: samples.map((sample) => 1 - sample.count / total),
      hovertext: samples.map((sample) => `${plain(sample.name)}: ${count(total - sample.count)}`), hoverinfo: "text",
      marker: { color: COLOURS.blue }, width: samples.length > 99 ? 1 : 0.6,
    };
    return [[trace], { xaxis: nameAxis(samples, "Samples"), yaxis: axis("Missing", { tickformat: ".1~%", rangemode: "nonnegative" }) }];
  },

  correlations({ intensities: { samples, correlations } }) {
    const shown = samples.slice(0, correlations.length);
    const trace = {
      type: "heatmap", showlegend: false, z: correlations, x0: 1, y0: 1, zmax: 1, hoverinfo: "text+z",
      text: shown.map((row) => shown.map((column) => `${plain(row.name)} and ${plain(column.name)}`)),
      colorscale: [[0, "#f4f6f9"], [1, COLOURS.blue]], colorbar: { thickness: 10, outlinewidth: 0 },
    };
    const side = () => ({ ...nameAxis(shown, "Samples"), showline: false });
    return [[trace], { xaxis: side(), yaxis: { ...side(), range: [shown.length + 0.5, 0.5] } }];
  },
});
