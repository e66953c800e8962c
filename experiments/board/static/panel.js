// The side panel: the chosen ship, the score by its parts, and the ships that have changed.

import { $, html, percent } from "./dom.js";

const WAITING = "being worked out";
const withDigits = (digits) => (value, signDisplay) =>
  value.toLocaleString("en-GB", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay,
  });

function chanceOf(risk) {
  if (typeof risk.chance !== "number") return "it has no due time, or will not come";
  const [now, before] = [percent(risk.chance), percent(risk.chanceBefore ?? risk.chance)];
  return now === before ? now : `${now} (was ${before})`;
}

export function showShip(ship, risks, hasEdits) {
  $("#ship").hidden = !ship;
  $("#help").hidden = Boolean(ship);
  if (!ship) return;
  const risk = risks?.ships?.[ship.vessel];
  const unknown = risks ? "not known" : WAITING;
  const rows = [
    ...ship.facts,
    ["Promised", risk?.text ?? unknown],
    ["Chance late", risk ? chanceOf(risk) : unknown],
  ];
  if (risk?.advice) rows.push(["Arrive by", risk.advice[0]], ["Sail by", risk.advice[1]]);
  if (risk && hasEdits) rows.push(["", "These promises are what a replan is likely to give."]);
  if (risk && risks.isRough) rows.push(["", "They are rough, until all the futures have run."]);
  const state = ship.alongside ? " (alongside)" : ship.pinned ? " (pinned)" : "";
  $("#ship h2").textContent = ship.vessel + state;
  $("#problems").replaceChildren(
    ...[...ship.problems, ship.late].filter(Boolean).map((one) => html("p", {}, one)),
  );
  $("#ship dl").replaceChildren(
    ...rows.flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]),
  );
}

/** While new figures are worked out, the old ones fade. */
export function showScore(risks, hasEdits) {
  const place = $("#score div");
  place.classList.toggle("stale", !risks);
  if (!risks) return place.firstChild || place.append(`It is ${WAITING}.`);
  if (risks.error) return place.replaceChildren(html("p", { class: "bad" }, risks.error));
  const digits = risks.parts.at(-1)[1] < 20_000 ? 1 : 0;
  const figure = withDigits(digits);
  const row = ([name, now, before]) => {
    const change = Math.abs(now - before) < 0.5 / 10 ** digits ? 0 : now - before;
    const cells = [name, figure(before), figure(now)].map((one) => html("td", {}, one));
    const kind = change > 0 ? "bad" : "good";
    return html(
      "tr",
      { class: name === "Score" ? "total" : "" },
      ...cells,
      html("td", { class: kind }, change ? figure(change, "always") : ""),
    );
  };
  const heads = ["", risks.baseline, "Now", "Change"];
  const head = html("tr", {}, ...heads.map((one) => html("th", {}, one)));
  const guess = hasEdits
    ? " These figures and the risks are those of a quick repair, until you replan."
    : "";
  const rough = risks.isRough ? " The risks are rough, until all the futures have run." : "";
  const [now, before] = risks.relocations;
  const relocations = `${now} crane relocation${now === 1 ? "" : "s"}`;
  const was = now === before ? "" : `, and had ${before}`;
  const note = `In ${risks.unit}. Less is better. The plan has ${relocations}${was}.${guess}${rough}`;
  place.replaceChildren(
    html("table", {}, head, ...risks.parts.map(row)),
    html("p", { class: "quiet" }, note),
  );
}

/** `end` opens the form for one. */
export function showStops(stops, end) {
  $("#stops").hidden = !stops.length;
  const item = (stop) => {
    const button = html("button", { type: "button", "aria-label": `End: ${stop.text}` }, "End");
    button.onclick = () => end(stop);
    return html("li", {}, `${stop.text[0].toUpperCase()}${stop.text.slice(1)} `, button);
  };
  $("#stops ul").replaceChildren(...stops.map(item));
}

/** A ship whose plan stands is listed too, if its promise has moved. */
export function showChanges(changes, risks, choose) {
  const said = new Map();
  for (const [name, text] of changes) said.set(name, `${said.get(name) ?? ""} ${text}`);
  for (const [name, risk] of Object.entries(risks?.ships ?? {})) {
    if (Math.abs(risk.shift) >= 0.25)
      said.set(name, `${said.get(name) ?? ""} Promised ${risk.text}.`);
  }
  const items = [...said].map(([name, text]) => {
    const link = html("b", {}, name);
    link.onclick = () => choose(name);
    return html("li", {}, link, ` ${text}`);
  });
  $("#changes ul").replaceChildren(
    ...(items.length ? items : [html("li", { class: "quiet" }, "None.")]),
  );
}
