// Loading an export: the file is sent, its news is shown, and only then is it taken in.

import { upload } from "./api.js";
import { $, html } from "./dom.js";
import { faultOf, open } from "./forms.js";

function showNews({ summary, news, warnings }) {
  $("#preview").replaceChildren(
    html("p", {}, html("b", {}, summary)),
    html("ul", {}, ...news.map(([name, text]) => html("li", {}, html("b", {}, name), ` ${text}`))),
    ...warnings.map((text) => html("p", { class: "quiet" }, text)),
  );
}

/** The button takes the file in only while the news of just these fields is on show. */
function setUpDialog(form, preview, takeIn) {
  const [button, { now, answers, accept }] = [form.querySelector("[type=submit]"), form.elements];
  let isShown = false;
  const setShown = (shown) => {
    isShown = shown;
    button.textContent = shown ? "Take it in" : "Show the news";
    if (!shown) $("#preview").replaceChildren();
  };
  form.oninput = () => setShown(false);
  for (const field of [answers, accept]) field.parentElement.hidden = true;
  setShown(false);
  form.onsubmit = async (event) => {
    event.preventDefault();
    const asked = { now: now.value, accept: accept.checked, answers: answers.value };
    faultOf(form).textContent = "";
    try {
      if (isShown) return await takeIn(asked).then(() => $("#load").close());
      const found = await preview(asked);
      if (found.doubt) {
        accept.parentElement.hidden = false;
        return faultOf(form).append(found.doubt);
      }
      showNews(found);
      setShown(true);
      button.focus();
    } catch ({ message }) {
      faultOf(form).append(message);
      if (/\b(columns|input)\.\w/.test(message)) answers.parentElement.hidden = false;
    }
  };
}

/** `atRest` does some work once the board is, and `state` gives the board. */
export function setUpLoading({ state, atRest, preview, takeIn, complain }) {
  async function load([file, ...others]) {
    const { mostBytes, present } = state();
    if (others.length) throw new Error("Nothing was loaded. Drop one file at a time.");
    if (file.size > mostBytes)
      throw new Error(`${file.name} is over ${mostBytes / 1e6} MB. Save only the calls to come.`);
    const { name } = await atRest(() => upload(file));
    const form = open("load", name);
    form.elements.now.value = present;
    form.elements.now.select();
    setUpDialog(form, preview, takeIn);
  }
  $("#export").onchange = ({ target }) => {
    if (target.files.length) load(target.files).catch(complain);
    target.value = "";
  };
  for (const kind of ["dragover", "dragleave", "drop"])
    addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", kind === "dragover");
      if (kind === "drop") load(event.dataTransfer.files).catch(complain);
    });
}
