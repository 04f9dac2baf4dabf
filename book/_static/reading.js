// Following a link to its place, and printing a page.
"use strict";

function showTarget() {
  let target = document.getElementById(location.hash.slice(1));
  if (!target) return;
  for (let fold = target; (fold = fold.parentElement?.closest("details"));) fold.open = true;
  // A label is an empty element, which stands inside its figure or claim, or just before it.
  while (!target.textContent && target.nextElementSibling) target = target.nextElementSibling;
  const box = target.closest(".plate, .claim, .check");
  if (box?.matches(".claim, .check")) box.querySelector("details")?.setAttribute("open", "");
  box?.scrollIntoView({ behavior: "instant" });
}

window.addEventListener("hashchange", showTarget);
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise; // formulas above the target move it
  await document.fonts.ready;
  showTarget();
});

// Paper is white, whatever the theme of the screen.
window.addEventListener("beforeprint", () => {
  const { dataset } = document.documentElement, { theme } = dataset;
  dataset.theme = "light";
  window.addEventListener("afterprint", () => { dataset.theme = theme; }, { once: true });
});
