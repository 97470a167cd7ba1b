// Saving one tree, or a whole result.

import { latexOf } from "./server.js";
import { html } from "./elements.js";

const LONGEST_SIDE = 16_000, MOST_PIXELS = 16e6; // What every browser's canvas can hold.

export function download(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

const markupOf = (picture) => new XMLSerializer().serializeToString(picture);

export const saveSvg = (name, picture) => download(`${name}.svg`, "image/svg+xml", markupOf(picture));

export async function savePng(name, picture) {
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(markupOf(picture))}` });
  await image.decode();
  const { naturalWidth: width, naturalHeight: height } = image;
  const scale = Math.min(2, LONGEST_SIDE / Math.max(width, height), Math.sqrt(MOST_PIXELS / (width * height)));
  const canvas = html("canvas", { width: Math.ceil(scale * width), height: Math.ceil(scale * height) });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  download(`${name}.png`, "image/png", await new Promise((resolve) => canvas.toBlob(resolve)));
}

export async function saveLatex(name, sentence) {
  download(`${name}.tex`, "text/x-tex", await latexOf(sentence));
}
