// The ticks of the time axis, on the terminal's own clock whatever the browser's is.

const STEPS = [0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 672, 2688, 10752];
const A_MONDAY = "2024-01-01";
const format = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...parts }).format;
const [time, weekday] = [format({ timeStyle: "short" }), format({ weekday: "short" })];
const date = format({ weekday: "short", day: "numeric", month: "short" });

function label(clock, reading) {
  if (!clock.midnight && !clock.isWeekly) return `${reading} h`;
  const moment = Date.parse(clock.midnight ?? A_MONDAY) + reading * 3.6e6;
  if (reading % 24) return time(moment);
  return clock.midnight ? date(moment) : `${weekday(moment)}, wk ${Math.floor(reading / 168) + 1}`;
}

/** At least `apart` hours from each other. */
export function ticks(clock, [from, to], apart) {
  const step = STEPS.find((hours) => hours >= apart) ?? apart;
  const ahead = (hours) => (clock.ahead.findLast(([at]) => at <= hours) ?? clock.ahead[0])[1];
  const found = [];
  const first = Math.ceil((from + ahead(from)) / step) * step;
  for (let reading = first; reading <= to + ahead(to); reading += step) {
    const at = reading - ahead(reading - ahead(reading));
    found.push({ at, text: label(clock, reading), isDay: reading % 24 === 0 });
  }
  // Zoomed into one day, the first tick names it.
  if (clock.midnight && found.length && !found.some((one) => one.isDay)) {
    Object.assign(found[0], { text: label(clock, Math.floor(first / 24) * 24), isDay: true });
  }
  return found;
}
