"use strict";
// The leaderboard: a table in which each score and its interval are also drawn, on a log scale.

widgets.board = (host, { intervals, ranked, ...table }) => {
  const { heads, lines } = widgets.table(host, table);
  // The scale stops at a tenth and at four, so that one wild model does not squeeze the rest.
  const logs = [1, ...intervals.flat().filter((value) => value > 0)].map(Math.log);
  const from = Math.max(Math.min(...logs), Math.log(0.1)) - 0.1;
  const to = Math.min(Math.max(...logs), Math.log(4)) + 0.1;
  const share = (value) => (100 * (Math.log(value) - from)) / (to - from);
  const place = (value) => 4 + 0.92 * Math.min(Math.max(share(value), 0), 100);
  const mark = (kind, start, end) => {
    const width = end === undefined ? "" : `width: ${place(end) - place(start)}%`;
    return element("i", { class: kind, style: `left: ${place(start)}%; ${width}` });
  };
  heads[2].after(element("th", { class: "interval", scope: "col" }, "95 % interval"));
  intervals.forEach(([score, low, high], row) => {
    const cell = element("td", { class: "interval" }, mark("one", 1));
    if (low !== null && high !== null) cell.append(mark("reach", low, high));
    if (score !== null) {
      const off = share(score) > 100 ? "beyond" : share(score) < 0 ? "beyond below" : "";
      cell.append(mark(`score ${off}`, score));
    }
    lines[row].children[2].after(cell);
    lines[row].classList.toggle("unranked", !ranked[row]);
  });
};
