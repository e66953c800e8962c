// The chosen ship's bays: the moves in each, and each crane's bays in order.

import { ask } from "./api.js";
import { $, html, svg } from "./dom.js";

const [WIDTH, HEIGHT, LABELS] = [300, 46, 13];
let asked = "";

function profile(places) {
  const most = Math.max(...places.map(([, moves]) => moves));
  const step = Math.min(WIDTH / places.length, 30);
  const every = Math.ceil(13 / step);
  const bars = places.flatMap(([bays, moves], at) => {
    const height = (HEIGHT * moves) / most;
    const bar = {
      class: "crew",
      x: at * step + 0.5,
      y: HEIGHT - height,
      width: 0.9 * step,
      height,
    };
    const label = { x: (at + 0.5) * step, y: HEIGHT + LABELS - 3 };
    const names = bays.split("/");
    return [
      svg("rect", bar, svg("title", {}, `Bay ${bays}: ${moves}`)),
      svg("text", label, at % every ? "" : (names.find((one) => one % 2 === 0) ?? names[0])),
    ];
  });
  const about = `Moves by bay. The most are ${most}.`;
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT + LABELS}`, role: "img", "aria-label": about },
    ...bars,
  );
}

function routes(cranes) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((one) => html(tag, {}, `${one}`)));
  const rows = cranes.map((one) => row("td", one));
  return html("table", {}, row("th", ["Crane", "Bays in order", "Moves"]), ...rows);
}

/** They are asked for once for each ship and each revision of the board. */
export async function showBays(ship, revision) {
  const [place, key] = [$("#bays"), `${revision} ${ship?.vessel}`];
  if (key === asked) return;
  asked = key;
  place.hidden = true;
  if (!ship?.hasBays) return;
  const parts = await ask("bays", { vessel: ship.vessel }).then(
    (found) => [
      profile(found.profile),
      html("p", {}, found.text),
      ...(found.cranes.length ? [routes(found.cranes)] : []),
    ],
    ({ message }) => [html("p", { class: "bad" }, message)],
  );
  if (key !== asked) return;
  place.replaceChildren(html("h2", {}, ship.alongside ? "Bays left" : "Bays"), ...parts);
  place.hidden = false;
}
