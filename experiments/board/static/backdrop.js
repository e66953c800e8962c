// What lies behind the ships: the axes, the present, what holds the quay up, and the cranes at work.

import { ticks } from "./clock.js";
import { $, ems, svg } from "./dom.js";

const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
const text = (kind, x, y, words) => svg("text", { class: kind, x, y }, words);

function timeAxis(view) {
  const apart = (6.5 * view.unit) / view.transform.k;
  return ticks(view.state.clock, view.hours, apart).flatMap(({ at, text: words, isDay }) => [
    line(isDay ? "grid strong" : "grid", view.x(at), 0.3 * view.unit, view.x(at), view.height),
    text(
      isDay ? "day" : "",
      view.x(at) + 4,
      1.1 * view.unit,
      view.x(at) + 4 + 0.85 * view.unit * ems(words, isDay) < view.right + view.unit ? words : "",
    ),
  ]);
}

function quayAxis(view) {
  const { length, berths, edges } = view.state.quay;
  const rule = (place) => line("grid strong", view.left, view.y(place), view.right, view.y(place));
  const label = (kind, place, words) =>
    text(`end ${kind}`, view.left - 6, view.y(place) + 0.3 * view.unit, words);
  const name = (words) => (/^\d+$/.test(words) ? `Berth ${words}` : words);
  if (!length)
    return [
      rule(0),
      ...berths.flatMap((one, at) => [rule(at + 1), label("day", at + 0.5, name(one))]),
    ];
  const step = [50, 100, 200, 500, 1000].find((metres) => length / metres <= 10) ?? length;
  const marks = berths.length
    ? edges
    : Array.from({ length: length / step + 1 }, (_, at) => at * step);
  return [
    rule(length),
    ...marks.flatMap((place) => [rule(place), label("", place, `${Math.round(place)} m`)]),
    ...berths.map((one, at) => label("day", (edges[at] + edges[at + 1]) / 2, name(one))),
  ];
}

/** Rectangles for the windows that are on the screen. `shape` gives each its top, bottom and title. */
function bands(view, kind, windows, shape) {
  const [from, to] = view.hours;
  return windows
    .filter(({ start, end }) => end > from && start < to)
    .map((one) => {
      const [y, below, title] = shape(one);
      const [x, right] = [view.x(Math.max(one.start, from)), view.x(Math.min(one.end, to))];
      return svg(
        "rect",
        { class: kind, x, y, width: right - x, height: below - y },
        svg("title", {}, title),
      );
    });
}

function limits(view) {
  const { now, limits: own } = view.state;
  const { top, bottom, unit } = view;
  const drafts = [...new Set(own.tides.map((one) => one.low))];
  const thick = (0.6 * unit) / drafts.length;
  const tideAt = ({ low }) => top - thick * (1 + drafts.indexOf(low));
  const place = (one) => Math.min(Math.max(view.y(one), top), bottom);
  const breaks = own.outages.filter((one) => one.isBreak);
  const present = now === null ? [] : [{ start: -Infinity, end: now }];
  return [
    ...bands(view, "past", present, () => [top, bottom, "The past"]),
    ...bands(view, "break", breaks, () => [top, view.height, "A break"]),
    ...bands(view, "closure", own.closures, (one) => [
      place(view.row ? Math.ceil(one.low) : one.low),
      place(view.row ? Math.floor(one.high) + 1 : one.high),
      "Closed",
    ]),
    ...bands(view, "tide", own.tides, (one) => [
      tideAt(one),
      tideAt(one) + thick - 1,
      `Water for drafts over ${one.low} m`,
    ]),
    ...present.flatMap(() => [
      line("now", view.x(now), 1.4 * unit, view.x(now), view.height),
      text("risky", view.x(now) + 4, bottom + 0.9 * unit, "now"),
    ]),
  ];
}

/** The strip below the quay: its marks, and its labels. */
function cranes(view) {
  const { quay, limits: own } = view.state;
  const y = (count) => view.shifts - view.unit * (0.2 + (3.8 * count) / quay.cranes);
  const steps = (spells) =>
    spells
      .map(([start, end, count]) => `${view.x(start)},${y(count)} ${view.x(end)},${y(count)}`)
      .join(" ");
  const atWork = own.atWork.length
    ? [
        [own.atWork[0][0], own.atWork[0][0], 0],
        ...own.atWork,
        [own.atWork.at(-1)[1], own.atWork.at(-1)[1], 0],
      ]
    : [];
  const out = own.outages.filter((one) => !one.isBreak);
  const marks = [
    ...bands(view, "paid", own.shifts, (one) => [y(one.gangs), y(0), one.text]),
    ...bands(view, "outage", out, (one) => [
      y(quay.cranes),
      y(quay.cranes - one.cranes.length),
      `Out of service: crane ${one.cranes.join(", ")}`,
    ]),
    svg("polygon", { class: "at-work", points: steps(atWork) }),
    svg("polyline", { class: "gangs", points: steps(own.gangs) }),
  ];
  const x = view.left - 6;
  const labels = [
    ...[0, quay.cranes].map((count) =>
      line("grid strong", view.left, y(count), view.right, y(count)),
    ),
    text("end", x, y(quay.cranes) + 0.3 * view.unit, `${quay.cranes}`),
    text("end", x, y(0) - 2.3 * view.unit, "Cranes"),
    text("end", x, y(0) - 1.3 * view.unit, "at work"),
    text("end risky", x, y(0) - 0.3 * view.unit, own.gangs.length ? "limit" : ""),
    text("end day", x, view.shifts + 1.05 * view.unit, "Gangs"),
    text("end", x, view.shifts + 2.05 * view.unit, quay.currency.slice(0, 7)),
  ];
  return [marks, labels];
}

/** A cell for each shift, with its gangs and their cost as far as they fit. */
function shifts(view) {
  const [from, to] = view.hours;
  const shown = view.state.limits.shifts.filter(({ start, end }) => end > from && start < to);
  return shown.flatMap((one) => {
    const [x, right] = [view.x(Math.max(one.start, from)), view.x(Math.min(one.end, to))];
    const label = (kind, line, words) =>
      right - x > 0.52 * view.unit * words.length
        ? [text(`middle ${kind}`, (x + right) / 2, view.shifts + line * view.unit, words)]
        : [];
    const kind = one.isOrdered ? "shift ordered" : "shift";
    return [
      ...bands(view, kind, [one], () => [view.shifts, view.height - 1, `${one.name}: ${one.text}`]),
      ...label("day", 1.05, `${one.gangs}`),
      ...label("", 2.05, one.cost),
    ];
  });
}

export function drawBackdrop(view) {
  const [marks, labels] = cranes(view);
  $("#axes").replaceChildren(...timeAxis(view), ...quayAxis(view), ...labels);
  $("#backdrop").replaceChildren(...limits(view), ...marks, ...shifts(view));
}
