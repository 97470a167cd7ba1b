// A whole result: its sentences in paragraphs, the way to each, and what it was made from.

import { emptyCard, fillCard } from "./card.js";
import { download } from "./downloads.js";
import { isDoubtful } from "./drawing.js";
import { byId, counted, html } from "./elements.js";
import { complain } from "./status.js";

const DRAWN_AT_ONCE = 200; // Later trees are drawn as they come near the screen.
const NEIGHBOURS = 20;
let sentences = [], shownRequest = null;
const undrawn = new Map();
const watcher = new IntersectionObserver((entries) => entries.forEach((each) => each.isIntersecting && draw(each.target)), { rootMargin: "1500px" });

function draw(card) {
  if (!undrawn.has(card)) return;
  fillCard(card, undrawn.get(card), { showsFeatures: byId("features").checked, showsEnhanced: byId("enhanced").checked }, complain);
  undrawn.delete(card);
  watcher.unobserve(card);
}

function drawAll() {
  undrawn.clear();
  watcher.disconnect();
  byId("sentences").querySelectorAll("section").forEach((card, index) => {
    undrawn.set(card, sentences[index]);
    index < DRAWN_AT_ONCE ? draw(card) : watcher.observe(card);
  });
}

export function show(reply, request) {
  [sentences, shownRequest] = [reply.sentences, request];
  const paragraphs = document.createDocumentFragment();
  sentences.forEach((sentence, index) => {
    if (sentence.opens_paragraph || !index) paragraphs.append(html("div", { class: "paragraph" }));
    paragraphs.lastChild.append(emptyCard(sentence, index + 1));
  });
  const count = paragraphs.children.length, languages = new Set(sentences.map((each) => each.language).filter(Boolean));
  const where = count > 1 ? ` in ${counted(count, "paragraph")}` : "";
  const how = request.parse ? `parsed by the model ${reply.model}` : "drawn from CoNLL-U, with no parsing";
  const as = languages.size ? `, as ${[...languages].slice(0, 5).map(languageName).join(", ")}` : "";
  byId("summary").textContent = `${counted(sentences.length, "sentence")}${where}, ${how}${as}.`;
  byId("legend").textContent = sentences.some(({ words }) => words.some(isDoubtful))
    ? "A dashed arc is doubtful. Its percentage is how likely the model thinks that both its head and its label are right." : "";
  byId("number").max = sentences.length;
  byId("jump").hidden = sentences.length < 2;
  byId("sentences").replaceChildren(paragraphs);
  byId("result").hidden = !sentences.length;
  drawAll();
}

export const languageName = (code) => new Intl.DisplayNames("en", { type: "language" }).of(/^[a-z]{2,3}$/.test(code) ? code : "und");

export function markIfStale(request) {
  const isStale = shownRequest !== null && JSON.stringify(request) !== JSON.stringify(shownRequest);
  const what = request.text !== shownRequest?.text ? "text has" : request.model !== shownRequest.model ? "model has" : "settings have";
  byId("stale").textContent = isStale ? `The ${what} changed since these trees were made. Parse again to bring them up to date.` : "";
  byId("stale").hidden = !isStale;
  byId("result").classList.toggle("stale", isStale);
}

for (const id of ["features", "enhanced"]) byId(id).addEventListener("change", drawAll);
byId("conllu").addEventListener("click", () => download("parsed.conllu", "text/plain", sentences.map((each) => each.conllu).join("")));
byId("jump").addEventListener("submit", (event) => {
  event.preventDefault();
  const number = byId("number").valueAsNumber, card = byId(`sentence-${number}`);
  // If its neighbours were drawn later, they would grow, and push it off the screen.
  [...byId("sentences").querySelectorAll("section")].slice(Math.max(0, number - NEIGHBOURS), number + NEIGHBOURS).forEach(draw);
  card.focus({ preventScroll: true });
  card.scrollIntoView();
});
