// The charts. Each function gives plotly's traces and layout for one element with a `data-chart`.

const COLOURS = { blue: "#0072b2", pale: "#a9d3ee", orange: "#d55e00", amber: "#e69f00", ink: "#17212b", grey: "#8793a0" };
const SYMBOLS = { square: "■", circle: "●", diamond: "◆", "triangle-up": "▲", "x-thin-open": "×", line: "━" };
const PRINT_WIDTH = 700; // fits A4 and Letter
const MAX_RUN_LABELS = 24;

// plotly reads tags in labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const axis = (text, more = {}) => ({
  title: { text, standoff: 6 }, gridcolor: "#edf0f3", zeroline: false, ...more,
});
// Small counts get no ticks between whole numbers.
const countAxis = (text, most) => axis(text, { rangemode: "nonnegative", ...(most < 6 && { dtick: 1 }) });
const tallest = ({ counts }) => Math.max(...Object.values(counts).flat());
const bottomAxis = (text, more = {}) => axis(text, { showgrid: false, showline: true, linecolor: COLOURS.grey, ...more });
const guide = (x0, y0, x1, y1, more = {}) => ({
  type: "line", x0, y0, x1, y1, line: { color: COLOURS.grey, width: 1, dash: "dash" }, ...more,
});

function bins(histogram, key, name, more) {
  const y = histogram.counts[key];
  return { type: "bar", name, y, x: y.map((_, bin) => histogram.low + (bin + 0.5) * histogram.width), ...more };
}

function runAxis(runs, title = "Runs, in order of name") {
  if (runs.length > MAX_RUN_LABELS) return bottomAxis(title);
  const ticktext = runs.map(({ run }) => plain(run.length > 16 ? `…${run.slice(-15)}` : run));
  return bottomAxis("", { automargin: true, tickvals: runs.map((_, index) => index + 1), ticktext, range: [0.4, runs.length + 0.6] });
}

// The usual runs and those that stand apart in any of some columns, each with its place on the axis.
function splitRuns(runs, columns) {
  const placed = runs.map((run, index) => ({ ...run, x: index + 1 }));
  const apart = (run) => run.outlier.some((column) => columns.includes(column));
  return [
    { name: "Run", color: COLOURS.blue, runs: placed.filter((run) => !apart(run)) },
    { name: "Stands apart", color: COLOURS.orange, runs: placed.filter(apart), apart: true },
  ].filter((part) => part.runs.length);
}

