"use strict";
// Sorting and searching. The page reads whole without this, and rows open by themselves.
document.documentElement.classList.add("scripted");

addEventListener("DOMContentLoaded", () => {
  const ROWS_AT_ONCE = {{ rows_at_once }};
  const search = document.getElementById("search");
  const status = document.getElementById("status");
  const collator = new Intl.Collator("en", { numeric: true });
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const count = (number) => number.toLocaleString("en");
  const lists = [...document.querySelectorAll("table.stocks")].map(prepare);

  function prepare(table) {
    const rows = [...table.tBodies].map((body) => ({ body, words: plain(body.dataset.words) }));
    const rest = document.createElement("p");
    const list = { table, rows, rest, sorted: rows, limit: ROWS_AT_ONCE };
    rest.className = "rest";
    table.after(rest);
    for (const heading of table.querySelectorAll("th[data-first]")) {
      const button = document.createElement("button");
      button.append(...heading.childNodes);
      heading.append(button);
      heading.addEventListener("click", () => sort(list, heading));
    }
    table.querySelector(".c-rank")?.setAttribute("aria-sort", "ascending");
    return list;
  }

  // A missing number goes last either way, and ties keep the order of the ranking.
  function sort(list, heading) {
    const was = heading.getAttribute("aria-sort");
    const way = !was ? heading.dataset.first : was === "ascending" ? "descending" : "ascending";
    const sign = way === "ascending" ? 1 : -1;
    const keyed = list.rows.map((row) => {
      const cell = row.body.rows[0].cells[heading.cellIndex];
      const name = cell.querySelector("summary");
      return { row, key: name ? name.textContent : parseFloat(cell.dataset.key) };
    });
    keyed.sort(({ key: a }, { key: b }) =>
      typeof a === "string" ? sign * collator.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0,
    );
    list.sorted = keyed.map(({ row }) => row);
    list.table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", way);
    show(list);
  }

  // Only the rows on show are in the document, which keeps thousands of stocks quick.
  function show(list, wanted) {
    const terms = plain(search.value).split(/\s+/);
    const found = list.sorted.filter(
      ({ body, words }) =>
        (!status.value || body.dataset.status === status.value) && terms.every((term) => words.includes(term)),
    );
    const shown = found.filter((row, at) => at < list.limit || row === wanted);
    const kept = new Set(shown.map(({ body }) => body));
    for (const body of [...list.table.tBodies]) if (!kept.has(body)) body.remove();
    let before = list.table.tHead;
    for (const body of kept) {
      if (before.nextElementSibling !== body) before.after(body);
      before = body;
    }
    list.table.classList.add("ready");
    list.table.hidden = !found.length;
    list.rest.textContent = found.length ? "" : "No stock in this list matches.";
    if (shown.length < found.length) {
      const button = document.createElement("button");
      button.textContent = `Show more (${count(shown.length)} of ${count(found.length)} shown)`;
      button.addEventListener("click", () => {
        const next = found[list.limit];
        list.limit *= 2;
        show(list);
        next.body.querySelector("summary").focus();
      });
      list.rest.append(button);
    }
    return found.length;
  }

  function filter() {
    const found = lists.reduce((sum, list) => sum + show(list), 0);
    const all = lists.reduce((sum, list) => sum + list.rows.length, 0);
    document.getElementById("found").textContent = found < all ? `${count(found)} of ${count(all)} stocks` : "";
  }

  function open(hash) {
    for (const list of lists) {
      const row = list.rows.find(({ body }) => `#${body.id}` === hash);
      if (!row) continue;
      search.value = status.value = "";
      filter();
      show(list, row);
      row.body.querySelector("details").open = true;
      row.body.scrollIntoView();
      row.body.querySelector("summary").focus();
    }
  }

  function refilter() {
    const top = search.closest(".finder").parentElement;
    filter();
    if (top.getBoundingClientRect().top < 0) scrollBy(0, top.getBoundingClientRect().top);
  }

  search.addEventListener("input", refilter);
  status.addEventListener("change", refilter);
  addEventListener("hashchange", () => open(location.hash));
  document.getElementById("changes").addEventListener("click", ({ target }) => {
    if (target.hash && target.hash === location.hash) open(target.hash);
  });
  filter();
  open(location.hash);
});
