// The reader's place. The address holds the protein and the state of its list, so that it can be sent or reloaded,
// and each entry of the history also holds how far the page was scrolled.

const placeAddress = (place) => `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value))}`;
const groupAddress = (group) => placeAddress({ protein: group.members[0] });
const isSectionAddress = () => !location.hash.includes("=");

function currentPlace() {
  if (history.state?.place) return history.state.place;
  return isSectionAddress() ? null : Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

const noteScroll = () => history.replaceState({ ...history.state, scroll: scrollY }, "");

// `step` makes it an entry of its own, to which Back and Forward lead.
function notePlace(place, step = false) {
  const address = placeAddress(place);
  if (step && address !== location.hash) {
    noteScroll();
    history.pushState({ place }, "", address);
  } else {
    history.replaceState({ ...history.state, place }, "", address);
  }
}

const unlessNewTab = (act) => (event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  act();
};

// Much of the page is drawn after it has loaded, which is too late for the browser to restore the scrolling itself.
function returnToPlace() {
  if (history.state?.scroll != null) scrollTo(0, history.state.scroll);
  else if (isSectionAddress()) byId(location.hash.slice(1))?.scrollIntoView();
  else (currentPlace().protein && byId("group")?.firstChild ? byId("group") : byId("proteins"))?.scrollIntoView();
}

function startKeepingPlace(signal) {
  history.scrollRestoration = "manual";
  addEventListener("scroll", debounced(noteScroll, 300), { signal });
  addEventListener("click", (event) => event.target.closest("a[href]") && noteScroll(), { signal, capture: true });
  addEventListener("beforeunload", noteScroll, { signal });
}