const CHARTS = {
  scores(data, level) {
    const histogram = data.scores[level];
    const traces = [
      bins(histogram, "accepted", "Accepted", { marker: { color: COLOURS.blue } }),
      bins(histogram, "rejected", "Other targets", { marker: { color: COLOURS.pale } }),
      bins(histogram, "decoys", "Decoys", {
        type: "scatter", mode: "lines", line: { color: COLOURS.orange, width: 1.8, shape: "hvh" },
      }),
    ];
    const layout = { barmode: "stack", bargap: 0, hovermode: "x unified", yaxis: countAxis("Count", tallest(histogram)) };
    return [traces, { ...layout, xaxis: bottomAxis("Score", { hoverformat: ".3~r" }) }];
  },

  yields(data, level) {
    const { step, targets, stated, accepted, fdr } = data.yields[level];
    const hovertemplate = "%{y:,} at %{x:.2%}<extra></extra>";
    const traces = [{
      name: "Targets", x: targets.map((_, index) => index * step), y: targets, mode: "lines", hovertemplate,
      line: { color: COLOURS.blue, width: 2, shape: "hv" },
    }];
    const marker = { symbol: "diamond", size: 10, color: COLOURS.ink };
    if (fdr != null) traces.push({ name: "Accepted", x: [fdr], y: [accepted], mode: "markers", marker, hovertemplate });
    return [traces, {
      xaxis: bottomAxis("q-value", { tickformat: ".1~%", range: [0, step * (targets.length - 1)] }),
      yaxis: { ...countAxis("Count", targets.at(-1)), rangemode: "tozero" },
      shapes: stated == null ? [] : [guide(stated, 0, stated, 1, { yref: "paper" })],
    }];
  },

  precursors({ precursors }) {
    const colours = [COLOURS.blue, COLOURS.amber, COLOURS.ink, COLOURS.pale];
    const traces = Object.entries(precursors.counts).flatMap(([key, counts], index) => {
      const total = counts.reduce((sum, value) => sum + value);
      return total ? [bins(precursors, key, `${key} (${count(total)})`, { marker: { color: colours[index] } })] : [];
    });
    const xaxis = bottomAxis("Error after isotope correction (ppm)", { hoverformat: ".2f" });
    const yaxis = countAxis("PSMs", tallest(precursors));
    return [traces, { barmode: "stack", bargap: 0, hovermode: "x unified", xaxis, yaxis }];
  },

  retention({ retention: { accepted, decoys } }) {
    const points = (side, name, marker) => ({ name, x: side.observed, y: side.predicted, mode: "markers", marker });
    const [first, last] = [Math.min(...accepted.observed), Math.max(...accepted.observed)];
    const size = accepted.observed.length > 300 ? 4 : 6;
    const traces = [
      points(decoys, "Decoys", { color: COLOURS.orange, size, symbol: "x-thin-open", opacity: 0.6 }),
      points(accepted, "Accepted", { color: COLOURS.blue, size, opacity: 0.5 }),
    ];
    const shapes = [guide(first, first, last, last)];
    return [traces, { xaxis: bottomAxis("Observed (min)"), yaxis: axis("Predicted (min)"), shapes }];
  },

  lengths({ lengths: { x, targets, decoys } }) {
    const traces = [
      { type: "bar", name: "Accepted", x, y: targets, marker: { color: COLOURS.blue } },
      { type: "bar", name: "Decoys that pass", x, y: decoys, marker: { color: COLOURS.orange } },
    ];
    const layout = { barmode: "overlay", bargap: 0.15, hovermode: "x unified", xaxis: bottomAxis("Residues") };
    return [traces, { ...layout, yaxis: countAxis("Peptides", Math.max(...targets)) }];
  },

  occurrence(data, property) {
    const { x, targets, decoys } = data.occurrence[property];
    const title = { n_experiments: "Experiments", n_peptides: "Sequences", length: "Length", coverage: "Coverage (%)" }[property];
    const traces = [
      { type: "bar", name: "Targets", x, y: targets, marker: { color: COLOURS.blue } },
      { type: "bar", name: "Decoys", x, y: decoys, marker: { color: COLOURS.orange } },
    ];
    const xaxis = bottomAxis(title, x.at(-1) < 8 ? { dtick: 1 } : {});
    return [traces, { hovermode: "x unified", xaxis, yaxis: countAxis("Protein groups", Math.max(...targets, ...decoys)) }];
  },

  // As sticks, since a peak is far narrower than a pixel of the whole range.
  shifts({ shifts }) {
    const sticks = (values, foot) => values.flatMap((value) => [foot ?? value, value, null]);
    const hovertext = rowsOf(shifts).map((peak) => `${fixed(peak.mass_shift, 4)} Da: ${count(peak.n_psms)} ${plain(peak.unimod)}`);
    const traces = [
      { x: sticks(shifts.mass_shift), y: sticks(shifts.n_psms, 0), mode: "lines", line: { color: COLOURS.blue, width: 2 }, hoverinfo: "skip", showlegend: false },
      { name: "Accepted PSMs", x: shifts.mass_shift, y: shifts.n_psms, mode: "markers", marker: { color: COLOURS.blue, size: 4 }, hovertext, hoverinfo: "text" },
    ];
    return [traces, { xaxis: bottomAxis("Mass shift (Da)"), yaxis: countAxis("PSMs", shifts.n_psms[0]) }];
  },

  entrapment(data, level) {
    const rows = data.entrapment.filter((row) => row.level === level && row.original + row.entrapment > 0);
    const curve = (key, name, color, symbol) => ({
      name, x: rows.map((row) => row.threshold), y: rows.map((row) => row[key]), mode: "lines+markers",
      line: { color }, marker: { symbol }, hovertemplate: "%{y:.2%} at q ≤ %{x:.1%}<extra></extra>",
    });
    const end = Math.max(...data.entrapment.map((row) => row.threshold));
    const traces = [
      curve("combined", "Combined", COLOURS.blue, "circle"),
      curve("lower_bound", "Lower bound", COLOURS.orange, "square"),
      { name: "Stated", x: [0, end], y: [0, end], mode: "lines", line: guide().line, hoverinfo: "skip" },
    ];
    const tickformat = ".1~%";
    return [traces, { xaxis: bottomAxis("q-value", { tickformat }), yaxis: axis("Wrong", { tickformat }) }];
  },

  runYields(data) {
    const all = rowsOf(data.runs);
    const traces = splitRuns(all, ["psms", "rate"]).map(({ name, color, runs, apart }) => ({
      type: "bar", name, x: runs.map((run) => run.x), y: runs.map((run) => run.psms), width: all.length > 99 ? 1 : 0.6,
      marker: { color, pattern: { shape: apart ? "/" : "" } }, showlegend: Boolean(apart),
      hovertext: runs.map((run) => `${plain(run.run)}: ${count(run.psms)}`), hoverinfo: "text",
    }));
    return [traces, { barmode: "overlay", xaxis: runAxis(all), yaxis: axis("PSMs") }];
  },

  runErrors(data) {
    const all = rowsOf(data.runs);
    const traces = splitRuns(all, ["ppm"]).map(({ name, color, runs, apart }) => {
      const known = runs.filter((run) => run.ppm != null);
      const column = (key) => known.map((run) => run[key]);
      const common = { name, x: column("x"), showlegend: Boolean(apart) };
      if (all.length <= MAX_RUN_LABELS) {
        return {
          ...common, type: "box", lowerfence: column("ppm_low"), q1: column("ppm_q1"), median: column("ppm"),
          q3: column("ppm_q3"), upperfence: column("ppm_high"), line: { color, width: 1.4 }, width: 0.5,
        };
      }
      const error_y = {
        array: known.map((run) => run.ppm_high - run.ppm), arrayminus: known.map((run) => run.ppm - run.ppm_low),
        color: apart ? color : COLOURS.pale, thickness: 1, width: 0,
      };
      return {
        ...common, y: column("ppm"), mode: "markers", error_y, hovertext: column("run").map(plain), hoverinfo: "text+y",
        marker: { color, size: apart ? 8 : 4, symbol: apart ? "triangle-up" : "circle" },
      };
    });
    return [traces, { xaxis: runAxis(all), yaxis: axis("ppm", { zeroline: true, zerolinecolor: COLOURS.grey }) }];
  },
};

