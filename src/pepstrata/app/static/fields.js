// The options as fields. An empty field shows the value that then applies.

function optionControl(field, values, changed) {
  const keep = ({ target: { value } }) => (value ? (values[field.name] = value) : delete values[field.name]);
  const common = {
    id: `option-${field.name}`, "aria-describedby": `help-${field.name}`,
    input: keep,
    change: (event) => {
      keep(event);
      changed(field.name);
    },
  };
  const given = String(values[field.name] ?? "");
  const choices = field.kind === "bool" ? ["true", "false"] : field.choices;
  if (!choices.length) return html("input", { ...common, value: given, placeholder: field.default, spellcheck: "false" });
  const word = (value) => ({ true: "yes", false: "no" })[value] ?? value;
  const others = choices.filter((choice) => choice !== field.default || choice === given);
  return html("select", common, html("option", { value: "" }, word(field.default)),
    others.map((choice) => html("option", { value: choice, selected: choice === given }, word(choice))));
}

function optionField(field, values, changed, explained = true) {
  const control = optionControl(field, values, changed);
  const browse = async () => {
    control.value = (await pickPaths(field.title, "file"))[0] ?? control.value;
    control.dispatchEvent(new Event("change"));
  };
  return html("div", { class: "field", title: !explained && field.help },
    html("label", { for: control.id }, field.title), control, field.kind === "file" && link("Choose…", browse),
    html("small", { id: `help-${field.name}`, hidden: !explained }, field.help));
}

// The fields that are not among the usual ones, folded by group. A group with a given value starts open.
function foldedFields(fields, values, changed) {
  const groups = new Map();
  for (const field of fields) if (!SETUP.usual.includes(field.name)) addTo(groups, field.group, field);
  return [...groups].map(([title, members]) =>
    html("details", { class: "group", open: members.some((field) => field.name in values) }, html("summary", {}, title),
      html("div", { class: "fields" }, members.map((field) => optionField(field, values, changed)))));
}

const usualFields = (fields) => SETUP.usual.flatMap((name) => fields.filter((field) => field.name === name));
