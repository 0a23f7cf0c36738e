// Asking the window's server, and showing what it refuses.

const SETUP = JSON.parse(byId("setup").textContent);

// The cookie stands for the token from here on, so that it is neither bookmarked nor copied with a link.
{
  const address = new URL(location);
  address.searchParams.delete("token");
  history.replaceState(history.state, "", address);
}

const withQuery = (route, query) => `${route}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value != null))}`;

// With `sent`, a POST. A refusal is thrown with the server's own message.
async function respond(route, query = {}, sent = undefined) {
  const post = sent && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(sent) };
  const response = await fetch(withQuery(route, query), post).catch(() => {
    throw new Error("pepstrata app has ended. Start it again, and open the address that it prints.");
  });
  if (response.ok) return response;
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (isJson) throw new Error((await response.json()).error);
  throw new Error(response.status === 403 ? await response.text() : "This went wrong in pepstrata itself. The terminal shows where.");
}

const ask = async (...request) => (await respond(...request)).json();
const errorLine = (text) => html("p", { class: "error", role: "alert" }, text);
const warningLines = (texts) => texts.map((text) => html("p", { class: "warning" }, text));
const baseName = (path) => path.split(/[\\/]/).pop();
const resultAddress = (path, options = {}) => withQuery("/result", { path, ...options });

// A listener that disables its control while `act` runs, and puts a refusal into the element `messages`.
const attempt = (messages, act) => async (event) => {
  const control = event?.submitter ?? event?.currentTarget;
  event?.preventDefault();
  if (control?.getAttribute("aria-busy")) return;
  control?.setAttribute("aria-busy", true);
  put(messages);
  try {
    await act();
  } catch (error) {
    put(messages, errorLine(error.message));
  } finally {
    control?.removeAttribute("aria-busy");
  }
};

// Opens a dialog, which is removed when it closes.
function openDialog(title, ...content) {
  const close = button("Close", () => dialog.close());
  const dialog = html("dialog", { class: "panel", "aria-label": title, close: () => dialog.remove() },
    html("div", { class: "chooser" }, html("h2", {}, title), close), content);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

// A dialog that asks for one path, and stays open until `act` has accepted it.
function askForPath(title, label, usual, act, ...more) {
  const [input, messages] = [html("input", { value: usual, spellcheck: "false", required: true }), html("div")];
  const submit = attempt(messages, async () => {
    await act(input.value);
    dialog.close();
  });
  const row = [html("label", { class: "field" }, html("span", {}, label), input), html("button", { class: "primary" }, "Save")];
  const dialog = openDialog(title, html("form", { class: "start", submit }, row), messages, more);
  input.focus();
}

function commandLine(title, command) {
  const code = html("code", {}, command);
  const copy = link("Copy", () => copyText(code, command, copy));
  return html("div", { class: "command" }, html("div", { class: "chooser" }, muted(title), copy), code);
}
