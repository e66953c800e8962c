// The forms that tell the board some news.

import { $, html } from "./dom.js";

/** The fields that the user has filled in or changed. */
function typed(form) {
  const given = [...form.elements].filter(
    (one) => one.name && one.value.trim() && one.value !== one.defaultValue,
  );
  return Object.fromEntries(
    given.map((one) => [one.name, one.type === "number" ? one.valueAsNumber : one.value]),
  );
}

/** A refusal is shown in the form, which keeps what was typed. */
function onSubmit(form, send) {
  form.onsubmit = (event) => {
    event.preventDefault();
    const fault = form.querySelector("[role=alert]");
    fault.textContent = "";
    send(typed(form)).then(
      () => form.closest("dialog")?.close(),
      ({ message }) => fault.append(message),
    );
  };
}

/** `edit` sends one, and `chosen` gives the ship whose details are shown. */
export function setUpForms(edit, chosen) {
  for (const [name, kind] of [
    ["add", "Add"],
    ["crane", "TakeOut"],
  ]) {
    const [dialog, form] = [$(`#${name}`), $(`#${name} form`)];
    $(`#open-${name}`).onclick = () => {
      form.reset();
      form.querySelector("[role=alert]").textContent = "";
      dialog.showModal();
    };
    form.querySelector(".cancel").onclick = () => dialog.close();
    onSubmit(form, (fields) => edit({ kind, ...fields }));
  }
  onSubmit(
    $("#revise"),
    async (fields) =>
      Object.keys(fields).length && edit({ kind: "Revise", vessel: chosen().vessel, ...fields }),
  );
}

/** Ask only for what this quay needs. */
export function fitForms({ quay, clock, ships }) {
  const [berth, length, draft] = ["berth", "length", "draft"].map((name) =>
    $(`#add [name=${name}]`),
  );
  berth.replaceChildren(
    html("option", { value: "" }, "any"),
    ...quay.berths.map((name) => html("option", { value: name }, name)),
  );
  berth.parentElement.hidden = !quay.berths.length;
  draft.parentElement.hidden = !quay.hasDrafts;
  length.required = Boolean(quay.length);
  for (const field of document.querySelectorAll("[name=crane], #add [name=max_cranes]"))
    field.max = quay.cranes;
  for (const field of document.querySelectorAll(".time"))
    field.placeholder = `such as ${clock.example}`;
  $("#names").replaceChildren(...ships.map((ship) => html("option", { value: ship.vessel })));
}

export function fillForm(ship, cranes) {
  const form = $("#revise");
  for (const [name, value] of Object.entries(ship.form)) form.elements[name].defaultValue = value;
  form.elements.max_cranes.max = Math.max(cranes, ship.form.max_cranes);
  form.reset();
  form.querySelector("[role=alert]").textContent = "";
  for (const one of [form.elements.arrival, $("#pin"), $("#drop")]) one.disabled = ship.alongside;
  $("#pin").textContent = ship.pinned ? "Unpin" : "Pin here";
}
