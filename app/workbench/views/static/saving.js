// The keys of the buttons in views/saving/. A text field keeps its own undo.
const TEXT = "textarea, [contenteditable=true], input:not([type=range], [type=checkbox], [type=radio], [type=file])";

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
  const pressed = `Control+${event.shiftKey ? "Shift+" : ""}${event.key.toUpperCase()}`;
  const keys = pressed === "Control+Y" && event.ctrlKey ? "Control+Shift+Z" : pressed;
  const button = [...document.querySelectorAll(".top [aria-keyshortcuts]")].find((it) => it.ariaKeyShortcuts === keys);
  const isSave = keys === "Control+S";
  if (!button || (!isSave && event.target.closest?.(TEXT))) return;
  event.preventDefault();
  if (document.querySelector(".q-dialog")) return;
  if (!isSave) return button.click();
  // What is being typed counts when its field is left, and only then is the button enabled.
  const field = document.activeElement;
  field?.blur();
  field?.focus({ preventScroll: true });
  emitEvent("save_keys");
});

window.focusInSaveDialog = () => {
  const dialog = document.querySelector(".save-dialog");
  const isAnotherOpen = document.querySelectorAll(".q-dialog__backdrop").length > 1;
  if (!dialog || isAnotherOpen || dialog.contains(document.activeElement)) return;
  const choices = [".conflict button", ".save-wanted.error button", ".save-copy input", ".save-foot button:last-child"];
  choices.map((it) => dialog.querySelector(it)).find((it) => it?.checkVisibility())?.focus();
};
