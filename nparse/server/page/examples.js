// Texts to click, for the languages that a model has.

const TEXTS = {
  en: ["The letter that you sent last week has finally arrived.", "I don't think she'll mind, do you?"],
  it: ["Il gatto della vicina dorme sul divano.", "Dammelo subito, ché il treno sta per partire!"],
  de: ["Die Kinder, die im Garten spielen, haben den Ball verloren."],
  fr: ["Elle est allée au marché pour acheter des poires."],
  es: ["Quiero explicártelo mañana, al salir del trabajo."],
  pt: ["Os alunos da escola foram ao museu ontem."],
  nl: ["Ik denk dat hij het boek gisteren heeft gelezen."],
  ru: ["Вчера мы долго гуляли по старому городу."],
  he: ["הילדה קראה ספר מעניין בספרייה."],
  ja: ["私は昨日、駅で友達に会いました。"],
  zh: ["他昨天在图书馆看了一本很有意思的书。"],
};
const NAMED = { english: "en", italian: "it", german: "de", french: "fr", spanish: "es", portuguese: "pt", dutch: "nl", russian: "ru", multilingual: "en de ja he" };
const CONLLU = ["1 Dogs dog NOUN _ _ 2 nsubj _ _", "2 bark bark VERB _ _ 0 root _ _", ""].join("\n").replaceAll(" ", "\t");

// Returns pairs of a button's name and its text.
export function examplesFor(model, language, splitsText) {
  const codes = language ? [language] : (NAMED[model.split("-")[0]] ?? "").split(" ");
  const texts = splitsText ? codes.flatMap((code) => (TEXTS[code] ?? []).slice(0, codes.length > 1 ? 1 : 2)) : [];
  return [...texts.map((text) => [text.length > 26 ? `${text.slice(0, 24).trim()}…` : text, text]), ["CoNLL-U", CONLLU]];
}
