// The form: what is asked, which survives a reload, and the request under way.

import { button, byId, html } from "./elements.js";
import { examplesFor } from "./examples.js";
import { languageName, markIfStale, show } from "./result.js";
import * as server from "./server.js";
import { complain, say } from "./status.js";

const WORD_LINE = /^[ \t]*"?\d+([-.]\d+)?"?(\t[^\t\n]+){9}[ \t]*$|^# *global\.columns *=/m;
const FIELDS = { text: "value", model: "value", language: "value", lines: "checked", features: "checked", enhanced: "checked" };
const RETRY_MS = 2000, SLOW_MS = 8000;
let served = null, underWay = null, ownText = "", lastExample = "";

const splitsText = () => served.models[byId("model").value].includes("tokenizer");

function request() {
  const text = byId("text").value;
  const model = byId("model").value, language = byId("language").value || null;
  if (WORD_LINE.test(text)) return { text, ...(language && { model, language }), input_format: "conllu", parse: false };
  const input_format = !splitsText() ? "words" : byId("lines").checked ? "lines" : "document";
  return { text, model, language, input_format, parse: true, confidence: true, deps: "enhanced" };
}

async function parse(event) {
  event?.preventDefault();
  if (!served) return say("The server has not yet said which models it has. Still trying…", true);
  const asked = request();
  if (!asked.text.trim()) return say("Type a text first, or click an example."), byId("text").focus();
  underWay?.abort();
  const own = (underWay = new AbortController());
  const slow = setTimeout(() => say("Still parsing. A long text, or a busy server, may take minutes; you can cancel."), SLOW_MS);
  say("Parsing…");
  byId("cancel").hidden = false;
  try {
    const reply = await server.parse(asked, own.signal);
    show(reply, asked);
    const note = asked.input_format === "words" ? " This model takes a sentence a line, with spaces between all words." : "";
    say(reply.sentences.length ? `Done.${note}` : "The text has no words.");
  } catch (error) {
    if (!own.signal.aborted) complain(error);
  }
  clearTimeout(slow);
  if (own === underWay) byId("cancel").hidden = true;
  markIfStale(request());
}

function cancel() {
  underWay.abort();
  say("Cancelled.");
  byId("text").focus();
}

function offerChoices(language = byId("language").value) {
  const model = byId("model").value, codes = served.languages[model];
  const named = codes.map((code) => [code, languageName(code)]).sort(([, a], [, b]) => a.localeCompare(b));
  byId("language").replaceChildren(...[["", "Find it"], ...named].map(([value, name]) => html("option", { value }, name)));
  byId("language").value = codes.includes(language) ? language : "";
  byId("language").parentElement.hidden = !codes.length;
  const examples = examplesFor(model, byId("language").value, splitsText());
  byId("examples").replaceChildren("Examples:", ...examples.map(([name, text]) => button(html("bdi", {}, name), () => tryExample(text))));
}

// As an edit, which Ctrl+Z undoes; a phone has no such key, and gets a button.
function replaceText(text) {
  byId("text").focus({ preventScroll: true });
  byId("text").select();
  if (!document.execCommand("insertText", false, text)) byId("text").value = text;
  changed();
}

function tryExample(text) {
  if (byId("text").value.trim() && byId("text").value !== lastExample) ownText = byId("text").value;
  replaceText((lastExample = text));
  parse();
}

function changed() {
  byId("undo").hidden = !ownText || byId("text").value !== lastExample;
  if (served) markIfStale(request());
  try {
    const values = Object.entries(FIELDS).map(([id, property]) => [id, byId(id)[property]]);
    sessionStorage.setItem("nparse", JSON.stringify({ ...kept(), ...Object.fromEntries(values.filter(([id]) => served || id === "text")) }));
  } catch {} // Storage may be full or switched off.
}

function kept() {
  try {
    return JSON.parse(sessionStorage.getItem("nparse")) ?? {};
  } catch {
    return {};
  }
}

async function start() {
  try {
    served = await server.catalogue();
  } catch {
    say("The server has not said which models it has. Trying again…", true);
    return setTimeout(start, RETRY_MS);
  }
  const { model, language = "" } = kept();
  byId("model").replaceChildren(...Object.keys(served.models).map((name) => html("option", { value: name }, name)));
  byId("model").value = Object.hasOwn(served.models, model) ? model : served.default_model;
  offerChoices(language);
  say("");
}

for (const id of ["text", "lines", "features", "enhanced"]) byId(id)[FIELDS[id]] = kept()[id] ?? byId(id)[FIELDS[id]];
for (const id of ["model", "language"]) byId(id).addEventListener("change", () => (offerChoices(), changed()));
for (const id of ["text", "lines", "features", "enhanced"]) byId(id).addEventListener("input", changed);
byId("request").addEventListener("submit", parse);
byId("undo").addEventListener("click", () => replaceText(ownText));
byId("cancel").addEventListener("click", cancel);
byId("text").addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && parse(event));
start();
