// The board's state, and what each button does with it.

import { ask, inTurn } from "./api.js";
import { drawBackdrop } from "./backdrop.js";
import { $ } from "./dom.js";
import { fillForm, fitForms, setUpForms } from "./forms.js";
import { Mover } from "./moving.js";
import { showChanges, showScore, showShip } from "./panel.js";
import { drawShips } from "./ships.js";
import { View } from "./view.js";

const [BUSY_MS, IDLE_MS] = [120, 1500];
let [state, risks, chosenName, pending, timer] = [null, null, null, 0, 0];

const chosen = () => state.ships.find((ship) => ship.vessel === chosenName);
const view = new View(drawChart);
const mover = new Mover(view, (pin) => act("edit", pin).catch(complain), choose, say);

function drawChart() {
  const riskOf = (name) =>
    risks?.ships && Object.hasOwn(risks.ships, name) ? risks.ships[name] : null;
  drawBackdrop(view);
  drawShips(view, riskOf, chosenName, (boxes) => mover.equip(boxes));
  mover.draw();
}

function drawAll() {
  drawChart();
  showShip(chosen(), risks, state.hasEdits);
  showScore(risks, state.hasEdits);
  showChanges(state.changes, risks, choose);
}

function drawButtons() {
  const isBusy = Boolean(state.doing) || pending > 0;
  for (const name of ["replan", "save", "open-add", "open-crane"]) $(`#${name}`).disabled = isBusy;
  for (const name of ["undo", "redo"])
    Object.assign($(`#${name}`), { disabled: isBusy || !state[name], title: state[name] });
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

function choose(name) {
  if (!state.ships.some((ship) => ship.vessel === name)) return;
  if (name !== chosenName) {
    chosenName = name;
    if ($("#find").value !== name) $("#find").value = "";
    fillForm(chosen(), state.quay.cranes);
    drawAll();
  }
  view.reveal(chosen());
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
    textContent: state.isSaved ? "" : "has changes that are not saved",
    title: state.folder,
  });
  view.fit(state);
  fitForms(state);
  if (chosen()) fillForm(chosen(), state.quay.cranes);
  drawAll();
}

/** Send a command, and show the board that it gives. */
async function act(name, body = {}) {
  pending += 1;
  drawButtons();
  try {
    take(await inTurn(() => ask(name, body)));
  } finally {
    pending -= 1;
    drawButtons();
    listen(0);
  }
}

/** Hear of what changes by itself: a search, the risks, or an edit in another window. */
async function catchUp() {
  const pulse = await ask("pulse");
  if (pulse.revision !== state?.revision) take(await ask("state"));
  else Object.assign(state, pulse);
  drawButtons();
  if (risks || !pulse.hasRisks) return;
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

function editChosen(kind, more) {
  act("edit", { kind, vessel: chosenName, ...more }).catch(complain);
}

for (const name of ["undo", "redo", "replan", "save", "stop"])
  $(`#${name}`).onclick = () => act(name).catch(complain);
$("#pin").onclick = () => {
  const { pinned, start, place } = chosen();
  editChosen(pinned ? "Unpin" : "Pin", pinned ? {} : { start, place });
};
$("#drop").onclick = () => editChosen("Drop");
$("#find").oninput = ({ target }) => choose(target.value);
$("#zoom-in").onclick = () => view.scale(1.6);
$("#zoom-out").onclick = () => view.scale(1 / 1.6);
$("#zoom-all").onclick = () => view.showAll();
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  if (isUndo && !event.target.closest("form, input")) $(event.shiftKey ? "#redo" : "#undo").click();
});
setUpForms((edit) => act("edit", edit), chosen);
listen(0);
