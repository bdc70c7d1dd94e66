// The question, and its answer with the path drawn.

import { call } from "./api.js";
import { complete } from "./completion.js";
import { byId, counted, isolated, make, number, problemNotice, region, smallButton } from "./dom.js";
import { go, link, place } from "./place.js";

const ONE_ROW = 6; // A path of more vertices may wrap, so its arrows are not stretched.
const SHOWN_AT_ENDS = 12;
const REVEALED = 200;

const [from, to] = [byId("u"), byId("v")];
const answer = region(byId("answer"), (problem) => explain(problem, ["u", "v"]));
let graph = "";
let shownQuestion = "";

for (const input of [from, to]) complete(input, () => graph);

byId("question").onsubmit = (event) => {
  event.preventDefault();
  go({ u: from.value, v: to.value, id: "" });
};
byId("swap").onclick = () => go({ u: to.value, v: from.value, id: "" });

export function showAnswer(name, activeVersion, u, v) {
  [graph, from.value, to.value] = [name, u, v];
  // Browsing leaves an answer as it is, unfolded steps and focus included.
  const question = JSON.stringify([name, activeVersion, u, v]);
  if (question === shownQuestion && byId("answer").querySelector(".verdict")) return;
  shownQuestion = question;
  answer(async (signal) => {
    if (!u || !v) return invitation();
    const { path, version } = await call("path", { graph, u, v }, { signal });
    if (path) return yes(path);
    const { reachable } = await call("reach", { graph, version, u: v, v: u }, { signal });
    return no(u, v, reachable);
  });
}

/** A problem, with a link to the id that was probably meant in place of the one under `keys`. */
export function explain(problem, keys) {
  if (!problem.suggestion) return problemNotice(problem);
  const wrong = keys.filter((key) => place()[key] === problem.id);
  const changes = Object.fromEntries(wrong.map((key) => [key, problem.suggestion]));
  return problemNotice(problem, " ", link(changes, "Use ", isolated(problem.suggestion)));
}

function invitation() {
  const onclick = () => askExample().catch((problem) => answer(() => Promise.reject(problem)));
  const button = make("button", { type: "button", className: "link", onclick }, "try an example");
  return make("p", { className: "invitation" }, "Type two ids to see whether one leads to the other, or ", button, ".");
}

/** Of a few vertices, take the one that reaches most, and ask for something that it reaches. */
async function askExample() {
  const anyOf = (ids) => ids[Math.floor(Math.random() * ids.length)];
  const { ids } = await call("vertices", { graph });
  const reach = async (id) => ({ id, ...(await call("descendants", { graph, id, depth: 5 })) });
  const starts = await Promise.all(Array.from({ length: 8 }, () => reach(anyOf(ids))));
  const best = starts.reduce((one, other) => (other.total > one.total ? other : one));
  go({ u: best.id, v: anyOf(best.ids) ?? best.id, id: "" });
}

function yes(path) {
  const [u, v, steps] = [path[0], path.at(-1), path.length - 1];
  const words = steps
    ? [isolated(u), " reaches ", isolated(v), ` in ${counted(steps, "step")}.`]
    : [isolated(u), " reaches itself, as every vertex does."];
  const className = path.length > ONE_ROW ? "path long" : "path";
  return [verdict("Yes", words), make("ol", { className, ariaLabel: "A shortest path" }, folded(path))];
}

function no(u, v, isReverse) {
  const reverse = link({ u: v, v: u, id: "" }, "there is one the other way");
  const words = ["No path leads from ", isolated(u), " to ", isolated(v), ...(isReverse ? [", but ", reverse] : []), "."];
  return [verdict("No", words), make("ul", { className: "path broken", ariaLabel: "The two vertices" }, step(u), step(v))];
}

function verdict(word, sentence) {
  const className = `verdict ${word.toLowerCase()}`;
  // Browsers offer the clipboard only over HTTPS and on localhost. The address bar has the same link.
  const share = Boolean(navigator.clipboard) && smallButton("Copy link", copyLink);
  return make("div", { className }, make("strong", {}, word), make("p", {}, sentence), share);
}

async function copyLink({ target }) {
  const outcome = navigator.clipboard.writeText(location.href);
  target.textContent = await outcome.then(() => "Copied", () => "Copy it from the address bar");
}

const step = (id) => make("li", {}, link({ id }, isolated(id)));

function folded(path) {
  if (path.length <= 3 * SHOWN_AT_ENDS) return path.map(step);
  const [head, tail] = [path.slice(0, SHOWN_AT_ENDS), path.slice(-SHOWN_AT_ENDS)];
  return [...head.map(step), fold(path.slice(SHOWN_AT_ENDS, -SHOWN_AT_ENDS)), ...tail.map(step)];
}

function fold(ids) {
  function reveal() {
    const steps = ids.slice(0, REVEALED).map(step);
    item.replaceWith(...steps, ...(ids.length > REVEALED ? [fold(ids.slice(REVEALED))] : []));
    steps[0].firstChild.focus();
  }
  const item = make("li", {}, make("button", { type: "button", onclick: reveal }, `${number(ids.length)} more`));
  return item;
}
