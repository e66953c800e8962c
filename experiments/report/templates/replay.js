"use strict";
// Users' text only ever goes into textContent.
(() => {
  const byId = (name) => document.getElementById(`replay-${name}`);
  const data = JSON.parse(byId("data").textContent);
  const [play, slider, clock, cases, speed, quays] = ["play", "time", "clock", "case", "speed", "quays"].map(byId);
  const BERTH = 128, QUAY = 62, HEIGHT = 190, MOST_WAITING = 3, SECONDS_A_STAY = 3;
  let stages = [], playing = false, lastFrame = 0, hoursASecond = 1;

  function add(parent, tag, attributes, text) {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(element);
  }

  function clockText(hours) {
    if (!data.origin) return `Hour ${hours.toFixed(1)}`;
    const moment = new Date(Date.parse(data.origin) + hours * 3600e3);
    const form = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
    return moment.toLocaleString("en-GB", form);
  }

  function craneAt(rows, time) {
    const crane = { berth: rows[0][1], status: "idle", moves: 0, since: 0, progress: 1 };
    for (const [activity, berth, start, end] of rows.slice(1)) {
      if (start > time) break;
      crane.berth = berth;
      crane.status = time < end ? activity : "idle";
      crane.moves += activity === "move";
      crane.since = start;
      crane.progress = (time - start) / (end - start);
    }
    return crane;
  }

  // Cranes share a berth's length evenly, in their order on the rail.
  function places(cranes) {
    return cranes.map((crane, number) => {
      const fellows = cranes.filter((other) => other.berth === crane.berth).length;
      const rank = number - cranes.findIndex((other) => other.berth === crane.berth);
      return BERTH * (crane.berth + 0.5) + (rank - (fellows - 1) / 2) * Math.min(16, (BERTH - 8) / fellows);
    });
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
    const queues = data.berths.map(() => 0);
    let hours = 0;
    for (const ship of run.vessels) {
      hours += Math.max(Math.min(time, ship.departure) - ship.arrival, 0);
      if (time < ship.arrival || time >= ship.departure) continue;
      const waiting = time < ship.berthed, turn = waiting ? ++queues[ship.berth] : 0;
      if (turn > MOST_WAITING) continue;
      const x = BERTH * ship.berth + 5, y = waiting ? QUAY + 24 + 22 * turn : QUAY + 4, height = waiting ? 19 : 34;
      const hull = `M${x} ${y}h${BERTH - 22}l12 ${height / 2}l-12 ${height / 2}h${22 - BERTH}z`;
      add(add(layer, "path", { class: waiting ? "ship waiting" : "ship", d: hull }), "title", {}, ship.name);
      const letters = [...ship.name], room = /[^\x00-\u04ff]/.test(ship.name) ? 8 : 12;
      const name = letters.length > room ? `${letters.slice(0, room - 1).join("")}\u2026` : ship.name;
      add(layer, "text", { x: x + BERTH / 2 - 9, y: y + height - (waiting ? 5 : 8) }, ship.due !== null && time > ship.due ? `${name} !` : name);
    }
    queues.forEach((count, berth) => {
      if (count > MOST_WAITING) add(layer, "text", { x: BERTH * (berth + 0.5), y: HEIGHT - 5 }, `and ${count - MOST_WAITING} more`);
    });
    return hours;
  }

  function draw() {
    const time = Number(slider.value);
    clock.textContent = clockText(time);
    for (const { run, layer, totals } of stages) {
      layer.replaceChildren();
      const hours = drawShips(layer, run, time), moves = drawCranes(layer, run, time);
      totals.textContent = ` so far: ${hours.toFixed(1)} hours in port, ${moves} crane moves`;
    }
  }

  function buildStage(run) {
    const box = add(quays, "div", {}), heading = add(box, "p", {}), width = BERTH * data.berths.length;
    add(heading, "b", {}, run.policy);
    const svg = add(box, "div", { class: "scrolls" }).appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
    svg.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
    Object.assign(svg.style, { minWidth: `${width * 0.8}px`, maxWidth: `${width * 1.4}px` });
    add(svg, "rect", { class: "sea", width, height: HEIGHT });
    data.berths.forEach((name, berth) => {
      add(svg, "rect", { class: "quay", x: BERTH * berth, width: BERTH, height: QUAY });
      add(svg, "text", { x: BERTH * (berth + 0.5), y: 14 }, `Berth ${name}`.slice(0, 18));
    });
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
  quays.classList.toggle("stacked", data.berths.length > 4);
  chooseCase();
})();
