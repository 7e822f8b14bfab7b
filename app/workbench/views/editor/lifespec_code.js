// What the formula field and the editor of files share: completion, and underlined problems.
import * as CM from "nicegui-codemirror";

const WORD = /[\p{L}_][\p{L}\p{N}_.]*$/u;
const WHOLE_WORD = /^[\p{L}_][\p{L}\p{N}_.]*$/u;
// A number, and any first parts of its unit.
const BEFORE_UNIT = /(?<![\p{L}\p{N}_])\d[\d.]*(e[-+]?\d+)?( *\[[^\]]*| *(\p{L}[\p{L}\d_^.-]*\/)*)$/u;

// Text in which `names` stand between backticks.
export function prose(text, className) {
  const made = Object.assign(document.createElement("div"), { className });
  text.split(/`([^`]+)`/).forEach((part, at) => {
    made.append(at % 2 ? Object.assign(document.createElement("code"), { textContent: part }) : part);
  });
  return made;
}

export const problemLine = (problem) => prose(problem.text, `problem ${problem.severity}`);

class EmptyMark extends CM.WidgetType {
  constructor(className) {
    super();
    this.className = className;
  }
  toDOM() {
    return Object.assign(document.createElement("span"), { className: `${this.className} empty` });
  }
}

// A problem at a mere spot gets the word or the sign that starts there, or a mark of its own at the end of a line.
function underline(doc, problem) {
  const from = Math.min(problem.from, doc.length), line = doc.lineAt(from), name = `underlined ${problem.severity}`;
  let to = Math.min(problem.to, line.to);
  if (to <= from) to = from + (/^([\p{L}\p{N}_]+|.)/u.exec(doc.sliceString(from, Math.min(line.to, from + 200)))?.[0].length ?? 0);
  // One that runs over several lines may be a whole block, of which the first line is enough.
  if (to > from) return CM.Decoration.mark({ class: name, problem }).range(from, to);
  return CM.Decoration.widget({ widget: new EmptyMark(name), side: 1, problem }).range(from);
}

export const setProblems = CM.StateEffect.define();
export const problems = CM.StateField.define({
  create: () => CM.Decoration.none,
  update(marks, change) {
    const given = change.effects.find((it) => it.is(setProblems));
    if (!given) return marks.map(change.changes);
    return CM.Decoration.set(given.value.map((it) => underline(change.newDoc, it)), true);
  },
  provide: (field) => CM.EditorView.decorations.from(field),
});

export function problemsBetween(state, from, to) {
  const found = [];
  state.field(problems).between(from, to, (start, end, mark) => void found.push({ ...mark.spec.problem, from: start, to: end }));
  return found.sort((a, b) => a.from - b.from);
}

export function wordBefore(state) {
  const at = state.selection.main.head;
  return WORD.exec(state.sliceDoc(Math.max(state.doc.lineAt(at).from, at - 200), at))?.[0] ?? "";
}

// The text of the completion that Enter would take, if the list is open.
export function offered(view) {
  const chosen = document.getElementById(view.contentDOM.getAttribute("aria-activedescendant"));
  return chosen?.querySelector(".cm-completionLabel").textContent;
}

function option([label, sort, detail, description]) {
  const made = { label, detail, boost: sort === "function" ? -5 : 0 };
  if (description) made.info = () => prose(description, "");
  if (sort === "key" || sort === "function") {
    made.apply = (view, _, from, to) => {
      const [sign, end] = sort === "key" ? [":", ": "] : ["(", "()"];
      const insert = label + (view.state.sliceDoc(to, to + 1) === sign ? "" : end);
      const anchor = from + (sort === "key" ? insert.length : label.length + 1);
      view.dispatch({ changes: { from, to, insert }, selection: { anchor }, userEvent: "input.complete" });
    };
  }
  return made;
}

// The part of a component that every editor has. `placeAt` says where the cursor is, or null if nothing is offered.
export const codeBox = {
  template: "<div></div>",
  props: { label: String },
  beforeUnmount() {
    this.view?.destroy();
  },
  methods: {
    sharedExtensions(placeAt) {
      [this.asked, this.waiting] = [0, new Map()];
      const autocomplete = async (context) => {
        const word = wordBefore(context.state), from = context.pos - word.length;
        const place = word || context.explicit ? placeAt(context.state, from) : null;
        if (place === null) return null;
        const choices = await new Promise((resolve) => {
          this.waiting.set(++this.asked, resolve);
          this.$emit("complete", this.asked, place);
        });
        if (!this.view.hasFocus) return null;
        const before = context.state.sliceDoc(Math.max(context.state.doc.lineAt(from).from, from - 200), from);
        const wantsUnit = BEFORE_UNIT.test(before) && choices.some((it) => it[1] === "unit");
        const options = choices.filter((it) => (it[1] === "unit") === wantsUnit).map(option);
        return { from, options, validFor: WHOLE_WORD };
      };
      const data = [{ autocomplete, closeBrackets: { brackets: [] } }];
      return [
        CM.basicSetup,
        problems,
        CM.Prec.highest(CM.EditorState.languageData.of(() => data)),
        CM.EditorView.contentAttributes.of({ "aria-label": this.label }),
        CM.tooltips({ parent: this.tooltipHolder() }),
        CM.EditorView.lineWrapping,
      ];
    },
    // Outside any pane or dialog, which would cut a list off.
    tooltipHolder() {
      const found = document.querySelector(".code-tooltips");
      return found ?? document.body.appendChild(Object.assign(document.createElement("div"), { className: "code-tooltips" }));
    },
    offer(number, choices) {
      this.waiting.get(number)?.(choices);
      this.waiting.delete(number);
    },
    closeList() {
      CM.runScopeHandlers(this.view, new KeyboardEvent("keydown", { key: "Escape" }), "editor");
    },
    focus() {
      this.view.focus();
    },
  },
};

// Keys that come before all others, even those of the list of completions.
export const firstKeys = (keydown) => CM.Prec.highest(CM.EditorView.domEventHandlers({ keydown }));
