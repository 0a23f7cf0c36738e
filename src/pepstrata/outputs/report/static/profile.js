// A group's intensity in each sample, with the samples of a condition side by side.

const PROFILE = { left: 46, top: 8, height: 130, labels: 74, minStep: 15, maxStep: 80 };

// `samples` have a `sample` and perhaps a `condition`; `intensities` are in their order, and null where missing.
function intensityProfile(samples, intensities, width) {
  const conditions = [...new Set(samples.map(({ condition }) => condition))];
  const unsorted = samples.map((sample, place) => ({ ...sample, value: intensities[place] ? Math.log2(intensities[place]) : null }));
  const points = sortedBy(unsorted, (point) => conditions.indexOf(point.condition), false);
  const values = points.map(({ value }) => value).filter((value) => value != null);
  if (!values.length) return html("p", { class: "absent" }, "It has no intensity in any sample.");
  // At least a fourfold range, so that noise does not look like a change.
  const [low, high] = [Math.floor(Math.min(...values) - 0.6), Math.ceil(Math.max(...values) + 0.6)];
  const step = Math.min(Math.max((width - PROFILE.left) / points.length, PROFILE.minStep), PROFILE.maxStep);
  const [right, bottom] = [PROFILE.left + step * points.length, PROFILE.top + PROFILE.height];
  const y = (value) => bottom - ((value - low) / (high - low)) * PROFILE.height;
  const ticks = [];
  for (let tick = low; tick <= high; tick += Math.ceil((high - low) / 5)) ticks.push(tick);
  const colours = [COLOURS.blue, COLOURS.orange, COLOURS.ink, COLOURS.amber, COLOURS.grey];
  const colour = (condition) => colours[conditions.indexOf(condition) % colours.length];
  const marks = points.map(({ sample, condition, value }, place) => {
    const x = PROFILE.left + (place + 0.5) * step;
    const title = `${sample}${condition ? ` (${condition})` : ""}: ${value == null ? "missing" : `log2 intensity ${fixed(value, 2)}`}`;
    const label = step > 60 ? { x, y: bottom + 15, "text-anchor": "middle" } : { transform: `translate(${x + 4} ${bottom + 6}) rotate(-90)`, "text-anchor": "end" };
    return svg(
      "g",
      {},
      svg("title", {}, title),
      place > 0 && condition !== points[place - 1].condition && svg("path", { d: `M${x - step / 2} ${PROFILE.top}V${bottom}` }),
      value == null
        ? svg("text", { x, y: bottom - 4, "text-anchor": "middle" }, "×")
        : svg("circle", { cx: x, cy: y(value), r: 4.5, fill: colour(condition) }),
      svg("text", label, sample.length > 10 ? `…${sample.slice(-9)}` : sample),
    );
  });
  const grid = ticks.map((tick) => [
    svg("path", { d: `M${PROFILE.left} ${y(tick)}H${right}` }),
    svg("text", { x: PROFILE.left - 6, y: y(tick) + 4, "text-anchor": "end" }, String(tick)),
  ]);
  const title = svg("text", { transform: `translate(11 ${y((low + high) / 2)}) rotate(-90)`, "text-anchor": "middle" }, "log2 intensity");
  const keys = conditions.filter(Boolean).map((name) => html("span", {}, html("b", { style: `color:${colour(name)}` }, "●"), name));
  const size = { width: right, height: bottom + (step > 60 ? 22 : PROFILE.labels) };
  return [
    html("div", { class: "legend" }, keys, values.length < points.length && html("span", {}, html("b", {}, "×"), "missing")),
    html("div", { class: "wide" }, svg("svg", { class: "profile", role: "img", "aria-label": "Intensity by sample", ...size }, grid, title, marks)),
  ];
}
