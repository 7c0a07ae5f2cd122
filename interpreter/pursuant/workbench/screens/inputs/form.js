// The form. It shows what the server sends, and holds what is typed until that is saved.
// Every text is interpolated by Vue, so none is ever markup.
import { prepared } from "/static/inputs/blocks.js";
import { Drafts } from "/static/inputs/drafts.js";
import dropping from "/static/inputs/dropping.js";
import { focusInput, keepFocus, moveFocus } from "/static/inputs/focus.js";
import { MEANINGS, countsOf, matching } from "/static/inputs/search.js";
import Block from "/static/inputs/table.js";

const template = `
<div class="form" :class="{ dropping }" @dragover="dragOver" @dragleave="dropping = false" @drop="drop">
  <div class="tools">
    <input ref="search" v-model="search" type="search" aria-label="Find an input"
      placeholder="Find an input, by its label, name or clause" @keydown.enter.prevent="enterList">
    <div class="views filters" role="group" aria-label="Show">
      <button v-for="(count, name) in counts" v-show="count || filter === name || name !== 'Left empty'" type="button" :aria-pressed="filter === name"
        :title="meanings[name]" @click="filter = name; search = ''">{{ name }} <span class="count">{{ count }}</span></button>
    </div>
    <span class="spacer"></span>
    <template v-if="form && !form.isReadOnly">
      <span class="hint">You can paste into any table.</span>
      <button type="button" @click="$emit('particulars')">Title, date and issuer…</button>
      <button type="button" title="Or drop one on this page" @click="$refs.chooser.click()">Add a data file…</button>
      <input ref="chooser" type="file" multiple hidden @change="send([...$event.target.files]); $event.target.value = ''">
    </template>
  </div>
  <div ref="list" class="list" @keydown="press">
    <div class="captions" aria-hidden="true"><span>Input</span><span>Value</span><span>Unit</span><span>Source, and where it is set</span></div>
    <p v-if="fileTrouble" class="notice alert" role="alert">{{ fileTrouble }}</p>
    <p v-if="blocking.length" class="notice blocking" :class="onlyLacksValues ? 'caution' : 'alert'">
      <strong>{{ onlyLacksValues ? "To get the figures, type a value for:" : "Needs a value or a correction:" }}</strong>
      <button v-for="block in blocking.slice(0, 6)" type="button" class="link"
        @click="reveal(block.names[0])">{{ block.title }}</button>
      <span v-if="blocking.length > 6">and {{ blocking.length - 6 }} more</span>
    </p>
    <p v-if="meanings[filter]" class="hint none">{{ meanings[filter] }}</p>
    <p v-if="form && !shown.length" class="hint none">
      {{ !blocks.length ? "This case has no inputs." : filter === "All" ? "No input matches." : "None of these matches. Choose All to see every input." }}</p>
    <section v-for="section in shown" :key="section.key">
      <h2><span v-if="section.citation" class="clause">{{ section.citation }}</span> {{ section.heading }}</h2>
      <Block v-for="block in section.blocks" :key="form.case + block.key" :block="block" :drafts="drafts" :is-read-only="form.isReadOnly"/>
    </section>
  </div>
  <div v-if="changes.length" class="pending" role="region" aria-label="Changes that are not saved">
    <strong>{{ changes.length }} {{ changes.length === 1 ? "change is" : "changes are" }} not saved.</strong>
    <span class="hint spacer">Change any others that have the same source. Then press Enter, or Save.</span>
    <button type="button" @click="discard">Discard</button>
    <button type="button" class="primary" @click="save">Save…</button>
  </div>
</div>`;

