// What the theme lacks: tables that fit a narrow page, and a search that ends at its match.

// Each cell learns its column's heading, which a stacked table shows beside it.
function label(table) {
  const above = [], taken = [];
  for (const row of table.rows) {
    let column = 0;
    for (const cell of row.cells) {
      while (taken[column] > row.rowIndex) column++;
      cell.dataset.label = above[column] ?? "";
      for (let span = 0; span < cell.colSpan; span++, column++) {
        taken[column] = row.rowIndex + cell.rowSpan;
        if (row.parentElement === table.tHead)
          above[column] = `${above[column] ?? ""} ${cell.textContent}`.trim();
      }
    }
  }
}

// A table that is too wide is set smaller. If that is not enough, or if its sentences are squeezed
// into tall narrow columns, each row becomes a short list.
function fit(table) {
  const tooWide = () => table.offsetWidth > table.parentElement.clientWidth + 1;
  table.classList.remove("tight", "stacked");
  if (tooWide()) table.classList.add("tight");
  const squeezed = innerWidth < 720 && [...table.rows].some((row) => row.offsetHeight > 170);
  if (tooWide() || squeezed) table.classList.add("stacked");
}

// Whoever searches has a case in hand, so a how-to that matches comes first.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Scorer !== "undefined")
    Scorer.score = ([page, , , , score]) => score + (page.startsWith("docs/how-to/") ? 100 : 0);
});

// A result's link carries the words that were searched for, since pages on disk may share no storage.
document.addEventListener("click", (event) => {
  const link = event.target.closest("#search-results a");
  const words = link && localStorage.getItem("sphinx_highlight_terms");
  if (words && !link.hash) link.search = new URLSearchParams({ highlight: words });
}, true);

// Have Sphinx mark those words, and go to the section that has most of them.
async function showMatch() {
  if (!new URLSearchParams(location.search).has("highlight")) return;
  localStorage.removeItem("sphinx_highlight_terms");
  SphinxHighlight.highlightSearchWords();
  await new Promise((marked) => setTimeout(marked, 20));
  const found = new Map();
  for (const mark of document.querySelectorAll("article .highlighted")) {
    const section = mark.closest("section");
    found.set(section, [...(found.get(section) ?? []), mark]);
  }
  const words = (marks) => new Set(marks.map((mark) => mark.textContent.toLowerCase())).size;
  const [best] = [...found.values()].sort((a, b) => words(b) - words(a) || b.length - a.length);
  if (!best) return;
  best[0].closest("details")?.setAttribute("open", "");
  best[0].scrollIntoView({ block: "center", behavior: "instant" });
}

window.addEventListener("load", async () => {
  const tables = document.querySelectorAll("article table");
  const fitAll = () => tables.forEach(fit);
  tables.forEach(label);
  await window.MathJax?.startup?.promise;
  fitAll();
  window.addEventListener("resize", fitAll);
  document.addEventListener("toggle", (event) => event.target.querySelectorAll("table").forEach(fit), true);
  await showMatch();
  document.documentElement.dataset.ready = "true";
});
