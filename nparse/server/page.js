// The script of page.html. Users' text reaches the page only as text nodes, never as markup.

const SVG = "http://www.w3.org/2000/svg";
const SENTENCES_AT_ONCE = 50, LEVEL = 24, DOUBTFUL = 0.8;
const INK = "#1c2430", ARC = "#1a4f8b", DOUBT = "#b3401e", QUIET = "#5a6472";
const RIGHT_TO_LEFT = /^\P{L}*[\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u;
const COLUMNS = { id: "ID", form: "Word", lemma: "Lemma", upos: "UPOS", xpos: "XPOS", feats: "Features", head: "Head", deprel: "Label", confidence: "Confidence" };

const byId = (id) => document.getElementById(id);
const ruler = document.createElement("canvas").getContext("2d");
let models = {}, sentences = [], latest = null;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (name, attributes, ...children) => filled(document.createElement(name), attributes, children);
const svg = (name, attributes, ...children) => filled(document.createElementNS(SVG, name), attributes, children);

// XML cannot hold most control characters.
const drawable = (text) => text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g, "\ufffd");
const text = (content, x, y, size, fill, more = {}) => svg("text", { x, y, "font-size": size, fill, ...more }, drawable(content));

function widthOf(content, size) {
  ruler.font = `${size}px sans-serif`;
  return ruler.measureText(content).width;
}

const labelOf = (word) => word.deprel + (word.confidence === null ? "" : ` ${Math.floor(100 * word.confidence)}%`);

// What stands under a word, as lines of text with their sizes and colours.
function notesOf(word) {
  const features = word.feats.split("|").map((feature) => [feature, 10, QUIET]);
  const lines = [[word.upos === "_" ? word.xpos : word.upos, 12, ARC], [word.lemma, 12, QUIET], ...features];
  return [[word.form, 17, INK], ...lines.filter(([content]) => content !== "_")];
}

// Each arc is one level above the shorter arcs that it overlaps.
function levelsOf(words) {
  const taken = Array(words.length + 1).fill(0), levels = new Map();
  const reach = (word) => Math.abs(word.id - word.head);
  for (const word of words.filter((each) => each.head).sort((a, b) => reach(a) - reach(b))) {
    const left = Math.min(word.id, word.head), right = Math.max(word.id, word.head);
    levels.set(word.id, 1 + Math.max(...taken.slice(left, right)));
    taken.fill(levels.get(word.id), left, right);
  }
  return levels;
}