// As text of the page, a legend wraps and prints better than plotly's.
function legendKeys(traces) {
  return traces.filter((trace) => trace.showlegend !== false).map(({ name, type, mode, marker, line }) => {
    const shape = type === "bar" || type === "box" ? "square" : (marker?.symbol ?? (mode === "lines" ? "line" : "circle"));
    return html("span", {}, html("b", { style: `color:${marker?.color ?? line.color}` }, SYMBOLS[shape]), name);
  });
}

function drawChart(node, data, printing = false) {
  const [traces, layout] = CHARTS[node.dataset.chart](data, node.dataset.level);
  // Before printing, the page still has the screen's layout, so the printed size cannot be measured.
  const printed = { width: PRINT_WIDTH / (node.closest(".three") ? 3 : 2) - 8, height: 170 };
  const size = printing ? printed : { width: node.clientWidth, height: 230 };
  const common = {
    font: { family: getComputedStyle(node).fontFamily, size: printing ? 9 : 11.5, color: "#556170" },
    margin: printing ? { l: 42, r: 8, t: 6, b: 32 } : { l: 56, r: 12, t: 8, b: 42 },
    showlegend: false,
    modebar: { orientation: "v" },
    // Under a finger, dragging must scroll the page.
    dragmode: isNarrow() || matchMedia("(any-pointer: coarse)").matches ? false : "zoom",
  };
  const config = {
    displaylogo: false,
    modeBarButtons: [["toImage", "resetScale2d"]],
    toImageButtonOptions: { format: "svg", filename: node.dataset.chart },
  };
  for (const { title } of [layout.xaxis, layout.yaxis]) title.font = { size: common.font.size };
  return Plotly.react(node, traces, { ...common, ...size, ...layout }, config);
}

// `signal` ends the listeners, for a page whose content is replaced.
async function startCharts(signal) {
  const data = JSON.parse(byId("chart-data").textContent);
  const nodes = [...document.querySelectorAll(".chart")];
  // At once, so that nothing moves under the reader as the charts appear.
  for (const node of nodes) node.before(html("div", { class: "legend" }, legendKeys(CHARTS[node.dataset.chart](data, node.dataset.level)[0])));
  // The library comes last in the file, so that the rest of the page need not wait for it.
  if (!window.Plotly) await new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
  let printing = false;
  const drawAll = () => nodes.forEach((node) => drawChart(node, data, printing));
  for (const [event, state] of [["beforeprint", true], ["afterprint", false]]) {
    const draw = () => {
      printing = state;
      drawAll();
    };
    addEventListener(event, draw, { signal });
  }
  addEventListener("widthchange", drawAll, { signal });
  signal.addEventListener("abort", () => nodes.forEach((node) => Plotly.purge(node)));
  // One at a time, so that the page can be read and scrolled meanwhile.
  for (const node of nodes) {
    await new Promise((resolve) => setTimeout(resolve));
    if (!signal.aborted) await drawChart(node, data, printing);
  }
}
