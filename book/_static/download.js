// From disk, a browser opens a linked file instead of saving it, and lets no page fetch it.
// So each source also comes as a script, which hands its text to saveSource.
"use strict";

function saveSource(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("a.btn-download-source-button, a[download][href$='.py']");
  if (button) {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${button.href}.js` }));
  }
});
