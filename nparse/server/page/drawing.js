// A sentence as arcs over its words.

import { svg } from "./elements.js";

const LEVEL = 26, LINE = 16, WORD = 17, SMALL = 12;
const COLOURS = { ink: "#1c2430", arc: "#1a4f8b", doubt: "#b3401e", quiet: "#545e6c", card: "#fff" };
const RIGHT_TO_LEFT = /[\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u;
const ruler = document.createElement("canvas").getContext("2d");

export const isDoubtful = (word) => (word.confidence ?? 1) < 0.8;

// Most letters decide. Marks have none, so they follow their sentence, which mirrors brackets.
function directionOf(text, otherwise = "ltr") {
  const letters = text.match(/\p{L}/gu);
  if (!letters) return otherwise;
  return 2 * letters.filter((letter) => RIGHT_TO_LEFT.test(letter)).length > letters.length ? "rtl" : "ltr";
}

const RIGHT_TO_LEFT_LANGUAGES = new Set(["ar", "arc", "ckb", "dv", "fa", "he", "ps", "sd", "syr", "ug", "ur", "yi"]);

export function directionOfSentence({ text, language }) {
  if (!language) return directionOf(text);
  return RIGHT_TO_LEFT_LANGUAGES.has(language) && RIGHT_TO_LEFT.test(text) ? "rtl" : "ltr";
}

function widthOf(content, size) {
  ruler.font = `${size}px sans-serif`;
  return ruler.measureText(content).width;
}

function text(content, x, y, size, colour, more = {}) {
  const drawable = content.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g, "\ufffd"); // XML holds no others.
  return svg("text", { x, y, "font-size": size, fill: COLOURS[colour], class: colour, ...more }, drawable);
}

const stroke = (d, colour, more = {}) =>
  svg("path", { d, fill: "none", stroke: COLOURS[colour], class: `stroke ${colour}`, ...more });
const labelOf = (word) => word.deprel + (isDoubtful(word) ? ` ${Math.floor(100 * word.confidence)}%` : "");

// What stands under a word: lines of text, with their colours.
function notesOf(word, showsFeatures) {
  const features = showsFeatures ? [word.lemma, ...word.feats.split("|")] : [];
  const lines = [[word.upos === "_" ? word.xpos : word.upos, "arc"], ...features.map((each) => [each, "quiet"])];
  return [[String(word.id), "quiet"], ...lines.filter(([content]) => content !== "_")];
}

// Each arc is one level above the shorter arcs that it overlaps.
function levelsOf(arcs, words) {
  const taken = Array(words + 1).fill(0), levels = new Map();
  const reach = (arc) => Math.abs(arc.id - arc.head);
  for (const arc of arcs.filter((each) => each.head).sort((a, b) => reach(a) - reach(b))) {
    const left = Math.min(arc.id, arc.head), right = Math.max(arc.id, arc.head);
    levels.set(arc, 1 + Math.max(0, ...taken.slice(left, right)));
    taken.fill(levels.get(arc), left, right);
  }
  return levels;
}

// The arcs of DEPS that the tree lacks, but for those of empty nodes.
const extraArcs = (words) => words.flatMap(({ id, head, deps }) =>
  [...deps.matchAll(/(?:^|\|)([1-9]\d*):([^|]*)/g)]
    .map(([, parent, deprel]) => ({ id, head: Number(parent), deprel }))
    .filter((each) => each.head !== head && each.head !== id && each.head <= words.length));

function arcBelow({ id, head, deprel }, centres, level, floor) {
  const side = Math.sign(centres[id] - centres[head]), x = centres[id] - 4 * side;
  const start = centres[head] + side * (8 + 8 / level), y = floor + LEVEL * level - 8;
  return [
    stroke(`M${start} ${floor}V${y}H${x}V${floor}`, "quiet"),
    svg("path", { d: `M${x} ${floor - 2}l-3.5 8h7z`, fill: COLOURS.quiet, class: "quiet" }),
    text(deprel, (start + x) / 2, y + 13, SMALL, "quiet", { stroke: COLOURS.card, "stroke-width": 3, "paint-order": "stroke", class: "quiet halo" }),
  ];
}

