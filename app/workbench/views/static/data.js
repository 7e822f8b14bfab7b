// Sends the files that are dropped on a DropArea, or chosen in it.
async function send(area, files) {
  if (!files.length) return;
  const size = files.reduce((sum, file) => sum + file.size, 0);
  if (size > area.dataset.mostBytes || files.length > area.dataset.mostFiles) return area.dispatchEvent(new Event("toomuch"));
  const body = new FormData();
  for (const file of files) body.append("file", file);
  area.ariaBusy = "true";
  const answer = await fetch(window.path_prefix + area.dataset.address, { method: "POST", body }).catch(() => null);
  area.ariaBusy = null;
  if (!answer?.ok) area.dispatchEvent(new Event("unsent"));
}

const areaOf = (event) => event.target.closest?.(".drop-area");
const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
function mark(area) {
  for (const it of document.querySelectorAll(".drop-area")) it.toggleAttribute("data-over", it === area);
}

// A file that misses its card must not take the page's place.
document.addEventListener("dragover", (event) => {
  if (!hasFiles(event) || event.defaultPrevented) return;
  event.preventDefault();
  event.dataTransfer.dropEffect = areaOf(event) ? "copy" : "none";
  mark(areaOf(event));
});
document.addEventListener("dragleave", (event) => event.relatedTarget || mark(null));
document.addEventListener("drop", (event) => {
  if (!hasFiles(event) || !areaOf(event)) return;
  event.preventDefault();
  mark(null);
  send(areaOf(event), [...event.dataTransfer.files]);
});
document.addEventListener("click", (event) => {
  if (event.target.closest?.("[data-choose]")) areaOf(event).querySelector("input[type=file]").click();
}, true);
document.addEventListener("change", (event) => {
  if (event.target.type !== "file" || !areaOf(event)) return;
  send(areaOf(event), [...event.target.files]);
  event.target.value = "";
});
