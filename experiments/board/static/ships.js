// The ships: their boxes, cranes, names, waits and promised departures.

import { percent } from "./dom.js";

const [RISKY, A_WAIT, LETTER] = [0.2, 0.1, 0.56];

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

/** A box that is higher than it is wide has its name on end. */
function label(view, group, ship, box, risk) {
  const { unit } = view;
  const x = Math.max(box.x, view.left);
  const width = Math.max(box.x + box.width - x, 0);
  const onEnd = width < LETTER * 0.85 * unit * ship.vessel.length && box.height > width;
  const [along, across] = onEnd ? [box.height, width] : [width, box.height];
  const most = Math.max(0, ...ship.crews.map((one) => one[2]));
  const chance = risk?.chance ? percent(risk.chance) : "";
  const notes = [chance && `${chance}${along > 4.4 * unit ? " risk" : ""}`];
  if (most && along > (chance ? 9 : 4.4) * unit) notes.push(`${most} crane${most > 1 ? "s" : ""}`);
  const size = Math.min(
    0.85 * unit,
    0.9 * across,
    Math.max((along - 6) / (LETTER * ship.vessel.length), 0.62 * unit),
  );
  const room = Math.floor((along - 6) / (LETTER * size) + 0.01);
  const cutShort = (words) =>
    words.length > room ? `${words.slice(0, Math.max(room - 1, 0))}…` : words;
  const second = across > 2.2 * unit;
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
      .attr("x", 4)
      .attr("y", Math.min(across / 2 + 0.35 * size, 1.2 * size) + line * unit)
      .attr("transform", onEnd ? `translate(0 ${box.height}) rotate(-90)` : null)
      .text(cutShort(words));
  put(".name", 0, second || !chance ? ship.vessel : `${chance} ${ship.vessel}`).classed(
    "risky",
    !second && risk?.chance >= RISKY,
  );
  put(".risk", 1, second ? notes.filter(Boolean).join(", ") : "").classed(
    "risky",
    risk?.chance >= RISKY,
  );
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
