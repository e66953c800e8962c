// The board's state, and what each button and key does with it.

import { ask, download, inTurn, reportAddress } from "./api.js";
import { drawBackdrop } from "./backdrop.js";
import { showBays } from "./bays.js";
import { $ } from "./dom.js";
import { applyTyped, fillForm, fitForms, hasTyped, openForm } from "./forms.js";
import { setUpGangs } from "./gangs.js";
import { setUpLoading } from "./loading.js";
import { Mover } from "./moving.js";
import { showChanges, showScore, showShip, showStops } from "./panel.js";
import { drawShips } from "./ships.js";
import { View } from "./view.js";

const [BUSY_MS, IDLE_MS] = [120, 1500];
let [state, risks, chosenName, pending, timer] = [null, null, null, 0, 0];

const chosen = () => state.ships.find((ship) => ship.vessel === chosenName);
const edit = (fields) => act("edit", fields);
const view = new View(drawChart);
const mover = new Mover(view, (pin) => command("edit", pin), choose, say);

function drawChart() {
  const riskOf = (name) =>
    risks?.ships && Object.hasOwn(risks.ships, name) ? risks.ships[name] : null;
  drawBackdrop(view);
  drawShips(view, riskOf, chosen()?.vessel, (boxes) => mover.equip(boxes));
  mover.draw();
}

function drawAll() {
  drawChart();
  showShip(chosen(), risks, state.hasEdits);
  showBays(chosen(), state.revision);
  showScore(risks, state.hasEdits);
  showChanges(state.changes, risks, choose);
}

function drawButtons() {
  const isBusy = Boolean(state.doing) || pending > 0;
  for (const name of ["replan", "save", "workbook"]) $(`#${name}`).disabled = isBusy;
  for (const name of ["add", "crane", "close", "gangs"]) $(`#open-${name}`).disabled = false;
  for (const name of ["undo", "redo"])
    Object.assign($(`#${name}`), { disabled: !(isBusy || state[name]), title: state[name] });
  $("#replan").classList.toggle("needed", state.hasEdits);
  $("#work").hidden = !state.doing;
  $("#work progress").value = state.done;
}

function say(message, isBad) {
  Object.assign($("#message"), { textContent: message, className: isBad ? "bad" : "" });
}

function complain({ message }) {
  say(message, true);
}

/** What was typed for the last ship is applied first. If it is refused, that ship stays chosen. */
async function choose(name) {
  if (!state.ships.some((ship) => ship.vessel === name)) return;
  if (name !== chosenName) {
    if (hasTyped() && !(await applyTyped(edit))) return;
    chosenName = name;
    if (document.activeElement !== $("#find")) $("#find").value = "";
    fillForm(chosen(), state.quay.cranes);
    drawAll();
  }
  view.reveal(chosen());
}

function focusOn(ship) {
  d3.selectAll(".box")
    .filter((one) => one.vessel === ship?.vessel)
    .node()
    ?.focus({ preventScroll: true });
}

function take(next) {
  const isNew = next.revision !== state?.revision;
  state = next;
  const advice =
    state.hasEdits && !state.isBad ? " Replan places the other ships round your edits." : "";
  say(
    state.doing ? `${state.doing} is under way.` : state.message + advice,
    state.isBad && !state.doing,
  );
  if (!isNew) return;
  risks = null;
  document.title = `${state.name}: quaysim board`;
  $("#name").textContent = state.name;
  Object.assign($("#kept"), {
    textContent: state.isSaved ? "" : "not saved",
    title: state.folder,
  });
  Object.assign($("#report"), { hidden: !state.hasReport, href: reportAddress });
  view.fit(state);
  fitForms(state);
  showStops(state.stops, ({ what, start, text }) =>
    openForm("end", (fields) => edit({ kind: "End", what, start, ...fields }), text),
  );
  if (chosen()) fillForm(chosen(), state.quay.cranes);
  drawAll();
}

/** Do some work in its turn, once any replan or save has ended. So nothing is lost to those. */
function atRest(work) {
  return inTurn(async () => {
    while (state.doing) {
      await new Promise((wake) => setTimeout(wake, BUSY_MS));
      await catchUp();
    }
    return work();
  });
}

/** Send a command, and show the board that it gives. */
async function act(name, body = {}) {
  pending += 1;
  drawButtons();
  try {
    await atRest(async () => take(await ask(name, body)));
  } finally {
    pending -= 1;
    drawButtons();
    listen(0);
  }
}