function arc(word, centres, level, ground) {
  const x = centres[word.id], y = ground - LEVEL * level, colour = isDoubtful(word) ? "doubt" : "arc";
  const side = Math.sign(x - centres[word.head]), start = word.head ? centres[word.head] + side * (4 + 8 / level) : x;
  const over = `M${start} ${ground}V${y + 6}q0 -6 ${6 * side} -6H${x - 6 * side}q${6 * side} 0 ${6 * side} 6`;
  const halo = { stroke: COLOURS.card, "stroke-width": 3, "paint-order": "stroke", class: `${colour} halo` };
  return {
    lines: [
      stroke(`${word.head ? over : `M${x} ${y}`}V${ground}`, colour, { "stroke-dasharray": isDoubtful(word) ? "5 3" : "none" }),
      svg("path", { d: `M${x} ${ground + 2}l-3.5 -8h7z`, fill: COLOURS[colour], class: colour }),
    ],
    label: text(labelOf(word), (start + x) / 2, y - 4, SMALL, colour, halo),
  };
}

export function drawing(sentence, { showsFeatures, showsEnhanced }) {
  const { words, multiword_tokens: tokens } = sentence;
  const notes = words.map((word) => notesOf(word, showsFeatures)), direction = directionOfSentence(sentence);
  const widths = words.map((word, index) => Math.max(
    widthOf(labelOf(word), SMALL) + 18,
    widthOf(word.form, WORD) + 12,
    ...notes[index].map(([content]) => widthOf(content, SMALL) + 10)));
  const width = Math.ceil(widths.reduce((a, b) => a + b));
  let edge = 0;
  const centres = [0, ...widths.map((own) => (edge += own) - own / 2).map((x) => (direction === "rtl" ? width - x : x))];
  const levels = levelsOf(words, words.length), top = Math.max(0, ...levels.values()) + 1;
  const attached = words.filter((word) => word.head !== null), ground = attached.length ? LEVEL * top + 18 : 0;
  const base = ground + 20 + (tokens.length ? 22 : 0);
  const floor = base + 8 + LINE * Math.max(...notes.map((own) => own.length));
  const depths = levelsOf(showsEnhanced ? extraArcs(words) : [], words.length);
  const height = floor + (depths.size && LEVEL * Math.max(...depths.values()) + 12);
  const written = (content) => ({ direction: directionOf(content, /\d/.test(content) ? "ltr" : direction), "unicode-bidi": "embed" });

  const arcs = attached.map((word) => arc(word, centres, levels.get(word) ?? top, ground));
  const typed = tokens.flatMap(({ form, first, last }) => [
    text(form, (centres[first] + centres[last]) / 2, ground + 17, 15, "ink", { ...written(form), "font-style": "italic" }),
    stroke(`M${centres[first]} ${ground + 27}v-4H${centres[last]}v4`, "quiet"),
  ]);
  const columns = words.flatMap((word, index) => [
    text(word.form, centres[word.id], base, WORD, "ink", written(word.form)),
    ...notes[index].map(([content, colour], line) =>
      text(content, centres[word.id], base + 2 + LINE * (line + 1), SMALL, colour, written(content))),
  ]);
  const look = { "font-family": "sans-serif", "text-anchor": "middle", direction: "ltr" };
  return svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The tree; the table below says the same", ...look },
    svg("rect", { width, height, fill: COLOURS.card, class: "card" }),
    arcs.flatMap((each) => each.lines), arcs.map((each) => each.label), typed, columns,
    [...depths].flatMap(([each, depth]) => arcBelow(each, centres, depth, floor)));
}
