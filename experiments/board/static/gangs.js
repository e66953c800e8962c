// Ordering a shift's gangs: from its cell in the strip, or by the button.

import { $, html } from "./dom.js";
import { openForm } from "./forms.js";

/** `risks` gives the latest, which say what a gang fewer or more would do. */
export function setUpGangs(view, risks, edit) {
  function order(first) {
    const { limits, quay } = view.state;
    const form = openForm("gangs", () =>
      edit({
        kind: "OrderGangs",
        start: limits.shifts[start.selectedIndex].start,
        gangs: gangs.value ? gangs.valueAsNumber : null,
      }),
    );
    const { start, gangs } = form.elements;
    start.replaceChildren(...limits.shifts.map((one) => html("option", {}, one.name)));
    start.selectedIndex = first;
    gangs.max = quay.cranes;
    start.onchange = () => {
      const shift = limits.shifts[start.selectedIndex];
      const margin = risks()?.margins?.find(([at]) => Math.abs(at - shift.start) < 0.001);
      form.querySelector(".about").textContent = `${shift.text} ${margin?.[1] ?? ""}`;
      gangs.value = shift.ordered ?? shift.gangs;
    };
    start.onchange();
    return gangs;
  }
  $("#open-gangs").onclick = () => order(0);
  $("#chart").addEventListener("click", (event) => {
    const [x, y] = d3.pointer(event);
    if (y <= view.bottom || x < view.left) return;
    const hours = view.transform.invertX(x);
    const at = view.state.limits.shifts.findIndex((one) => one.start <= hours && hours < one.end);
    if (at >= 0) {
      const field = order(at);
      field.focus();
      field.select();
    }
  });
}
