// Elements and controls. Text enters the page only as text nodes and attribute values.

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, ...children);
  return made;
}

function fill(parent, ...children) {
  parent.replaceChildren();
  for (const child of children.flat(Infinity)) if (child) parent.append(child);
}

/** A rounded figure that carries its full value. */
function number(value, text = shown(value)) {
  return value === null ? text : element("data", { value, title: value }, text);
}

function button(text, act, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, text);
  made.addEventListener("click", act);
  return made;
}

/** A labelled list of [value, text] options. */
function choice(label, options, changed, first = 0) {
  const select = element(
    "select",
    { "aria-label": label },
    options.map(([, text]) => element("option", {}, text)),
  );
  select.selectedIndex = first;
  select.addEventListener("change", changed);
  const node = element("label", {}, element("span", {}, label), select);
  node.hidden = options.length < 2;
  return { node, select, value: () => options[select.selectedIndex][0] };
}

const optionsOf = (values) => values.map((value) => [value, String(value)]);
const controls = (...parts) =>
  element(
    "div",
    { class: "controls" },
    parts.flat().map((part) => part?.node ?? part),
  );
const lead = (text) => element("p", { class: "lead" }, text);
const note = (text, kind = "note") => element("p", { class: kind, role: "note" }, text);

function section(id, heading, ...children) {
  return element("section", { id, "aria-label": heading }, element("h2", {}, heading), ...children);
}

/** The sections that exist, after a line of links to them. */
function withContents(...sections) {
  const present = sections.filter(Boolean);
  const links = present.map((each) => element("a", { href: `#${each.id}` }, each.getAttribute("aria-label")));
  return [element("nav", { "aria-label": "Sections" }, links), ...present];
}

/** A choice, and below it the part of the page that `build` makes for the chosen value. */
function switched(label, options, build) {
  const holder = element("div");
  const chosen = choice(label, options, show);
  function show() {
    discardFigures(holder);
    fill(holder, build(chosen.value()));
  }
  show();
  return element("div", {}, options.length > 1 && controls(chosen), holder);
}
