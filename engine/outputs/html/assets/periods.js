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

/** Tick marks for the periods' names, no more than `most` of them. */
function periodTicks({ numbers, periodName }, most) {
  const steps = [1, 2, 3, 4, 6, 8, 12, 16, 24, 48];
  const step = steps.find((each) => numbers.length / each <= most) ?? Math.ceil(numbers.length / most);
  const tickvals = numbers.filter((_, index) => index % step === 0);
  return { tickvals, ticktext: tickvals.map((period) => literal(shortened(periodName(period), 24))) };
}

function periodAxis(session, width) {
  const counting = countAxis("Period", session.numbers, width);
  if (!session.labelled) return counting;
  const longest = Math.min(24, greatest(session.numbers.map((period) => session.periodName(period).length)));
  const most = Math.max(1, Math.floor((width - 70) / (7 * longest + 12)));
  return { ...counting, ...periodTicks(session, most), tickangle: 0, ticks: "outside" };
}
