"use strict";
// Users' text only ever goes into textContent.
(() => {
  const byId = (name) => document.getElementById(`replay-${name}`);
  const data = JSON.parse(byId("data").textContent);
  const [play, slider, clock, cases, speed, quays] = ["play", "time", "clock", "case", "speed", "quays"].map(byId);
  const BERTH = 128, QUAY = 62, HEIGHT = 190, MOST_WAITING = 3, SECONDS_A_STAY = 3;
  const WIDTH = BERTH * data.room;
  let stages = [], playing = false, lastFrame = 0, hoursASecond = 1;

  function add(parent, tag, attributes, text) {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(element);
  }

  function clockText(hours) {
    if (!data.origin) return `Hour ${hours.toFixed(1)}`;
    const [, ahead] = data.clock.findLast(([since]) => since <= hours) ?? data.clock[0];
    const moment = new Date(Date.parse(data.origin) + (hours + ahead) * 3600e3);
    const form = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
    return moment.toLocaleString("en-GB", form);
  }

  function craneAt(rows, time) {
    const crane = { place: rows[0][1], status: "idle", moves: 0, since: 0, progress: 1 };
    for (const [activity, place, start, end] of rows.slice(1)) {
      if (start > time) break;
      crane.place = place;
      if (activity === "stand") continue;
      crane.status = time < end ? activity : "idle";
      crane.moves += activity === "move";
      crane.since = start;
      crane.progress = (time - start) / (end - start);
    }
    return crane;
  }

  // Cranes at one place stand side by side, in their order on the rail.
  function places(cranes) {
    const xs = cranes.map((crane, number) => {
      const fellows = cranes.filter((other) => other.place === crane.place).length;
      const rank = number - cranes.findIndex((other) => other.place === crane.place);
      return WIDTH * crane.place + (rank - (fellows - 1) / 2) * Math.min(13, (BERTH - 8) / fellows);
    });
    for (let at = 0; at < xs.length; at++) xs[at] = Math.max(xs[at], at ? xs[at - 1] + 4 : 6);
    for (let at = xs.length - 1; at >= 0; at--) xs[at] = Math.min(xs[at], (xs[at + 1] ?? WIDTH - 2) - 4);
    return xs;
  }

  function drawCranes(layer, run, time) {
    const cranes = run.cranes.map((rows) => craneAt(rows, time));
    places(cranes).forEach((x, number) => {
      const { status, since, progress } = cranes[number];
      if (status === "move") {
        const from = places(run.cranes.map((rows) => craneAt(rows, since - 1e-5)))[number];
        x = from + (x - from) * progress;
      }
      const y = status === "move" ? 18 : 30, height = status === "work" ? QUAY - y + 12 : 24;
      add(add(layer, "rect", { class: `crane ${status}`, x: x - 5, y, width: 10, height, rx: 2 }), "title", {}, `Crane ${number + 1}`);
      if (status === "down") add(layer, "text", { x, y: y + 16 }, "\u00d7");
    });
    return cranes.reduce((sum, crane) => sum + crane.moves, 0);
  }

  function drawShips(layer, run, time) {
    const queued = [];
    let hours = 0, unseen = 0;
    for (const ship of run.vessels) {
      hours += Math.max(Math.min(time, ship.departure) - ship.arrival, 0);
      if (time < ship.arrival || time >= ship.departure) continue;
      const waiting = time < ship.berthed, [low, high] = ship.ends;
      let turn = Number(waiting);
      while (queued.some((other) => other.turn === turn && other.low < high && low < other.high)) turn++;
      if (turn > MOST_WAITING) { unseen++; continue; }
      if (waiting) queued.push({ turn, low, high });
      const length = WIDTH * (high - low), bow = Math.min(12, length / 4);
      const x = WIDTH * low, y = waiting ? QUAY + 24 + 22 * turn : QUAY + 4, height = waiting ? 19 : 34;
      const hull = `M${x} ${y}h${length - bow}l${bow} ${height / 2}l${-bow} ${height / 2}h${bow - length}z`;
      add(add(layer, "path", { class: waiting ? "ship waiting" : "ship", d: hull }), "title", {}, ship.name);
      const letters = [...ship.name], room = Math.max(Math.floor((length - bow) / (/[^\x00-\u04ff]/.test(ship.name) ? 13 : 8.5)), 2);
      const name = letters.length > room ? `${letters.slice(0, room - 1).join("")}\u2026` : ship.name;
      add(layer, "text", { x: x + (length - bow / 2) / 2, y: y + height - (waiting ? 5 : 8) }, ship.due !== null && time > ship.due ? `${name} !` : name);
    }
    if (unseen) add(layer, "text", { x: WIDTH / 2, y: HEIGHT - 5 }, `and ${unseen} more waiting`);
    return hours;
  }

  function draw() {
    const time = Number(slider.value);
    clock.textContent = clockText(time);
    for (const { run, layer, totals } of stages) {
      layer.replaceChildren();
      const hours = drawShips(layer, run, time), moves = drawCranes(layer, run, time);
      totals.textContent = ` so far: ${hours.toFixed(1)} hours in port, ${moves} crane relocations`;
    }
  }

  function buildStage(run) {
    const box = add(quays, "div", {}), heading = add(box, "p", {}), width = WIDTH;
    add(heading, "b", {}, run.policy);
    const svg = add(box, "div", { class: "scrolls" }).appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
    svg.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
    Object.assign(svg.style, { minWidth: `${width * 0.8}px`, maxWidth: `${width * 1.4}px` });
    add(svg, "rect", { class: "sea", width, height: HEIGHT });
    for (const [name, low, high] of data.stretches) {
      add(svg, "rect", { class: "quay", x: WIDTH * low, width: WIDTH * (high - low), height: QUAY });
      add(svg, "text", { x: (WIDTH * (low + high)) / 2, y: 14 }, name.slice(0, 18));
    }
    return { run, layer: add(svg, "g", {}), totals: add(heading, "span", {}) };
  }

  function chooseCase() {
    const { runs } = data.cases[cases.value], ships = runs.flatMap((run) => run.vessels);
    quays.replaceChildren();
    stages = runs.map(buildStage);
    slider.min = ships[0].arrival;
    slider.max = ships.reduce((last, ship) => Math.max(last, ship.departure), -Infinity);
    slider.value = slider.min;
    hoursASecond = ships.reduce((sum, ship) => sum + ship.departure - ship.berthed, 0) / ships.length / SECONDS_A_STAY;
    draw();
  }

  function setPlaying(wanted) {
    playing = wanted;
    play.textContent = playing ? "Pause" : "Play";
  }

  function frame(now) {
    if (!playing) return;
    slider.value = Number(slider.value) + (Math.min(Math.max(now - lastFrame, 0), 200) / 1000) * hoursASecond * speed.value;
    lastFrame = now;
    draw();
    if (Number(slider.value) >= slider.max - 1e-6) setPlaying(false);
    requestAnimationFrame(frame);
  }

  play.addEventListener("click", () => {
    if (!playing && Number(slider.value) >= slider.max - 1e-6) slider.value = slider.min;
    setPlaying(!playing);
    lastFrame = performance.now();
    requestAnimationFrame(frame);
  });
  slider.addEventListener("input", draw);
  cases.addEventListener("change", chooseCase);
  data.cases.forEach((one, index) => add(cases, "option", { value: index }, `A ${one.name} run (no. ${one.replication})`));
  quays.classList.toggle("stacked", data.room > 4);
  chooseCase();
})();
