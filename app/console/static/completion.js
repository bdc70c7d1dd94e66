// Completion of ids, as an ARIA combobox.

import { call } from "./api.js";
import { fill, make, number } from "./dom.js";

const SHOWN = 8;

export function complete(input, currentGraph) {
  const list = make("ul", { id: `${input.id}-options`, role: "listbox", ariaLabel: "Known ids", hidden: true, tabIndex: -1 });
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  Object.assign(input, { spellcheck: false, autocapitalize: "off" });
  input.setAttribute("aria-controls", list.id);
  input.after(list);

  let ids = [];
  let active = -1;
  let lookup = new AbortController();

  function close() {
    lookup.abort();
    list.hidden = true;
    input.ariaExpanded = "false";
    highlight(-1);
  }

  function highlight(index) {
    active = index;
    ids.forEach((_, at) => (list.children[at].ariaSelected = String(at === index)));
    if (index < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index].scrollIntoView({ block: "nearest" });
  }

  function choose(id) {
    input.value = id;
    close();
  }

  function option(id, index, prefix) {
    const text = make("bdi", {}, make("b", {}, prefix), id.slice(prefix.length));
    return make("li", { id: `${list.id}-${index}`, role: "option", onclick: () => choose(id) }, text);
  }

  async function suggest() {
    lookup.abort();
    highlight(-1);
    const { signal } = (lookup = new AbortController());
    const prefix = input.value;
    // Completion is a convenience: if it fails, asking will tell why.
    const page = await call("vertices", { graph: currentGraph(), prefix, limit: SHOWN }, { signal }).catch(() => null);
    if (signal.aborted) return;
    if (!page || (page.total === 1 && page.ids[0] === prefix)) return close();
    ids = page.ids;
    const rest = page.total - ids.length;
    const note = page.total === 0 ? "No id begins like this" : rest > 0 && `and ${number(rest)} more`;
    fill(list, ids.map((id, index) => option(id, index, prefix)), note && make("li", { role: "option", ariaDisabled: "true" }, note));
    list.hidden = false;
    input.ariaExpanded = "true";
    highlight(-1);
  }

  function onKey(event) {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (list.hidden) suggest();
      else if (ids.length) highlight((event.key === "ArrowDown" ? active + 1 : Math.max(active, 0) - 1 + ids.length) % ids.length);
    } else if ((event.key === "Enter" || event.key === "Tab") && active >= 0) {
      if (event.key === "Enter") event.preventDefault();
      choose(ids[active]);
    } else if (event.key === "Enter" || event.key === "Escape") {
      close();
    }
  }

  input.addEventListener("input", suggest);
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The input keeps the focus.
}
