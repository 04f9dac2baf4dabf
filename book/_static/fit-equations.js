// On a narrow screen and on paper, sets an equation smaller instead of cutting it off.
"use strict";

function fitEquations() {
  const equations = [...document.querySelectorAll("article .math:has(mjx-math)")];
  for (const equation of equations) equation.style.fontSize = "";
  // No script runs while a page is laid out for printing, so book.css needs each width in em.
  const widths = equations.map((equation) => {
    const math = equation.querySelector("mjx-math");
    return math.getBoundingClientRect().width / parseFloat(getComputedStyle(math).fontSize);
  });
  const scales = equations.map((equation) => {
    const frame = equation.tagName === "DIV" ? equation : equation.parentElement;
    return frame.clientWidth / equation.querySelector("mjx-math").getBoundingClientRect().width;
  });
  equations.forEach((equation, i) => {
    if (widths[i]) equation.style.setProperty("--ems", widths[i]);
    if (scales[i] > 0 && scales[i] < 1) {
      const size = parseFloat(getComputedStyle(equation).fontSize);
      equation.style.fontSize = `${size * Math.max(0.97 * scales[i], 0.6)}px`;
    }
  });
}

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  fitEquations();
  window.addEventListener("resize", fitEquations);
  document.addEventListener("toggle", fitEquations, true);
});