export default {
  template,
  components: { Block },
  mixins: [dropping],
  props: { form: Object },
  emits: ["save", "count", "paste", "curve", "rules", "rows", "remove", "particulars", "confirm"],
  /** The parts of the form reach the server through `tell`. */
  provide() {
    return { tell: this.$emit };
  },
  data: () => ({ search: "", filter: "All", meanings: MEANINGS, drafts: new Drafts(), savesSeen: 0 }),
  computed: {
    sections() {
      return (this.form?.sections ?? []).map((section, at) => ({
        ...section,
        key: section.citation + section.heading,
        blocks: section.blocks.map((block, own) => prepared(block, section, [at, own])),
      }));
    },
    blocks() {
      return this.sections.flatMap((section) => section.blocks);
    },
    blocking() {
      return this.blocks.filter((block) => block.hasError);
    },
    /** That is how a new case starts, and is no cause for alarm. */
    onlyLacksValues() {
      return this.blocking.every((block) => block.isMissing);
    },
    counts() {
      return countsOf(this.blocks);
    },
    shown() {
      return matching(this.sections, this.filter, this.search);
    },
    fields() {
      const rows = this.blocks.flatMap((block) => this.drafts.allRows(block));
      return new Map(rows.flatMap((row) => row.fields).map((field) => [field.id, field]));
    },
    changes() {
      return [...this.fields.values()].filter((each) => this.drafts.isUnsaved(each)).map((each) => this.drafts.draftOf(each));
    },
    /** The browser keeps this through a reload. */
    kept() {
      return this.drafts.toText();
    },
  },
  watch: {
    form(form, old) {
      if (form.case !== old?.case) return this.openCase();
      this.drafts.dropSaved(this.fields);
      if (form.wanted) this.reveal(form.wanted);
      else keepFocus(this.$refs.list, this.$nextTick());
    },
    kept(text) {
      sessionStorage.setItem(`inputs ${this.form.case}`, text);
    },
    "changes.length"(count) {
      this.$emit("count", count);
    },
  },
  mounted() {
    if (this.form) this.openCase();
    document.addEventListener("keydown", this.findKey);
  },
  unmounted() {
    document.removeEventListener("keydown", this.findKey);
  },
  methods: {
    openCase() {
      this.drafts = new Drafts(sessionStorage.getItem(`inputs ${this.form.case}`));
      this.drafts.dropSaved(this.fields);
      [this.search, this.filter] = ["", "All"];
      this.$refs.list.scrollTop = 0;
      if (this.form.wanted) this.reveal(this.form.wanted);
    },
    enterList() {
      moveFocus(this.$refs.list, null, 1);
    },
    press(event) {
      if (event.defaultPrevented || !event.target.matches("[data-field], [data-key]")) return;
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step && !event.target.list) moveFocus(this.$refs.list, event.target, step);
      else if (event.key === "Enter" && event.target.tagName === "INPUT") this.save();
      else return;
      event.preventDefault();
    },
    findKey(event) {
      const isInView = this.$el.offsetParent && !document.querySelector("[role=dialog]");
      if (!isInView || event.key !== "f" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.$refs.search.focus();
      this.$refs.search.select();
    },
    async focusIn(block, selector) {
      if (!this.shown.some((section) => section.blocks.includes(block))) [this.search, this.filter] = ["", "All"];
      await this.$nextTick();
      focusInput(this.$refs.list, block.names[0], selector);
    },
    reveal(name) {
      const block = this.blocks.find((each) => each.names.includes(name.split("[")[0]));
      if (block) this.focusIn(block, "input.missing, input.error");
    },
    discard() {
      this.drafts = new Drafts();
      this.$refs.search.focus();
    },

    // The server calls the rest.
    save() {
      if (this.changes.length) this.$emit("save", { drafts: this.changes, saves_seen: this.savesSeen });
    },
    takeAndSave(id, text) {
      this.drafts.type(this.fields.get(id), text);
      this.save();
    },
    saved(texts, count) {
      this.savesSeen = count;
      for (const [id, text] of texts) if (this.fields.has(id)) this.drafts.markSaved(this.fields.get(id), text);
    },
    refuse(refusals) {
      this.drafts.refuse(refusals);
      const block = this.blocks.find((each) => this.drafts.refusalsOf(each).length);
      if (block) this.focusIn(block, "[aria-invalid=true]");
    },
    takePaste(section, own, rows) {
      this.drafts.takePaste(this.sections[section].blocks[own], rows);
    },
    refusePaste(section, own, why) {
      this.drafts.refusePaste(this.sections[section].blocks[own], why);
    },
  },
};
