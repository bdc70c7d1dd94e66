// What a vertex reaches, and what reaches it.

import { call } from "./api.js";
import { explain } from "./ask.js";
import { complete } from "./completion.js";
import { byId, fill, isolated, make, muted, number, problemNotice, region, smallButton } from "./dom.js";
import { go, link, place } from "./place.js";

const FIRST_PAGE = 24;
const LATER_PAGES = 500;

const [input, depths] = [byId("id"), byId("depth")];
// An unknown id that is part of the question has been explained above.
const isAsked = (problem) => problem.code === "unknown_vertex" && !place().id && place().v;
const lists = region(byId("lists"), (problem) => (isAsked(problem) ? hint() : explain(problem, ["id", "u"])));
let graph = "";

complete(input, () => graph);

byId("browse").onsubmit = (event) => {
  event.preventDefault();
  go({ id: input.value });
};
depths.onchange = () => go({ depth: depths.value });

export async function showLists(name, id, depth) {
  [graph, input.value, depths.value] = [name, id, depth];
  if (depths.value !== depth) depths.add(new Option(`within ${depth} steps`, depth, false, true));
  const hadFocus = byId("lists").contains(document.activeElement);
  await lists(async (signal) => {
    if (!id) return hint();
    const question = { graph, id, depth };
    const first = (route) => call(route, { ...question, limit: FIRST_PAGE }, { signal });
    const [below, above] = await Promise.all([first("descendants"), first("ancestors")]);
    return [
      card("descendants", question, below, ["What ", isolated(id), " reaches"]),
      card("ancestors", question, above, ["What reaches ", isolated(id)]),
    ];
  });
  if (hadFocus) byId("lists").querySelector("section")?.focus({ preventScroll: true });
}

const hint = () => muted("Name a vertex to list all that it reaches and all that reaches it.");

function card(route, question, firstPage, title) {
  const [list, foot] = [make("ul", { className: "ids" }), make("div")];

  function add(page) {
    const items = page.ids.map((id) => make("li", {}, link({ id }, isolated(id))));
    list.append(...items);
    const rest = Math.min(page.total - list.children.length, LATER_PAGES);
    fill(foot, page.next_cursor && smallButton(`Show ${number(rest)} more`, (event) => more(event.target, page.next_cursor)));
    return items;
  }

  async function more(button, cursor) {
    button.disabled = true;
    try {
      add(await call(route, { ...question, cursor, limit: LATER_PAGES }))[0].firstChild.focus();
    } catch (problem) {
      fill(foot, problemNotice(problem));
    }
  }

  add(firstPage);
  const total = make("span", { className: "badge" }, number(firstPage.total));
  const heading = make("div", { className: "title" }, make("h3", {}, title), total);
  return make("section", { id: route, className: "card", tabIndex: -1 }, heading, firstPage.total ? list : muted("Nothing."), foot);
}
