// Puts the cursor in the first field within an element, which may not be in the page yet.
window.focusFirstField = (id, tries = 40) => {
  const fields = "input:not([type=hidden], .hidden), textarea, .cm-content, [role=switch], [role=radio], button.folded";
  const holder = getHtmlElement(id);
  const field = holder?.matches(fields) ? holder : [...(holder?.querySelectorAll(fields) ?? [])].find((it) => it.checkVisibility());
  if (field) field.focus();
  else if (tries) setTimeout(() => window.focusFirstField(id, tries - 1), 25);
  else (holder?.querySelector("button") ?? holder?.closest(".sheet"))?.focus();
};
