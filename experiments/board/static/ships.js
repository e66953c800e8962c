// The ships: their boxes, cranes, names, waits and promised departures.

import { ems, percent } from "./dom.js";

const [RISKY, A_WAIT, MARGINS] = [0.2, 0.1, 6];
const [LARGEST_TYPE, SMALLEST_TYPE] = [0.85, 0.62];

function entered(enter, equip) {
  const ship = enter.append("g");
  ship.append("rect").attr("class", "hull");
  ship.append("path").attr("class", "crew");
  ship.append("rect").attr("class", "edge");
  const labels = ship.append("svg");
  for (const kind of ["name", "risk"]) labels.append("text").attr("class", kind);
  ship
    .append("rect")
    .attr("class", "box")
    .attr("role", "img")
    .attr("data-vessel", (one) => one.vessel)
    .call(equip)
    .append("title");
  return ship;
}

/** The work of a ship, as high as the share of its most cranes that it has. */
function crews(view, ship, { y, height }) {
  const most = Math.max(ship.form.max_cranes, ...ship.crews.map((one) => one[2]));
  const spell = ([start, end, count]) =>
    `M${view.x(start)} ${y + height}v${(-height * count) / most}H${view.x(end)}V${y + height}z`;
  return ship.crews.map(spell).join("");
}

/** As much of a name as fits so many ems. */
function cutShort(name, room, isBold) {
  if (ems(name, isBold) <= room) return name;
  const letters = Math.floor((name.length * (room - ems("…", isBold))) / ems(name, isBold));
  return letters > 0 ? `${name.slice(0, letters)}…` : "";
}

/** What could stand below a ship's name, the fullest first. */
function notes(ship, chance) {
  const most = Math.max(0, ...ship.crews.map((one) => one[2]));
  const cranes = most ? `${most} crane${most > 1 ? "s" : ""}` : "";
  if (!chance) return [cranes];
  return [`${chance} risk${cranes && `, ${cranes}`}`, `${chance} risk`, chance];
}

/** A box that is higher than it is wide may have its name on end. The name comes before the risk. */
function label(view, group, ship, box, risk) {
  const [{ unit }, name, isRisky] = [view, ship.vessel, risk?.chance >= RISKY];
  const x = Math.max(box.x, view.left);
  const width = Math.max(box.x + box.width - x, 0);
  const widest = Math.max(ems(name), ems("99%", true));
  const onEnd = width - MARGINS < widest * LARGEST_TYPE * unit && box.height > width;
  const [along, across] = onEnd ? [box.height - MARGINS, width] : [width - MARGINS, box.height];
  const hasTwoLines = across > 2.2 * unit;
  const isBold = isRisky && !hasTwoLines;
  const chance = risk?.chance ? percent(risk.chance) : "";
  const hasRoomForBoth = ems(`${chance} ${name}`, isBold) * SMALLEST_TYPE * unit <= along;
  const first = chance && !hasTwoLines && hasRoomForBoth ? `${chance} ${name}` : name;
  const toFit = Math.max(along / ems(first, isBold), SMALLEST_TYPE * unit);
  const size = Math.min(LARGEST_TYPE * unit, 0.9 * across, toFit);
  const room = along / size + 0.01;
  const second = hasTwoLines && notes(ship, chance).find((one) => ems(one, isRisky) <= room);
  const labels = group
    .select("svg")
    .attr("x", x)
    .attr("y", box.y)
    .attr("width", width)
    .attr("height", box.height);
  labels.attr("display", size < 0.5 * unit ? "none" : null).attr("font-size", size);
  const put = (kind, line, words) =>
    labels
      .select(kind)
      .attr("x", MARGINS / 2)
      .attr("y", Math.min(across / 2 + 0.35 * size, 1.2 * size) + line * unit)
      .attr("transform", onEnd ? `translate(0 ${box.height}) rotate(-90)` : null)
      .text(words);
  put(".name", 0, cutShort(first, room, isBold)).classed("risky", isBold);
  put(".risk", 1, second || "").classed("risky", isRisky);
}

function described(ship, risk) {
  const facts = ship.facts.filter(([name]) => ["Lies at", "Work"].includes(name));
  const lines = [ship.vessel, ...facts.map((pair) => pair.join(" ")), ...ship.problems];
  if (risk) lines.push(`Promised departure ${risk.text}`);
  if (typeof risk?.chance === "number") lines.push(`Chance of being late ${percent(risk.chance)}`);
  return lines.join("\n");
}

function paths(layer, kind, shapes) {
  d3.select(layer)
    .selectAll("path")
    .data([shapes.join("")])
    .join("path")
    .attr("class", kind)
    .attr("d", (shape) => shape);
}

/** `equip` gives a new ship's box its handlers. */
export function drawShips(view, riskOf, chosen, equip) {
  const [waits, promises, tick] = [[], [], 0.25 * view.unit];
  d3.select("#ships")
    .selectAll("g")
    .data(view.state.ships, (ship) => ship.vessel)
    .join((enter) => entered(enter, equip))
    .each(function (ship, at) {
      const [group, box, risk] = [d3.select(this), view.box(ship), riskOf(ship.vessel)];
      const marks = {
        ship: true,
        pinned: ship.pinned,
        alongside: ship.alongside,
        troubled: ship.problems.length,
        chosen: ship.vessel === chosen,
      };
      group.attr(
        "class",
        Object.keys(marks)
          .filter((name) => marks[name])
          .join(" "),
      );
      for (const [name, value] of Object.entries(box)) {
        for (const kind of [".hull", ".edge", ".box"]) group.select(kind).attr(name, value);
      }
      const words = described(ship, risk);
      // Only one ship is a stop for Tab, which so leads straight on to its details.
      const isTheStop = chosen ? ship.vessel === chosen : at === 0;
      group.select(".box").attr("tabindex", isTheStop ? 0 : -1);
      group.select(".box").attr("aria-label", words).select("title").text(words);
      group.select(".crew").attr("d", crews(view, ship, box));
      label(view, group, ship, box, risk);
      // In a berth's row these lie above and below the boxes, at three heights in turn.
      const apart = view.row ? view.perPlace * 0.035 * (1 + (at % 3)) : -tick * (1 + (at % 3));
      const [above, below] = [box.y - apart, box.y + box.height + apart];
      if (ship.moors > ship.arrival + A_WAIT)
        waits.push(`M${view.x(ship.arrival)} ${above}H${box.x}V${box.y}`);
      if (risk?.promised >= ship.departure)
        promises.push(
          `M${box.x + box.width} ${below - apart}V${below}H${view.x(risk.promised)}m0 ${-tick}v${2 * tick}`,
        );
    });
  paths("#waits", "wait", waits);
  paths("#promises", "promise", promises);
}
