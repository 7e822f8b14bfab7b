// Whatever has `data-trace` or `data-edit` leads to that definition. Python listens in views/model/tracing.py.
const LINKS = "[data-trace], [data-edit]";

function follow(event) {
  const link = event.target.closest?.(LINKS);
  if (!link) return;
  event.preventDefault();
  const action = link.hasAttribute("data-trace") ? "trace" : "edit";
  emitEvent(`follow_${action}`, link.getAttribute(`data-${action}`));
}

document.addEventListener("click", follow);
// A browser makes a click of a key only for its own controls, and not for a symbol or a part of a diagram.
document.addEventListener("keydown", (event) => {
  if (["Enter", " "].includes(event.key) && event.target.matches?.(LINKS) && !event.target.matches("button")) follow(event);
});