function drawing(sentence) {
  const { words } = sentence, notes = words.map(notesOf), levels = levelsOf(words);
  const widths = words.map((word, i) => Math.max(widthOf(labelOf(word), 11) + 26, ...notes[i].map(([content, size]) => widthOf(content, size) + 14)));
  const width = Math.ceil(widths.reduce((a, b) => a + b)), mirrored = RIGHT_TO_LEFT.test(sentence.text);
  let edge = 0;
  const centres = [0, ...widths.map((own) => (edge += own) - own / 2).map((x) => (mirrored ? width - x : x))];
  const top = Math.max(0, ...levels.values()) + 1, ground = words[0].head === null ? 0 : LEVEL * top + 18;
  const height = ground + 16 + 14 * Math.max(...notes.map((own) => own.length));
  const arcs = [], labels = [];
  for (const word of words) {
    const x = centres[word.id], level = levels.get(word.id) ?? top, y = ground - LEVEL * level;
    notes[word.id - 1].forEach(([content, size, fill], line) => labels.push(text(content, x, ground + 20 + 14 * line + 2 * (line > 0), size, fill, { "unicode-bidi": "plaintext" })));
    if (word.head === null) continue;
    const isDoubtful = (word.confidence ?? 1) < DOUBTFUL, colour = isDoubtful ? DOUBT : ARC;
    const side = Math.sign(x - centres[word.head]), start = word.head ? centres[word.head] + side * (4 + 8 / level) : x;
    const d = word.head ? `M${start} ${ground}V${y + 6}q0 -6 ${6 * side} -6H${x - 6 * side}q${6 * side} 0 ${6 * side} 6V${ground}` : `M${x} ${y}V${ground}`;
    arcs.push(svg("path", { d, fill: "none", stroke: colour, "stroke-dasharray": isDoubtful ? "5 3" : "none" }));
    arcs.push(svg("path", { d: `M${x} ${ground + 2}l-3.5 -8h7z`, fill: colour }));
    labels.push(text(labelOf(word), (start + x) / 2, y - 4, 11, colour, { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" }));
  }
  const look = { width, height, role: "img", "aria-label": "The tree; the table below says the same", "font-family": "sans-serif", "text-anchor": "middle", direction: "ltr" };
  return svg("svg", look, svg("rect", { width, height, fill: "#fff" }), arcs, labels);
}

function table(words) {
  const head = html("tr", {}, Object.values(COLUMNS).map((name) => html("th", { scope: "col" }, name)));
  const rows = words.map((word) => html("tr", {}, Object.keys(COLUMNS).map((key) => html("td", {}, html("bdi", {}, String(word[key] ?? "_"))))));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, rows));
}

function section(sentence) {
  const dir = RIGHT_TO_LEFT.test(sentence.text) ? "rtl" : "ltr";
  const scrolling = (name, child, more) => html("div", { class: "scrolling", tabindex: 0, role: "group", "aria-label": name, ...more }, child);
  const entities = sentence.entities.map((each) => html("p", {}, `${each.label}: `, html("bdi", {}, each.text)));
  return html("section", {},
    html("h2", { dir }, sentence.text),
    scrolling("Tree", drawing(sentence), { dir }),
    entities,
    sentence.tree ? html("pre", {}, sentence.tree) : [],
    html("details", {}, html("summary", {}, "Table"), scrolling("Table", table(sentence.words))));
}

function showMore() {
  const shown = byId("sentences").children.length;
  byId("sentences").append(...sentences.slice(shown, shown + SENTENCES_AT_ONCE).map(section));
  byId("more").hidden = shown + SENTENCES_AT_ONCE >= sentences.length;
}

function say(message, isError = false) {
  byId("status").textContent = message;
  byId("status").className = isError ? "error" : "";
}

async function parse(event) {
  event.preventDefault();
  latest?.abort();
  const { signal } = (latest = new AbortController()), model = byId("model").value;
  const splits = models[model]?.includes("tokenizer");
  const body = { text: byId("text").value, model, confidence: true, input_format: !splits ? "words" : byId("lines").checked ? "lines" : "text" };
  say("Parsing…");
  try {
    const reply = await fetch("parse", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body), signal });
    if (!reply.ok) return say(await reply.text(), true);
    ({ sentences } = await reply.json());
  } catch {
    return signal.aborted || say("The server did not answer.", true);
  }
  byId("sentences").replaceChildren();
  showMore();
  byId("conllu").disabled = byId("svg").disabled = !sentences.length;
  const count = sentences.length === 1 ? "1 sentence." : `${sentences.length} sentences.`;
  const doubts = sentences.some(({ words }) => words.some((word) => (word.confidence ?? 1) < DOUBTFUL));
  say(count + (doubts ? " A dashed arc is one that the parser doubts." : "") + (splits ? "" : " This model takes a sentence a line, with spaces between all words."));
}

function download(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

function onePicture() {
  let width = 0, height = 0;
  const pictures = sentences.map(drawing).map((each) => {
    each.setAttribute("y", height);
    width = Math.max(width, each.width.baseVal.value);
    height += each.height.baseVal.value;
    return each;
  });
  return new XMLSerializer().serializeToString(svg("svg", { width, height }, pictures));
}

document.querySelector("form").addEventListener("submit", parse);
byId("text").addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && parse(event));
byId("more").addEventListener("click", showMore);
byId("conllu").addEventListener("click", () => download("parsed.conllu", "text/plain", sentences.map((each) => each.conllu).join("")));
byId("svg").addEventListener("click", () => download("parsed.svg", "image/svg+xml", onePicture()));
try {
  ({ models } = await (await fetch("models")).json());
  byId("model").append(...Object.keys(models).map((name) => html("option", { value: name }, name)));
} catch {
  say("The server did not answer.", true);
}
