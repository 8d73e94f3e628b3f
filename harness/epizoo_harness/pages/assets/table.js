"use strict";
// A table that sorts by any column. A numeric column has `ranks`, with 0 for an empty cell.

widgets.table = (host, { title, folded, columns, rows }) => {
  const cell = (text, at) => {
    const words = text.length > 40 ? "long" : text.length > 12 ? "words" : "";
    const kind = columns[at].ranks ? "number" : words;
    return element("td", { class: kind }, text);
  };
  const lines = rows.map((row) => element("tr", {}, ...row.map(cell)));
  const body = element("tbody", {}, ...lines);
  const collator = new Intl.Collator("en", { numeric: true });
  const heads = columns.map(({ name, ranks }, at) => {
    const button = element("button", { title: "Sort" });
    for (const part of name.split(/(?<=_)/)) button.append(part, element("wbr"));
    const head = element("th", { scope: "col", class: ranks ? "number" : "" }, button);
    head.onclick = () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const empty = (row) => (ranks ? !ranks[row] : !rows[row][at]);
      const compare = (a, b) =>
        ranks ? ranks[a] - ranks[b] : collator.compare(rows[a][at], rows[b][at]);
      const order = [...rows.keys()].sort((a, b) => empty(a) - empty(b) || sign * compare(a, b));
      body.append(...order.map((row) => lines[row]));
    };
    return head;
  });
  if (folded) host = host.appendChild(element("details"));
  if (title) host.append(element(folded ? "summary" : "h3", {}, title));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...heads)), body);
  host.append(element("div", { class: "scroll", tabindex: 0 }, table));
  return { heads, lines };
};
