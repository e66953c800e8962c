// Moving a ship with the pointer or the keys. Its outline moves at once, and the verdict follows.

import { ask } from "./api.js";
import { $, html } from "./dom.js";

const A_CLICK = 8;
const A_MOMENT = 1 / 120;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const [HOURS_A_KEY, METRES_A_KEY, WITH_SHIFT] = [0.5, 10, 6];

export class Mover {
  /** `drop` gets the pin that a move ends in, and `choose` the name of a ship that is picked. */
  constructor(view, drop, choose, refuse) {
    Object.assign(this, { view, drop, choose, refuse, move: null, isAsking: false });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.cancel());
  }

  equip(boxes) {
    const drag = d3
      .drag()
      .container(() => $("#chart"))
      .subject(({ x, y }) => ({ x, y }));
    drag
      .on("start", (event) => {
        event.sourceEvent.target.focus({ preventScroll: true });
        this.move = null;
        this.isCancelled = false;
        this.view.isHeld = true;
      })
      .on("drag", ({ x, y, subject }, ship) => {
        const [across, down] = [x - subject.x, y - subject.y];
        if (this.isCancelled || (!this.move && Math.hypot(across, down) < A_CLICK)) return;
        const beyond = (pixels) => (Math.abs(pixels) < A_CLICK ? 0 : pixels);
        this.moveBy(
          ship,
          beyond(across) / this.view.transform.k,
          beyond(down) / this.view.perPlace,
        );
      })
      .on("end", ({ x, y }) => {
        this.view.isHeld = false;
        if (!this.move || this.view.contains(x, y)) return this.end();
        this.refuse(`${this.move.ship.vessel} was let go outside the chart, and stays as it was.`);
        this.cancel();
      });
    boxes
      .call(drag)
      .on("focus", (_, ship) => this.choose(ship.vessel))
      .on("blur", () => this.leave())
      .on("keydown", (event, ship) => this.press(event, ship));
  }

  press(event, ship) {
    const saves = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "s";
    if (event.key === "Enter" || saves) this.end();
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const [across, down] = ARROWS[event.key];
    const [times, { hours = 0, places = 0 }] = [event.shiftKey ? WITH_SHIFT : 1, this.move ?? {}];
    const step = this.view.row || METRES_A_KEY * times;
    this.moveBy(ship, hours + across * HOURS_A_KEY * times, places + down * step);
    if (this.move) this.view.reveal(this.outline);
  }

  /** No further than the quay's ends, and no earlier than the ship's arrival or the present. */
  moveBy(ship, later, further) {
    if (ship.alongside) return this.refuse(`${ship.vessel} is alongside, and stays where it is.`);
    const { quay, now } = this.view.state;
    const last = quay.length ?? quay.berths.length - 1;
    const hours = Math.max(
      later,
      Math.min(Math.max(ship.arrival, now ?? -Infinity) - ship.moors, 0),
    );
    const places = Math.min(Math.max(Math.round(further), -ship.place), last - ship.far);
    const bar = ship.arrival >= (now ?? -Infinity) ? "its ETA. Change that first" : "the present";
    const tooSoon = hours > later + 1e-6 ? `${ship.vessel} cannot moor before ${bar}.` : "";
    this.move = { ship, hours, places, tooSoon };
    this.draw();
    this.judge();
  }

  get outline() {
    const { ship, hours, places } = this.move;
    return {
      place: ship.place + places,
      far: ship.far + places,
      moors: ship.moors + hours,
      departure: ship.departure + hours,
    };
  }

  get pin() {
    const { ship, hours, places } = this.move;
    return {
      kind: "Pin",
      vessel: ship.vessel,
      start: ship.start + hours,
      place: ship.place + places,
    };
  }

  draw() {
    if (!this.move) return;
    const [box, { unit, right, height }] = [this.view.box(this.outline), this.view];
    const ghost = d3.select("#ghost").attr("visibility", null);
    for (const [name, value] of Object.entries(box)) ghost.attr(name, value);
    const isHigh = box.y + box.height < 0.65 * height;
    Object.assign($("#verdict").style, {
      left: `${Math.max(Math.min(box.x, right - 24 * unit), 0)}px`,
      top: isHigh ? `${box.y + box.height + 3 * unit}px` : "",
      bottom: isHigh ? "" : `${Math.min(height - box.y + 3 * unit, 0.75 * height)}px`,
    });
  }

  /** One question is on its way at a time, and the next is about where the ship is by then. */
  async judge() {
    if (this.isAsking) return;
    this.isAsking = true;
    for (let asked = null; this.move && asked !== this.move; ) {
      asked = this.move;
      const verdict = await ask("verdict", this.pin).catch(({ message }) => ({
        problems: [message],
      }));
      if (this.move?.ship.vessel === asked.ship.vessel) this.tell(verdict);
    }
    this.isAsking = false;
  }

  tell({ text = "", problems = [], others = [], late = "" }) {
    const faults = [this.move?.tooSoon, ...problems].filter(Boolean);
    const said = faults.length
      ? faults.map((one) => html("p", { class: "bad" }, one))
      : [html("p", { class: "good" }, "Nothing is in its way.")];
    $("#verdict").replaceChildren(html("b", {}, text), ...said, html("p", {}, late));
    $("#verdict").hidden = !this.move;
    d3.select("#ghost").classed("bad", problems.length > 0);
    d3.selectAll(".ship").classed("hit", (ship) => others.includes(ship.vessel));
  }

  /** The keys have gone elsewhere, with a ship's outline still away from it. */
  leave() {
    if (this.move)
      this.refuse(`${this.move.ship.vessel} stays as it was. Press Enter to pin a ship.`, true);
    this.cancel();
  }

  cancel() {
    Object.assign(this, { move: null, isCancelled: true });
    d3.select("#ghost").attr("visibility", "hidden");
    this.tell({});
  }

  end() {
    const { hours = 0, places, tooSoon } = this.move ?? {};
    const pin = (Math.abs(hours) > A_MOMENT || places) && this.pin;
    this.cancel();
    if (pin) this.drop(pin);
    else if (tooSoon) this.refuse(tooSoon, true);
  }
}