/** The same, after what has been typed and not yet applied. Resolves to whether it was sent. */
async function command(name, body) {
  if (hasTyped() && !(await applyTyped(edit))) return false;
  return act(name, body).then(() => true, complain);
}

/** Hear of what changes by itself: a search, the risks, or an edit in another window. */
async function catchUp() {
  const pulse = await ask("pulse");
  if (pulse.revision !== state?.revision) take(await ask("state"));
  else Object.assign(state, pulse);
  drawButtons();
  const hasBetter = risks ? risks.isRough && pulse.hasFullRisks : pulse.hasRisks;
  if (!hasBetter) return;
  const found = await ask("risks");
  risks = found.revision === state.revision ? found : null;
  drawAll();
}

function listen(delay) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    inTurn(catchUp).then(
      () => listen(risks && !state.doing ? IDLE_MS : BUSY_MS),
      (error) => {
        complain(error);
        listen(IDLE_MS);
      },
    );
  }, delay);
}

/** What is handed out is what is saved, so the board is saved first. */
async function downloadWorkbook() {
  const needsSaving = hasTyped() || !(state.isSaved && state.hasReport);
  if (needsSaving && !(await command("save"))) return;
  await atRest(() => state.isSaved && download("workbook", "timetable.xlsx"));
}

/** By any part of its name, in any case. A name that begins so comes first. */
function found(text) {
  const wanted = text.trim().toLowerCase();
  const tests = [(name) => name === wanted, (name) => name.startsWith(wanted)];
  tests.push((name) => name.includes(wanted));
  const ships = tests.map((fits) => state.ships.find((ship) => fits(ship.vessel.toLowerCase())));
  return wanted ? ships.find(Boolean) : undefined;
}

function onKey(event) {
  const key = event.key.toLowerCase();
  const isTyping = event.target.matches("input:not([type=file])");
  const step = { pagedown: 1, pageup: -1 }[key];
  if (event.target.closest("dialog") || !state) return;
  if (event.ctrlKey || event.metaKey) {
    const undo = !isTyping && (event.shiftKey ? "redo" : "undo");
    const name = { s: "save", enter: "replan", z: undo }[key];
    if (!name) return;
    command(name);
  } else if (key === "/" && !isTyping) $("#find").focus();
  else if (step && event.target.closest(".ship"))
    focusOn(state.ships[state.ships.indexOf(chosen()) + step]);
  else return;
  event.preventDefault();
}

for (const name of ["undo", "redo", "replan", "save"]) $(`#${name}`).onclick = () => command(name);
$("#stop").onclick = () => ask("stop", {}).catch(complain);
$("#workbook").onclick = () => downloadWorkbook().catch(complain);
for (const [name, kind] of Object.entries({ add: "Add", crane: "TakeOut", close: "Close" }))
  $(`#open-${name}`).onclick = () => openForm(name, (fields) => edit({ kind, ...fields }));
$("#open-mark").onclick = () => {
  const vessel = chosenName;
  const form = openForm("mark", (fields) => act("mark", { vessel, ...fields }), vessel);
  form.elements.now.value = state.present;
};
$("#revise").onsubmit = (event) => {
  event.preventDefault();
  applyTyped(edit);
};
$("#pin").onclick = () => {
  const { vessel, pinned, start, place } = chosen();
  command("edit", pinned ? { kind: "Unpin", vessel } : { kind: "Pin", vessel, start, place });
};
$("#drop").onclick = () => command("edit", { kind: "Drop", vessel: chosenName });
$("#find").oninput = async ({ target }) => {
  const ship = found(target.value);
  if (!ship) return;
  await choose(ship.vessel);
  view.goTo(ship);
};
$("#find").onkeydown = ({ key, target }) => {
  if (key !== "Enter") return;
  const ship = found(target.value);
  if (ship) focusOn(ship);
  else say(`No ship on the board has "${target.value}" in its name.`, true);
};
$("#zoom-in").onclick = () => view.scale(1.6);
$("#zoom-out").onclick = () => view.scale(1 / 1.6);
$("#zoom-all").onclick = () => view.showAll();
addEventListener("keydown", onKey);
setUpGangs(view, () => risks, edit);
setUpLoading({
  state: () => state,
  atRest,
  preview: (asked) => atRest(() => ask("preview", asked)),
  takeIn: (asked) => act("load", asked),
  complain,
});
listen(0);
