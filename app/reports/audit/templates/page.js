"use strict";
// The page can be read without this script. It adds search, and links from the symbols in formulas.

function filter(section) {
  const words = section.querySelector("input").value.toLowerCase().split(/\s+/).filter(Boolean);
  const items = [...section.querySelectorAll("[data-item]")];
  let shown = 0;
  for (const item of items) {
    const text = item.textContent.toLowerCase();
    const matches = words.every((word) => text.includes(word));
    item.classList.toggle("unmatched", !matches);
    shown += matches;
  }
  section.querySelector("output").textContent = words.length ? `${shown} of ${items.length}` : "";
}

// A link must lead somewhere even if a search has hidden its target.
function reveal(id) {
  const target = document.getElementById(id);
  if (!target) return;
  if (target.closest(".unmatched")) {
    const section = target.closest("section");
    section.querySelector("input").value = "";
    filter(section);
  }
  const folded = target.closest("details");
  if (folded) folded.open = true;
  target.scrollIntoView();
}

for (const search of document.querySelectorAll(".search")) {
  search.hidden = false;
  search.addEventListener("input", () => filter(search.closest("section")));
}

document.addEventListener("click", (event) => {
  const symbol = event.target.closest("[data-link]");
  const link = event.target.closest("a[href^='#']");
  if (symbol) location.hash = symbol.getAttribute("data-link");
  if (symbol || link) reveal(symbol ? symbol.getAttribute("data-link") : link.getAttribute("href").slice(1));
});
addEventListener("hashchange", () => {
  // Going back keeps the reader's place, unless the target is out of sight.
  const target = document.getElementById(location.hash.slice(1));
  if (target && target.closest(".unmatched, details:not([open])")) reveal(target.id);
});
if (location.hash) reveal(location.hash.slice(1));

// Paper cannot scroll, so a formula that is wider than a line is printed smaller.
const EMS_IN_A_LINE = 40;
const formulas = [...document.querySelectorAll("math")];
const widths = formulas.map((it) => it.getBoundingClientRect().width / parseFloat(getComputedStyle(it).fontSize));
formulas.forEach((it, index) => {
  if (widths[index] > EMS_IN_A_LINE) it.style.setProperty("--fit", EMS_IN_A_LINE / widths[index]);
});

let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("#footing table details:not([open])")];
  unfolded.forEach((it) => (it.open = true));
});
addEventListener("afterprint", () => unfolded.forEach((it) => (it.open = false)));
