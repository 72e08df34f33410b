// Periods are shown by the times or names that the input gave them, or else by their numbers.

/** Give each row of these tables its period's name as `when`, and return the periods' numbers and names. */
function namePeriods(periods, ...tables) {
  const names = new Map(periods.map((row) => [row.period, row.label ?? String(row.period)]));
  const periodName = (period) => (period === null ? null : (names.get(period) ?? String(period)));
  for (const row of [periods, ...tables].flat()) row.when = periodName(row.period);
  return { numbers: [...names.keys()], labelled: periods.some((row) => row.label), periodName };
}

const periodOptions = ({ numbers, periodName }) => numbers.map((period) => [period, periodName(period)]);

function periodColumn() {
  return { ...countColumn("Period", "period"), cell: (row) => row.when ?? "–", option: (row) => row.when };
}

/** The date with which every period's name starts, if there is one. Axes say it once, and not at every tick. */
function sharedDate({ numbers, periodName }) {
  const dates = distinct(numbers.map((period) => periodName(period).match(/^[\d./-]{8,10}[ T](?=\d)/)?.[0]));
  return (dates.length === 1 && dates[0]) || "";
}

/** Tick marks for the periods' names. `room` tells how many fit, from the length of the longest. */
function periodTicks(session, room) {
  const { numbers, periodName } = session;
  const start = sharedDate(session).length;
  const names = numbers.map((period) => shortened(periodName(period).slice(start), 24));
  const most = Math.max(1, Math.floor(room(greatest(pluck(names, "length")))));
  const steps = [1, 2, 3, 4, 6, 8, 12, 16, 24, 48];
  const step = steps.find((each) => numbers.length / each <= most) ?? Math.ceil(numbers.length / most);
  const ticked = (_, index) => index % step === 0;
  return { tickvals: numbers.filter(ticked), ticktext: names.filter(ticked).map(literal) };
}

function periodAxis(session, width) {
  const date = sharedDate(session).slice(0, -1);
  const counting = countAxis(date ? `Period on ${date}` : "Period", session.numbers, width);
  if (!session.labelled) return counting;
  const ticks = periodTicks(session, (letters) => (width - 70) / (7 * letters + 12));
  return { ...counting, ...ticks, tickangle: 0, ticks: "outside" };
}
