// The rows of the tab Values. The server works out all that they show; see values.py.
const Tool = {
  props: ["icon", "label"],
  template: `<button class="value-tool" :aria-label="label" :title="label"><q-icon :name="icon" /></button>`,
};

// Text in which `names` stand between backticks.
const Prose = (props) => Vue.h("div", props.text.split("`").map((it, at) => (at % 2 ? Vue.h("code", it) : it)));
Prose.props = ["text"];

const Published = {
  props: ["row"],
  template: `
    <span v-if="row.published" class="badge" :data-word="row.verdict">
      {{ {agrees: "as published:", differs: "differs from the published", explained: "explained: published"}[row.verdict] }}
      {{ row.published }}
    </span>`,
};

// What a constant over indices holds. It opens to a row for each element.
const Elements = {
  props: ["row"],
  template: `
    <button class="value-opener" :aria-expanded="!!row.isOpen" :disabled="!row.elements.length"
      @click="row.isOpen = !row.isOpen">
      <q-icon v-if="row.elements.length" :name="row.isOpen ? 'expand_more' : 'chevron_right'" />
      <span><b>{{ row.value }}</b> {{ row.unit }} <span class="small">{{ row.extent }}</span></span>
    </button>`,
};

const Parameter = {
  components: { Tool, Prose, Published, Elements },
  props: ["row", "rows", "canRun", "isLocked"],
  emits: ["set", "sweep", "source"],
  // `held` are the slider's stops while it is in use, so that they never shift under the hand.
  data: () => ({ held: null, gesture: "", isDragged: false }),
  watch: { "row.value": "reveal" },
  computed: {
    stops() { return (this.held ?? this.row.stops).split(" "); },
    text() { return this.row.entered ?? this.row.text; },
    place() { return this.nearest(this.row.isSlid ? this.text : this.row.value); },
    home() { return isNaN(this.row.saved || NaN) ? null : this.nearest(this.row.saved) / (this.stops.length - 1); },
  },
  methods: {
    nearest(text) {
      const gaps = this.stops.map((it) => Math.abs(it - text));
      return gaps.indexOf(Math.min(...gaps));
    },
    enter(entered, isSlid = false) { Object.assign(this.row, { entered, isSlid, fault: "" }); },
    set(text, isSlid = false) {
      this.enter(text, isSlid);
      this.$emit("set", this.row.key, text, isSlid ? this.gesture : "");
    },
    commit() {
      if (this.text.trim() === this.row.text) this.enter(null);
      else if (!this.row.fault && !this.row.isSlid && this.row.sent !== this.text) this.set((this.row.sent = this.text));
    },
    grip() { [this.held, this.gesture] = [this.row.stops, `slider ${Math.random()}`]; },
    slide(event) {
      if (this.held === null) this.grip();
      this.set(this.stops[event.target.value], true);
    },
    // What it has moved comes into view, but nothing scrolls under a hand.
    async reveal() {
      await this.$nextTick();
      if (!this.isDragged && this.$el.contains(document.activeElement)) this.$el.scrollIntoView({ block: "nearest" });
    },
    reset() {
      this.set(null);
      this.$refs.field?.focus();
    },
  },
  template: `
    <div class="value-row" :class="{ changed: row.saved, element: row.whole }" :data-key="row.key" role="group"
      :aria-label="row.key">
      <div class="value-about">
        <button class="value-name" :data-trace="row.whole || row.key" title="Trace it">{{ row.key }}</button>
        <Prose class="value-description" :text="row.description" />
        <div v-if="!row.whole || row.source != rows.get(row.whole).source" class="value-source" :title="row.source">
          <span class="badge" :data-word="row.status">{{ row.status }}</span> {{ row.source }}
        </div>
      </div>
      <div class="value-control" :class="row.control">
        <label v-if="row.control == 'switch'" class="value-switch">
          <input ref="field" type="checkbox" role="switch" :aria-label="row.key" :disabled="isLocked"
            :checked="text.toLowerCase() == 'true'" @change="set(String($event.target.checked))">
          {{ text.toLowerCase() }}
        </label>
        <template v-else-if="row.control != 'array' || row.text">
          <input ref="field" class="value-field" type="text" spellcheck="false" autocomplete="off" :value="text"
            :aria-label="row.key + (row.unit && ', in ' + row.unit)" :aria-invalid="!!row.fault && row.entered != null"
            :list="row.choices.length ? 'choices-' + row.key : null" :disabled="isLocked" :title="text"
            @input="enter($event.target.value); row.sent = null" @change="commit" @blur="commit"
            @keydown.enter="commit" @keydown.esc="enter(null)">
          <datalist v-if="row.choices.length" :id="'choices-' + row.key">
            <option v-for="it in row.choices" :value="it" />
          </datalist>
          <span v-if="row.control == 'number'" class="value-unit">{{ row.unit }}</span>
          <button v-if="row.control == 'formula'" class="value-result" :data-trace="row.whole || row.key">
            = {{ row.value }} {{ row.unit }}
          </button>
        </template>
        <Elements v-if="row.extent" :row="row" />
        <template v-if="row.stops">
          <div class="value-slider" :style="{ '--at': place / (stops.length - 1), '--home': home }">
            <i v-if="home !== null" />
            <input type="range" min="0" :max="stops.length - 1" :value="place" :disabled="isLocked"
              :aria-label="'Slider of ' + row.key" :aria-valuetext="text + ' ' + row.unit"
              @pointerdown="grip(); isDragged = true" @pointerup="isDragged = false; reveal()"
              @blur="held = null; isDragged = false" @input="slide">
          </div>
          <div class="value-ends">
            <span>{{ stops[0] }}</span><span title="Its declared range">{{ row.limits && "range " + row.limits }}</span>
            <span>{{ stops.at(-1) }}</span>
          </div>
        </template>
        <div v-else-if="row.limits" class="value-ends">range {{ row.limits }}</div>
      </div>
      <div class="value-tools">
        <Tool v-if="!row.whole" icon="edit" :label="'Edit ' + row.key" :data-edit="row.key" />
        <Tool v-if="canRun && row.control != 'text' && !row.extent" icon="show_chart" :label="'Sweep ' + row.key"
          @click="$emit('sweep', row.key)" />
      </div>
      <Prose v-if="row.fault" class="problem error" role="alert" :text="row.fault" />
      <Prose v-if="row.uncertainty" class="value-note" :text="'Uncertainty: ' + row.uncertainty" />
      <div v-if="row.note || row.published" class="value-note">{{ row.note }} <Published :row="row" /></div>
      <div v-if="row.saved || row.question" class="value-change">
        <span v-if="row.saved == 'new'" class="small">Not saved yet</span>
        <span v-else-if="row.saved" class="value-saved">
          Saved: {{ row.saved }}
          <button class="value-link" :aria-label="'Reset ' + row.key" :disabled="isLocked" @click="reset">Reset</button>
        </span>
        <span v-if="row.question" class="value-question">
          <button class="value-link" :disabled="isLocked" @click="$emit('source', row.key)">{{ row.question }}</button>
        </span>
      </div>
      <div v-if="row.moved.length" class="value-moved" tabindex="-1">
        <div v-for="it in row.moved.map((key) => rows.get(key))" :key="it.key">
          <button class="value-name" :data-trace="it.key" :title="it.description">{{ it.key }}</button>
          <button :data-trace="it.key" tabindex="-1">
            <span class="small">{{ it.saved }} →</span> <b>{{ it.value }}</b> {{ it.unit }}
          </button>
          <span v-if="it.verdict == 'differs'" class="badge" data-word="differs"
            title="It has left its published value">not the published {{ it.published }}</span>
        </div>
      </div>
    </div>`,
};

