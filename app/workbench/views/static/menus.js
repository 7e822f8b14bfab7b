// The up and down arrows move through an open menu. Quasar gives them only to the list of a select.
document.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const items = [...(event.target.closest?.(".q-menu")?.querySelectorAll('.q-item[tabindex="0"]') ?? [])];
  if (!step || !items.length) return;
  event.preventDefault();
  const at = items.indexOf(event.target);
  items.at(at < 0 ? Math.min(step, 0) : (at + step) % items.length).focus();
});
