// Figures and names as text.

const formats = new Map();

function digits(value, places) {
  if (!formats.has(places)) {
    formats.set(
      places,
      new Intl.NumberFormat("en-US", { maximumFractionDigits: places, signDisplay: "negative" }),
    );
  }
  return formats.get(places).format(value);
}

/** To four places, or two from 1,000 up; to more if it is tiny, or would look like the one it is set against. */
function shown(value, apartFrom = null) {
  if (value === null) return "–";
  let places = Math.abs(value) < 1000 ? 4 : 2;
  const tiny = () => value !== 0 && Math.abs(value) * 10 ** places < 100;
  const alike = () =>
    apartFrom !== null && apartFrom !== value && digits(value, places) === digits(apartFrom, places);
  while (places < 20 && (tiny() || alike())) places += 1;
  return digits(value, places);
}

const signed = (value) => (value > 0 ? "+" : "") + shown(value);
const percent = (share) => (share === null ? "–" : `${digits(100 * share, 1)}%`);
const sentences = (...parts) => parts.filter(Boolean).join(" ");
const whose = ({ player }) => player ?? "The operator";
const counted = (count, noun) => `${shown(count)} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (name, most) =>
  [...name].length > most ? [...name].slice(0, most - 1).join("") + "…" : name;
const localName = (name) => name.replace(/>$/, "").split(/[#/:]/).pop();

/** Plotly reads tags in every label, so each text for it passes here. SVG has no control characters. */
function literal(text) {
  const printable = text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");
  return printable.replace(
    /[&<>$%]/g,
    (mark) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[mark] ?? `&#${mark.charCodeAt(0)};`,
  );
}

/** Lines for a hover label, wrapped to fit a narrow screen. */
function hover(...lines) {
  const wrapped = lines.filter(Boolean).flatMap((line) => line.match(/\S.{0,45}(?=\s|$)|\S{1,46}/gsu) ?? []);
  return wrapped.map(literal).join("<br>");
}

function unitsOf(energy, money) {
  return { energy, money, price: `${money}/${energy}` };
}

const distinct = (values) => [...new Set(values)];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const pluck = (rows, key) => rows.map((row) => row[key]);

function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

/** The rows of a table that is stored by columns. */
function rowsOf(columns) {
  const keys = Object.keys(columns);
  return columns[keys[0]].map((_, index) => {
    const row = {};
    for (const key of keys) row[key] = columns[key][index];
    return row;
  });
}
