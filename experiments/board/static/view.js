// Which part of the quay and of time is on the screen, with zoom and scroll.

import { $, rem } from "./dom.js";

const MOST_HOURS_AT_FIRST = 15 * 24;
const LEAST_REMS = 7;

/** Time runs to the right. A zoom's unit is the hour, so `k` is pixels an hour. */
export class View {
  constructor(redraw) {
    this.chart = d3.select("#chart");
    this.transform = d3.zoomIdentity;
    this.zoom = d3.zoom().on("zoom", ({ transform }) => {
      this.transform = transform;
      redraw();
    });
    // While a ship is held, the chart stays still under it.
    this.isHeld = false;
    this.chart.call(
      this.zoom.filter((event) => !(event.button || this.isHeld || isSideways(event))),
    );
    this.chart.on("dblclick.zoom", null).on("wheel.sideways", (event) => {
      if (this.isHeld || !isSideways(event)) return;
      event.preventDefault();
      this.zoom.translateBy(this.chart, -(event.deltaX || event.deltaY) / this.transform.k, 0);
    });
    new ResizeObserver(() => {
      if (!this.state) return;
      const hours = this.hours;
      this.fit(this.state);
      this.show(hours);
    }).observe($("main"));
  }

  /** Lay the chart out for a state of the board. */
  fit(state) {
    const isNewDay = this.state?.now !== state.now;
    const { width, height } = $("main").getBoundingClientRect();
    const { length, berths } = state.quay;
    const unit = rem();
    const longest = Math.max(length ? 5 : 0, ...berths.map((name) => name.length));
    Object.assign(this, { state, unit, height, top: 2.4 * unit, right: width - unit });
    this.left =
      unit * Math.min(Math.max(1 + 0.55 * longest, 4.5) + (length && berths.length ? 1 : 0), 10);
    // Below the quay is the strip of the cranes at work, and below that the row of the shifts.
    this.shifts = height - (state.quay.currency ? 2.5 : 1.5) * unit;
    this.bottom = this.shifts - 5.2 * unit;
    // A berth is a row, from its number to the next.
    this.row = length ? 0 : 1;
    this.perPlace = (this.bottom - this.top) / (length ?? berths.length);
    const [from, to] = state.span;
    const across = this.right - this.left;
    this.zoom
      .extent([
        [this.left, 0],
        [this.right, 1],
      ])
      .translateExtent([
        [from, -Infinity],
        [to, Infinity],
      ])
      .scaleExtent([across / (to - from), across / 2]);
    // On paper the chart has another size, and is scaled to it.
    this.chart.attr("viewBox", `0 0 ${width} ${height}`);
    d3.select("#plot rect")
      .attr("x", this.left)
      .attr("width", Math.max(across, 0))
      .attr("height", height);
    if (isNewDay) this.showAll(MOST_HOURS_AT_FIRST);
  }

  x(hours) {
    return this.transform.applyX(hours);
  }

  y(place) {
    return this.top + place * this.perPlace;
  }

  get hours() {
    return [this.left, this.right].map((x) => this.transform.invertX(x));
  }

  /** The rectangle of a stay. */
  box({ place, far, moors, departure }) {
    const inset = 0.14 * this.row;
    const [x, y] = [this.x(moors), this.y(place + inset)];
    const height = Math.max(this.y(far + this.row - inset) - y, 3);
    return { x, y, width: Math.max(this.x(departure) - x, 3), height };
  }

  show([from, to]) {
    const k = Math.max(this.right - this.left, 1) / (to - from);
    this.zoom.transform(this.chart, d3.zoomIdentity.translate(this.left - k * from, 0).scale(k));
  }

  showAll(most = Infinity) {
    const [from, last] = this.state.extent;
    const hours = last - from > most ? 168 : last - from;
    this.show([from - 0.02 * hours, from + 1.1 * hours]);
  }

  scale(factor) {
    this.zoom.scaleBy(this.chart, factor);
  }

  /** Put a stay in the middle, wide enough for its name. */
  goTo({ moors, departure }) {
    const k = Math.max(this.transform.k, (LEAST_REMS * this.unit) / (departure - moors));
    const [middle, half] = [(moors + departure) / 2, (this.right - this.left) / k / 2];
    this.show([middle - half, middle + half]);
  }

  contains(x, y) {
    return x >= 0 && x <= this.right + this.unit && y >= 0 && y <= this.height;
  }

  /** Scroll to a stay that is off the screen. */
  reveal({ moors, departure }) {
    const [from, to] = this.hours;
    if (departure < from || moors > to)
      this.zoom.translateTo(this.chart, (moors + departure) / 2, 0);
  }
}

function isSideways(event) {
  return (
    event.type === "wheel" && (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY))
  );
}
