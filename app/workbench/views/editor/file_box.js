// One of the model's files. state/shared_text.py says how it keeps in step with the draft.
import * as CM from "nicegui-codemirror";
import { codeBox, firstKeys, offered, problemLine, problems, problemsBetween, setProblems, wordBefore } from "lifespec_code";

const PART = 100_000, RESEND_AFTER = 3000;
// The server takes a while over each change to a file of this length, so keystrokes are gathered.
const LONG_FILE = 200_000, GATHER_FOR = 400;
const NUMBER = /^([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|true|false)$/i;
const COLOURED = { Key: "key", Comment: "comment", QuotedLiteral: "quoted", Anchor: "anchor", Alias: "anchor" };

const colours = CM.EditorView.decorations.of((view) => {
  const marks = [];
  for (const range of view.visibleRanges) {
    CM.syntaxTree(view.state).iterate({
      ...range,
      enter({ name, from, to }) {
        const isNumber = name === "Literal" && to - from < 40 && NUMBER.test(view.state.sliceDoc(from, to));
        const sort = isNumber ? "number" : COLOURED[name];
        if (sort && to > from) marks.push(CM.Decoration.mark({ class: `yaml-${sort}` }).range(from, to));
        return !sort;
      },
    });
  }
  return CM.Decoration.set(marks, true);
});

// A line that wraps goes on beyond its own indentation, so that the structure can still be seen.
const hanging = CM.EditorView.decorations.of((view) => {
  const marks = [];
  for (const { from, to } of view.visibleRanges) {
    for (let at = from, line; at <= to; at = line.to + 1) {
      line = view.state.doc.lineAt(at);
      const indent = Math.min(line.text.search(/[^ ]|$/), 30) + 4;
      const style = `padding-left: calc(${indent}ch + 6px); text-indent: -${indent}ch`;
      marks.push(CM.Decoration.line({ attributes: { style } }).range(line.from));
    }
  }
  return CM.Decoration.set(marks, true);
});

const onHover = CM.hoverTooltip((view, at) => {
  const found = problemsBetween(view.state, at, at), dom = document.createElement("div");
  dom.append(...found.map(problemLine));
  return found.length ? { pos: found[0].from, end: found[0].to, above: true, create: () => ({ dom }) } : null;
});

// For the keyboard: the problems of the cursor's line, under the text.
const atCursor = CM.showPanel.of(() => {
  const dom = Object.assign(document.createElement("div"), { className: "at-cursor", ariaLive: "polite" });
  let shown = "";
  const update = ({ state }) => {
    const line = state.doc.lineAt(state.selection.main.head), found = problemsBetween(state, line.from, line.to);
    const texts = found.map((it) => it.text).join();
    if (texts !== shown) dom.replaceChildren(...found.map(problemLine));
    shown = texts;
  };
  return { dom, update };
});

const inGutter = CM.gutterLineClass.compute([problems], (state) => {
  const marker = (elementClass) => Object.assign(new CM.GutterMarker(), { elementClass });
  const found = problemsBetween(state, 0, state.doc.length);
  return CM.RangeSet.of(found.map((it) => marker(`has-${it.severity}`).range(state.doc.lineAt(it.from).from)), true);
});

function goTo(view, anchor, y = "center") {
  view.dispatch({ selection: { anchor }, effects: CM.EditorView.scrollIntoView(anchor, { y, yMargin: 40 }) });
  return true;
}

const nextProblem = (isForward) => (view) => {
  const at = view.state.selection.main.head, starts = problemsBetween(view.state, 0, view.state.doc.length).map((it) => it.from);
  const next = isForward ? starts.find((it) => it > at) ?? starts[0] : starts.findLast((it) => it < at) ?? starts.at(-1);
  return next === undefined || goTo(view, next);
};

export default {
  mixins: [codeBox],
  emits: ["ready", "typed", "history", "complete"],
  async mounted() {
    this.language = await CM.languages.find((it) => it.name === "YAML").load();
    this.$emit("ready");
  },
  beforeUnmount() {
    clearTimeout(this.timer);
  },
  methods: {
    open(doc, canWrite) {
      const extensions = [
        firstKeys(this.pressed),
        CM.Prec.high(CM.keymap.of([{ key: "F8", run: nextProblem(true), shift: nextProblem(false) }])),
        CM.Prec.highest(CM.EditorView.domEventHandlers({ beforeinput: this.chosenInMenu })),
        CM.EditorState.transactionExtender.of(() => ({ annotations: CM.Transaction.addToHistory.of(false) })),
        this.sharedExtensions((state, at) => [state.doc.lineAt(at).number, state.sliceDoc(state.doc.lineAt(at).from, at).slice(0, PART).toWellFormed()]),
        [this.language, CM.syntaxHighlighting(CM.HighlightStyle.define([])), colours, hanging, onHover, atCursor, inGutter],
        // Room for a problem to appear without covering the cursor.
        CM.EditorView.scrollMargins.of(() => ({ bottom: 110 })),
        CM.EditorState.readOnly.of(!canWrite),
      ];
      const dispatchTransactions = (changes, view) => {
        for (const it of changes) {
          if (it.docChanged && !it.annotation(CM.Transaction.remote)) this.unsent = this.unsent.compose(it.changes);
        }
        view.update(changes);
        if (view.state.doc.length < LONG_FILE) this.send();
        else this.gathering ??= setTimeout(() => ((this.gathering = null), this.send()), GATHER_FOR);
      };
      this.view?.destroy();
      this.view = new CM.EditorView({ doc, extensions, dispatchTransactions, parent: this.$el });
      // Since `revision`, the text has changed by `sent`, which the server has not yet taken, and then by `unsent`.
      Object.assign(this, { revision: 0, sent: null, unsent: CM.ChangeSet.empty(this.view.state.doc.length), steps: [] });
    },
    send() {
      if (this.sent) return;
      clearTimeout(this.timer);
      if (this.unsent.empty) return this.steps.splice(0).forEach((it) => this.$emit("history", it));
      [this.sent, this.unsent] = [this.unsent, CM.ChangeSet.empty(this.unsent.newLength)];
      this.transmit();
    },
    transmit() {
      const splices = [];
      this.sent.iterChanges((from, to, _from, _to, inserted) => splices.push([from, to, inserted.toString()]));
      // As ASCII, it can be cut anywhere.
      const text = JSON.stringify(splices).replace(/[^ -~]/g, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`);
      const count = Math.ceil(text.length / PART);
      for (let at = 0; at < count; at++) this.$emit("typed", this.revision, at, count, text.slice(at * PART, (at + 1) * PART));
      this.timer = setTimeout(this.transmit, RESEND_AFTER * count);
    },
    typing() {
      return this.sent ? this.sent.compose(this.unsent) : this.unsent;
    },
    taken(revision) {
      if (revision !== this.revision + 1) return;
      [this.revision, this.sent] = [revision, null];
      this.send();
    },
    changed(revision, splices) {
      if (revision !== this.revision + 1) return;
      const ours = this.typing(), theirs = CM.ChangeSet.of(splices.map(([from, to, insert]) => ({ from, to, insert })), ours.length);
      const changes = theirs.map(ours, true);
      [this.revision, this.sent, this.unsent] = [revision, null, ours.map(theirs)];
      clearTimeout(this.timer);
      this.changedAt = null;
      changes.iterChangedRanges((_from, _to, _start, end) => (this.changedAt ??= end));
      this.view.dispatch({ changes, annotations: CM.Transaction.remote.of(true) });
    },
    underline(found) {
      const ours = this.typing();
      this.view.dispatch({ effects: setProblems.of(found.map((it) => ({ ...it, from: ours.mapPos(it.from), to: ours.mapPos(it.to) }))) });
    },
    showChange() {
      if (this.changedAt !== null) goTo(this.view, Math.min(this.changedAt, this.view.state.doc.length), "nearest");
    },
    showLine(number) {
      const { doc } = this.view.state, line = doc.line(Math.max(1, Math.min(number, doc.lines)));
      const start = line.from + Math.max(0, line.text.search(/\S/));
      // Its tab may only now be coming into view.
      requestAnimationFrame(() => {
        this.focus();
        goTo(this.view, Math.min(problemsBetween(this.view.state, line.from, line.to)[0]?.from ?? start, this.view.state.doc.length));
      });
    },
    pressed(event, view) {
      // A word that is typed out in full needs no completing.
      if (event.key === "Enter" && offered(view) === wordBefore(view.state)) this.closeList();
      if (!(event.ctrlKey || event.metaKey) || event.altKey || !/^[zy]$/i.test(event.key)) return false;
      event.stopPropagation();
      return this.step(/z/i.test(event.key) && !event.shiftKey ? "undo" : "redo");
    },
    chosenInMenu(event) {
      const step = { historyUndo: "undo", historyRedo: "redo" }[event.inputType];
      return Boolean(step) && this.step(step);
    },
    // It waits until the draft has all that was typed.
    step(name) {
      this.steps.push(name);
      this.send();
      return true;
    },
  },
};
