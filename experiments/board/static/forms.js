// The forms that tell the board some news.

import { $, html } from "./dom.js";

const isChanged = (field) => field.name && field.value !== field.defaultValue;
export const faultOf = (form) => form.querySelector("[role=alert]");

/** The fields that the user has filled in or changed. */
function typed(form) {
  const given = [...form.elements].filter((one) => isChanged(one) && one.value.trim());
  return Object.fromEntries(
    given.map((one) => [one.name, one.type === "number" ? one.valueAsNumber : one.value]),
  );
}

/** A refusal is shown in the form, which keeps what was typed. Resolves to whether it was taken. */
async function submit(form, send) {
  faultOf(form).textContent = "";
  try {
    await send(typed(form));
  } catch ({ message }) {
    faultOf(form).append(message);
    return false;
  }
  form.closest("dialog")?.close();
  return true;
}

/** Show a dialog afresh. `about` says what it is of. */
export function open(name, about = "") {
  const [dialog, form] = [$(`#${name}`), $(`#${name} form`)];
  form.reset();
  faultOf(form).textContent = "";
  dialog.querySelector(".about")?.replaceChildren(about);
  form.querySelector(".cancel").onclick = () => dialog.close();
  dialog.showModal();
  return form;
}

export function openForm(name, send, about) {
  const form = open(name, about);
  form.onsubmit = (event) => {
    event.preventDefault();
    submit(form, send);
  };
  return form;
}

/** Send what has been typed in the chosen ship's form, if anything. */
export async function applyTyped(edit) {
  const form = $("#revise");
  const changed = [...form.elements].filter(isChanged);
  if (!changed.length || $("#ship").hidden) return true;
  if (!form.reportValidity()) return false;
  const cleared = changed.filter((one) => !one.value.trim()).map((one) => one.name);
  const before = changed.map((one) => one.defaultValue);
  const send = (fields) => {
    for (const one of changed) one.defaultValue = one.value;
    return edit({ kind: "Revise", vessel: form.dataset.of, cleared, ...fields });
  };
  const isTaken = await submit(form, send);
  if (!isTaken) for (const [at, one] of changed.entries()) one.defaultValue = before[at];
  return isTaken;
}

export const hasTyped = () => !$("#ship").hidden && [...$("#revise").elements].some(isChanged);

/** Ask only for what this quay needs. */
export function fitForms({ quay, clock }) {
  const blanks = { add: "any", close: "the whole port", mark: "as planned" };
  for (const [form, blank] of Object.entries(blanks)) {
    const berth = $(`#${form} [name=berth]`);
    if (berth.length) continue;
    berth.replaceChildren(
      html("option", { value: "" }, blank),
      ...quay.berths.map((name) => html("option", { value: name }, name)),
    );
    berth.parentElement.hidden = !quay.berths.length && form !== "close";
  }
  for (const field of document.querySelectorAll("[name$=_metre], [name=position]"))
    field.parentElement.hidden = !quay.length;
  $("#add [name=draft]").parentElement.hidden = !quay.hasDrafts;
  $("#add [name=length]").required = Boolean(quay.length);
  for (const field of document.querySelectorAll("[name=crane], #add [name=max_cranes]"))
    field.max = quay.cranes;
  for (const field of document.querySelectorAll(".time"))
    field.placeholder = `such as ${clock.example}`;
}

/** What is being typed for the same ship stays. */
export function fillForm(ship, cranes) {
  const form = $("#revise");
  const isTheSame = form.dataset.of === ship.vessel;
  for (const [name, value] of Object.entries(ship.form)) {
    const field = form.elements[name];
    if (!(isTheSame && isChanged(field))) field.value = value;
    field.defaultValue = value;
  }
  form.dataset.of = ship.vessel;
  form.elements.max_cranes.max = Math.max(cranes, ship.form.max_cranes);
  if (!isTheSame) faultOf(form).textContent = "";
  for (const one of [form.elements.arrival, $("#pin"), $("#drop")]) one.disabled = ship.alongside;
  $("#pin").textContent = ship.pinned ? "Unpin" : "Pin here";
}
