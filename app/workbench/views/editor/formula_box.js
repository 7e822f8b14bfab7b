// One formula. Enter commits it, Escape cancels, and Tab goes on to the next field.
import * as CM from "nicegui-codemirror";
import { codeBox, firstKeys, offered, setProblems, wordBefore } from "lifespec_code";

export default {
  mixins: [codeBox],
  props: { text: String, cancels: Boolean, takesFocus: Boolean },
  emits: ["ready", "typed", "commit", "cancel", "complete"],
  mounted() {
    const extensions = [
      firstKeys(this.pressed),
      CM.Prec.high(CM.keymap.of([{ key: "Enter", run: () => true, shift: () => true }, { key: "Mod-f", run: () => true }])),
      this.sharedExtensions(() => ""),
      CM.EditorView.updateListener.of((update) => {
        if (update.docChanged) this.$emit("typed", update.state.doc.toString().toWellFormed());
      }),
    ];
    const doc = CM.Text.of(this.text.split(/\r\n?|\n/));
    this.view = new CM.EditorView({ doc, selection: { anchor: doc.length }, extensions, parent: this.$el });
    if (this.takesFocus) this.focus();
    this.$emit("ready");
  },
  methods: {
    pressed(event, view) {
      const choice = offered(view);
      // While it is typed in, undo is the field's own.
      if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(event.key)) event.stopPropagation();
      if (event.key === "Escape" && (choice || this.cancels)) event.stopPropagation();
      // A name that is typed out in full needs no completing.
      const action = { Enter: (!choice || choice === wordBefore(view.state)) && "commit", Escape: !choice && this.cancels && "cancel" }[event.key];
      if (!action || event.isComposing) return false;
      event.stopPropagation();
      this.closeList();
      this.$emit(action);
      return true;
    },
    underline(text, found) {
      if (text !== this.view.state.doc.toString()) return;
      this.view.dispatch({ effects: setProblems.of(found) });
      this.view.contentDOM.ariaInvalid = found.some((it) => it.severity === "error");
    },
  },
};
