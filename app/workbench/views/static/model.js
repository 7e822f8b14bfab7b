// For the tabs Model, Life cycle and Trace, whose markup is replaced as the model changes.
const MARKS = ["data-formula", "data-trace", "data-edit", "data-line"];
let last = null;

// Within `.keeps-focus`, the focus goes to the successor of an element that has been replaced, and comes back
// after a dialog.
document.addEventListener("focusin", ({ target }) => {
  const holder = target.closest(".keeps-focus");
  if (!holder) {
    if (!target.closest(".q-dialog")) last = null;
    return;
  }
  const mark = MARKS.find((it) => target.closest(`[${it}]`));
  const selector = mark && `[${mark}="${CSS.escape(target.closest(`[${mark}]`).getAttribute(mark))}"]`;
  last = { holder, target, selector };
});
document.addEventListener("pointerdown", ({ target }) => {
  if (!target.closest(".keeps-focus, .q-dialog")) last = null;
});
new MutationObserver(() => {
  if (!last || document.activeElement !== document.body || document.querySelector(".q-dialog")) return;
  const successor = last.target.isConnected ? last.target : last.selector && last.holder.querySelector(last.selector);
  (successor || last.holder).focus({ preventScroll: true });
}).observe(document.body, { childList: true, subtree: true });

// Its tab may be about to be shown.
window.revealElement = (id) =>
  requestAnimationFrame(() => {
    const element = getHtmlElement(id);
    element?.scrollIntoView({ block: "start" });
    element?.focus({ preventScroll: true });
    element?.animate([{ background: "var(--mark)" }, { background: "transparent" }], 1600);
  });
window.showFromTop = (id) => getHtmlElement(id)?.closest(".panel").scrollTo(0, 0);
