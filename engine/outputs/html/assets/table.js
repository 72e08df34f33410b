// A table that can be searched, filtered and sorted, and shows a page at a time.

const collator = new Intl.Collator("en", { numeric: true });
const getter = (key) => (typeof key === "function" ? key : (row) => row[key]);

const textColumn = (heading, key, kind = "name") => ({ heading, value: getter(key), kind, searched: true });
const wordColumn = (heading, key) => textColumn(heading, key, "word");
const proseColumn = (heading, key) => textColumn(heading, key, "prose");
const countColumn = (heading, key) => ({ heading, value: getter(key), kind: "number" });

function numberColumn(heading, unit, key, write = (value) => shown(value)) {
  const value = getter(key);
  const cell = (row) => number(value(row), write(value(row), row));
  return { heading: unit ? `${heading} (${unit})` : heading, value, cell, kind: "number" };
}

function ordering({ value, kind }, sign) {
  return (first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (kind === "number" ? a - b : collator.compare(a, b));
  };
}

function filterOf(column, rows, changed) {
  const texts = new Map(rows.map((row) => [column.value(row), String((column.option ?? column.value)(row))]));
  const options = [...texts].filter(([value]) => value !== null).sort(([a], [b]) => collator.compare(a, b));
  const chosen = choice(column.heading, [[null, "All"], ...(options.length > 1 ? options : [])], changed);
  return {
    node: chosen.node,
    admits: (row) => chosen.value() === null || column.value(row) === chosen.value(),
  };
}

function tableRow(row, columns) {
  const cells = columns.map(({ heading, kind, cell, value }, index) => {
    const content = cell ? cell(row) : String(value(row) ?? "–");
    const attributes = { class: kind, "data-heading": heading };
    return index
      ? element("td", attributes, content)
      : element("th", { ...attributes, scope: "row" }, content);
  });
  return element("tr", {}, cells);
}

/**
 * `filters` are the headings of the columns that get a list to choose from. A `picture` stands between the
 * controls and the rows, and its `show` is given the rows of each page. A `folded` table opens on request.
 */
function table(name, rows, given, { filters = [], picture = null, folded = false, size = 25 } = {}) {
  const columns = given.filter(Boolean);
  const searched = columns.filter((column) => column.searched);
  const search = element("input", { type: "search", "aria-label": `Search ${name}` });
  const lists = columns.filter((c) => filters.includes(c.heading)).map((c) => filterOf(c, rows, select));
  const [previous, next] = [button("Previous", () => turn(page - 1)), button("Next", () => turn(page + 1))];
  const count = element("span", { class: "count", role: "status" });
  const heads = columns.map((column, index) =>
    element(
      "th",
      { scope: "col", class: column.kind },
      button(column.heading, () => sort(index)),
    ),
  );
  const body = element("tbody");
  let [sorted, found, page] = [rows, rows, 0];

  function sort(index) {
    const ascending = heads[index].getAttribute("aria-sort") !== "ascending";
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[index].setAttribute("aria-sort", ascending ? "ascending" : "descending");
    sorted = [...rows].sort(ordering(columns[index], ascending ? 1 : -1));
    select();
  }

  function select() {
    const phrase = search.value.trim().toLowerCase();
    const holds = (row) =>
      !phrase || searched.some((column) => column.value(row)?.toLowerCase().includes(phrase));
    found = sorted.filter((row) => lists.every((list) => list.admits(row)) && holds(row));
    turn(0);
  }

  function turn(to) {
    const last = Math.max(0, Math.ceil(found.length / size) - 1);
    page = Math.min(Math.max(to, 0), last);
    const own = found.slice(page * size, (page + 1) * size);
    fill(
      body,
      own.map((row) => tableRow(row, columns)),
    );
    const span = `${shown(page * size + 1)} to ${shown(page * size + own.length)} of ${shown(found.length)}`;
    count.textContent = own.length ? span : "Nothing matches";
    previous.setAttribute("aria-disabled", page === 0);
    next.setAttribute("aria-disabled", page === last);
    previous.hidden = next.hidden = rows.length <= size;
    picture?.show(own);
  }

  search.addEventListener("input", select);
  turn(0);
  const field = searched.length > 0 && element("label", {}, element("span", {}, "Search"), search);
  const bar = controls(field, lists, element("div", { class: "pager" }, count, previous, next));
  bar.hidden = rows.length <= size && (rows.length < 4 || !searched.length);
  const grid = element("table", { "aria-label": name }, element("thead", {}, element("tr", {}, heads)), body);
  const frame = element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": name }, grid);
  const fold = (...parts) =>
    folded ? element("details", {}, element("summary", {}, `Table of ${name}`), parts) : parts;
  return element(
    "div",
    { "data-table": name },
    picture ? [bar, picture.node, fold(frame)] : fold(bar, frame),
  );
}
