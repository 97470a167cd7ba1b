// Asking the server, and putting its refusals into words for a person at the page.

const NO_ANSWER = "The server did not answer. Check that it is running, and try again.";
let limits = {};

function inPlainWords(status, message, request) {
  const line = message.match(/line (\d+): (.*)/);
  if (status === 413) return `The text is too long. Send about ${Math.max(1, Math.floor(limits.max_body / 10_000) * 1000).toLocaleString("en")} words or fewer at a time.`;
  if (status === 503) return "The server is busy. Try again in a moment.";
  if (status === 408) return "The text took too long to reach the server. Try again.";
  if (status !== 400) return status === 500 ? "The server failed on this text." : NO_ANSWER;
  if (/over the limit of \d+( words|\.)/.test(message)) {
    const advice = request?.input_format === "lines" ? "Split it, or untick “A sentence a line”." : "Split it.";
    return `A sentence has more than ${limits.max_words.toLocaleString("en")} words. ${advice}`;
  }
  if (/reads the \w+ column/.test(message)) return "This model needs words that are already tagged, so it cannot read plain text. Choose another model.";
  if (/cannot store|surrogate|hex escape/.test(message)) return "The text holds a character that is not text. Remove it, or paste the text again.";
  if (/Unknown model/.test(message)) return "The server no longer has this model. Reload the page.";
  return line ? `Line ${line[1]}: ${line[2]}` : message;
}

async function ask(route, options, request) {
  let reply;
  try {
    reply = await fetch(route, options);
    if (reply.ok) return await reply.json();
  } catch (error) {
    throw options.signal?.aborted ? error : new Error(NO_ANSWER);
  }
  throw new Error(inPlainWords(reply.status, (await reply.text()).trim(), request));
}

export async function catalogue() {
  const [models, settings] = await Promise.all([ask("models", {}), ask("settings", {})]);
  ({ limits } = settings);
  return { ...models, ...settings };
}

export async function parse(request, signal) {
  const body = new Blob([JSON.stringify(request)], { type: "application/json" });
  if (body.size > limits.max_body) throw new Error(inPlainWords(413, ""));
  return ask("parse", { method: "POST", body, signal }, request);
}

export async function latexOf({ conllu }) {
  return (await ask("process", { method: "POST", body: new URLSearchParams({ data: conllu, output: "latex" }) })).result;
}