const Derived = {
  components: { Tool, Prose, Published, Elements },
  props: ["row"],
  emits: ["source"],
  template: `
    <div class="value-row" :class="{ changed: row.saved, element: row.whole }" :data-key="row.key" role="group"
      :aria-label="row.key">
      <div class="value-about">
        <button class="value-name" :data-trace="row.whole || row.key" title="Trace it">{{ row.key }}</button>
        <Prose class="value-description" :text="row.description" />
      </div>
      <div class="value-derived">
        <Elements v-if="row.extent" :row="row" />
        <button v-else :data-trace="row.whole || row.key" tabindex="-1"><b>{{ row.value }}</b> {{ row.unit }}</button>
        <div v-if="row.saved" class="value-saved">{{ row.saved == "new" ? "Not saved yet" : "Saved: " + row.saved }}</div>
        <Published :row="row" />
      </div>
      <div class="value-tools"><Tool v-if="!row.whole" icon="edit" :label="'Edit ' + row.key" :data-edit="row.key" /></div>
      <div v-if="row.question" class="value-change value-question">
        <button class="value-link" @click="$emit('source', row.key)">{{ row.question }}</button>
      </div>
    </div>`,
};

export default {
  components: { Parameter, Derived, Prose },
  emits: ["set", "sweep", "source", "variant"],
  data: () => ({
    rows: new Map(), groups: null, variants: {}, variant: "", usual: "", canRun: false, hasErrors: false,
    search: "", onlyChanged: false, inUse: "",
  }),
  computed: {
    changed() { return [...this.rows.values()].filter((it) => it.saved && it.control && !it.whole).length; },
    found() {
      const words = this.search.toLowerCase().split(/[\s_]+/).filter(Boolean);
      const matches = (row, group) => {
        const text = words.length && `${row.key} ${row.description} ${row.status} ${row.source} ${group.title}`.toLowerCase();
        return (!this.onlyChanged || row.saved) && words.every((it) => text.includes(it));
      };
      // The row that is in use stays, even while its slider passes the saved value.
      const within = (group) => group.keys.map((it) => this.rows.get(it))
        .filter((row) => row && (matches(row, group) || this.inUse?.split("[")[0] === row.key))
        .flatMap((row) => [row, ...(row.isOpen ? row.elements.map((it) => this.rows.get(it)) : [])]);
      return (this.groups ?? []).map((it) => ({ ...it, rows: within(it) })).filter((it) => it.rows.length);
    },
  },
  methods: {
    show(state) { Object.assign(this, state); },
    patch(changes) {
      for (const [key, change] of Object.entries(changes)) {
        if (!change) this.rows.delete(key);
        else if (this.rows.has(key)) Object.assign(this.rows.get(key), change);
        else this.rows.set(key, change);
      }
    },
    settle(applied) {
      for (const [key, text] of Object.entries(applied)) {
        const row = this.rows.get(key);
        if (row?.entered === text) Object.assign(row, { entered: null, isSlid: false, sent: null });
      }
    },
    // What was typed stays to be corrected. A slider or a switch goes back.
    refuse(key, text, fault) {
      const row = this.rows.get(key);
      if (row?.entered !== text) return;
      Object.assign(row, { fault }, row.sent === text ? {} : { entered: null, isSlid: false });
    },
    focus(key) { this.$el.querySelector(`[data-key="${CSS.escape(key)}"] input`)?.focus(); },
    set(...what) { this.$emit("set", ...what); },
    sweep(key) { this.$emit("sweep", key); },
    source(key) { this.$emit("source", key); },
  },
  template: `
    <div class="values" @focusin="inUse = $event.target.closest('[data-key]')?.dataset.key">
      <div class="values-top">
        <div class="bar">
          <input v-model="search" type="search" placeholder="Search values and sources" aria-label="Search the values">
          <label><input v-model="onlyChanged" type="checkbox"> Changed only{{ changed ? " (" + changed + ")" : "" }}</label>
          <label v-if="Object.keys(variants).length" :title="variants[variant || usual]">
            Variant
            <select aria-label="Variant" :value="variant == usual ? '' : variant"
              @change="$emit('variant', variant = $event.target.value)">
              <option value="">{{ usual || "none" }}</option>
              <option v-for="it in Object.keys(variants).filter((it) => it != usual)" :value="it">{{ it }}</option>
            </select>
          </label>
        </div>
        <div v-if="variant && variants[variant]" class="small">{{ variants[variant] }}</div>
        <div v-if="hasErrors" class="problem error" role="status">
          The model has errors. {{ groups ? "These are its last values without any, and they" : "Its values" }}
          can be changed once the errors are corrected or undone.
        </div>
      </div>
      <section v-for="group in found" :key="group.title + group.note">
        <h3 class="heading">{{ group.title }}</h3>
        <Prose v-if="group.note" class="small" :text="group.note" />
        <template v-for="row in group.rows" :key="row.key">
          <Parameter v-if="row.control" :row="row" :rows="rows" :can-run="canRun" :is-locked="hasErrors"
            @set="set" @sweep="sweep" @source="source" />
          <Derived v-else :row="row" @source="source" />
        </template>
      </section>
      <p v-if="!found.length && (groups || !hasErrors)" class="values-none" role="status">
        {{ !groups ? "Checking the model…" : !rows.size ? "This model has no parameters. The menu Add makes one."
          : search ? "No value matches." : "No value differs from the saved model." }}
      </p>
    </div>`,
};
