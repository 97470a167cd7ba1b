// One sentence's card: its tree, which can be zoomed and saved, and its table.

import { saveLatex, savePng, saveSvg } from "./downloads.js";
import { directionOfSentence, drawing } from "./drawing.js";
import { button, html } from "./elements.js";

const COLUMNS = { lemma: "Lemma", upos: "UPOS", xpos: "XPOS", feats: "Features", head: "Head", deprel: "Label", confidence: "Confidence" };
const ZOOM_STEP = 1.6, LARGEST_ZOOM = 4, SMALLEST_READABLE = 0.85;

const scrolling = (name, more, child) => html("div", { class: "scrolling", tabindex: 0, role: "group", "aria-label": name, ...more }, child);

function table(words) {
  const head = html("tr", {}, ["Word", ...Object.values(COLUMNS)].map((name) => html("th", { scope: "col" }, name)));
  const rows = words.map((word) => html("tr", {},
    html("th", { scope: "row" }, `${word.id} `, html("bdi", {}, word.form)),
    Object.keys(COLUMNS).map((key) => html("td", {}, html("bdi", {}, String(word[key] ?? "_"))))));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, rows));
}

// Sizes are in rem, so that a tree follows the reader's size of text.
function zoomControls(picture) {
  const natural = picture.viewBox.baseVal.width / 16;
  const fit = (least) => (picture.style.width = `clamp(${least * natural}rem, 100%, ${natural}rem)`);
  const zoom = (factor) => {
    const frame = picture.parentElement, shown = picture.getBoundingClientRect().width;
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const wanted = Math.min(Math.max(factor * shown, frame.clientWidth / 4) / rem, LARGEST_ZOOM * natural);
    const half = ((frame.dir === "rtl" ? -1 : 1) * frame.clientWidth) / 2, middle = (frame.scrollLeft + half) / shown;
    picture.style.width = `${wanted}rem`;
    frame.scrollLeft = middle * wanted * rem - half;
  };
  fit(SMALLEST_READABLE);
  return [
    button("\u2212", () => zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
    button("+", () => zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
    button("Fit", () => fit(0)),
  ];
}

export function emptyCard(sentence, number) {
  return html("section", { id: `sentence-${number}`, tabindex: -1, "aria-label": `Sentence ${number}` },
    html("div", { class: "number" }, `Sentence ${number}`),
    html("h2", { dir: directionOfSentence(sentence) }, sentence.text));
}

// The controls stand above the tree, so that zooming does not move them.
export function fillCard(card, sentence, shown, complain) {
  const draw = () => drawing(sentence, shown), picture = draw();
  const details = card.querySelector("details") ?? html("details", {}, html("summary", {}, "Table"));
  details.ontoggle = () => details.children.length === 1 && details.append(scrolling("Table", {}, table(sentence.words)));
  card.replaceChildren(...[...card.children].slice(0, 2),
    html("div", { class: "controls" },
      zoomControls(picture),
      button("SVG", () => saveSvg(card.id, draw()), { "aria-label": "Download SVG" }),
      button("PNG", () => savePng(card.id, draw()).catch(complain), { "aria-label": "Download PNG" }),
      button("LaTeX", () => saveLatex(card.id, sentence).catch(complain), { "aria-label": "Download LaTeX" })),
    scrolling("Tree", { dir: directionOfSentence(sentence) }, picture),
    ...sentence.entities.map((each) => html("p", {}, `${each.label}: `, html("bdi", {}, each.text))),
    ...(sentence.tree ? [html("pre", {}, sentence.tree)] : []),
    details);
}
