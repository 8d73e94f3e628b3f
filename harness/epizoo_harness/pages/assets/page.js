"use strict";
// Draws each widget of the page. Text reaches the document only as text nodes, never as HTML.

const widgets = {};
const DAY = 86400000;

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const isoDate = (day) => new Date(day * DAY).toISOString().slice(0, 10);

// A labelled list. `value()` is the chosen place in `names`; a long list gets a search box.
function chooser(label, names, changed, chosen = 0) {
  const list = element("select", { "aria-label": label });
  const row = element("div", {}, list);
  const node = element("div", { class: "control" }, label, row);
  const fill = (text) => {
    const found = [...names.keys()].filter((at) => names[at].toLowerCase().includes(text));
    list.disabled = !found.length;
    if (!found.length) return;
    const exact = found.find((at) => text && names[at].toLowerCase() === text);
    chosen = exact ?? (found.includes(chosen) ? chosen : found[0]);
    list.replaceChildren();
    for (const at of found) list.append(new Option(names[at], at, false, at === chosen));
  };
  fill("");
  list.onchange = () => {
    chosen = Number(list.value);
    changed();
  };
  if (names.length > 60) {
    const search = element("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": `Search ${label}`,
    });
    search.oninput = () => {
      const before = chosen;
      fill(search.value.trim().toLowerCase());
      if (chosen !== before) changed();
    };
    row.append(search);
    node.classList.add("searchable");
  }
  return { node, value: () => chosen };
}

addEventListener("DOMContentLoaded", () => {
  JSON.parse(document.getElementById("data").textContent).forEach(({ kind, data }, number) =>
    widgets[kind](document.getElementById(`w${number}`), data),
  );
  document.body.classList.add("drawn");
});
