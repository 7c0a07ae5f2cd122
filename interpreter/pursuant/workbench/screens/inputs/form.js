// The form. It shows what the server sends, and holds what is typed until that is saved.
// Every text is interpolated by Vue, so none is ever markup.
const FOLDED_ROWS = 12;
const LONGEST_PASTE = 200_000;
/** Each gives the columns of a block that it is after. */
const FILTERS = {
  All: (block) => block.columns,
  Missing: (block) => (block.isMissing ? block.gapped : []),
  Copied: (block) => block.copied,
  "Carried over": (block) => block.carried,
  "In doubt": (block) => (block.isMissing ? [] : block.columns.filter((each) => each.is_in_doubt)),
  "Left empty": (block) => (block.isMissing ? [] : block.gapped),
};
const MEANINGS = {
  Missing: "Inputs that the figures need, and that have no value",
  Copied: "Inputs that are as in the case that this one was started from. The paper cites their sources, and does not list them as carried over",
  "Carried over": "Inputs that take their value from an earlier case’s files. The paper lists them",
  "In doubt": "Inputs with an error or a warning",
  "Left empty": "Inputs with no value, which the headline figures do not need",
};

const placeKey = (place) => [place.file, place.citation, place.about, place.kind, place.data_file].join("\n");
const distinct = (places) => [...new Map(places.filter(Boolean).map((p) => [placeKey(p), p])).values()];
const labelOf = (column, members) => [column.label, ...members].join(", ");

/** A block of the server's form, with what the template needs of it. */
function prepared(block, section, position) {
  const rows = block.rows.map((row) => ({
    keys: row.keys,
    places: distinct(row.fields.map((field) => field.place)),
    fields: row.fields.map((field, at) => ({
      ...field,
      id: JSON.stringify([field.name, field.members, field.day]),
      column: block.columns[at],
      isDrawn: Boolean(field.curve) || field.text.startsWith("~"),
      label: labelOf(block.columns[at], [...field.members, ...(field.period ? [field.period] : [])]),
    })),
  }));
  rows.forEach((row, at) => {
    const keys = (each) => each.places.map(placeKey).join();
    row.isDitto = at > 0 && keys(row) === keys(rows[at - 1]);
  });
  const previewed = distinct(block.columns.flatMap((column) => column.places));
  const places = [...previewed, ...rows.flatMap((row) => row.places)];
  const names = [...new Set(block.columns.map((column) => column.name))];
  const gapped = block.columns.filter((column) => column.has_gaps);
  const placesOf = (column, at) => [...column.places, ...rows.map((row) => row.fields[at].place)];
  const hasError = block.notes.some((note) => note.severity === "error");
  const words = [
    ...[section.citation, section.heading, ...block.indexes],
    ...block.columns.flatMap((column) => [column.name, column.label, ...column.across]),
    ...rows.flatMap((row) => row.keys),
    ...places.map((place) => place.citation),
  ];
  return {
    ...block,
    ...{ rows, names, position, previewed, gapped, hasError },
    key: names.join(),
    title: [...new Set(block.columns.map((column) => column.label))].join(", "),
    isGrid: block.indexes.length > 0,
    isSingle: names.length === 1,
    isAcross: block.columns[0].across.length > 0,
    // An empty cell is only missing if a figure has stopped for want of it.
    isMissing: gapped.length > 0 && hasError,
    copied: block.columns.filter((column, at) => placesOf(column, at).some((place) => place?.is_copied)),
    carried: block.columns.filter((column, at) => placesOf(column, at).some((place) => place?.is_carried)),
    words: words.join(" ").toLowerCase().replaceAll("_", " "),
  };
}

const Place = {
  props: ["place", "of"],
  emits: ["open"],
  template: `
    <div class="place">
      <button type="button" class="link" :title="[of, place.about].filter(Boolean).join(': ')" @click="$emit('open', place)">
        {{ place.citation || "no clause" }}
        <span v-if="place.data_file" class="file">from {{ place.data_file }}</span>
        <span v-else class="file">{{ place.file.split("/").at(-1) }}:{{ place.line }}</span>
      </button>
      <span v-if="place.kind" class="badge">{{ place.kind }}</span>
      <span v-if="place.is_copied" class="badge carried">copied</span>
      <span v-if="place.is_carried" class="badge carried">carried over</span>
    </div>`,
};

const Gap = {
  props: ["block"],
  template: `<span class="badge" :class="{ caution: block.isMissing }">{{ block.isMissing ? "missing" : "left empty" }}</span>`,
};

const template = `
<div class="form" :class="{ dropping }" @dragover="dragOver" @dragleave="dropping = false" @drop="drop">
  <div class="tools">
    <input ref="search" v-model="search" type="search" aria-label="Find an input"
      placeholder="Find an input, by its label, name or clause" @keydown.enter.prevent="move(null, 1)">
    <div class="views filters" role="group" aria-label="Show">
      <button v-for="(count, name) in counts" v-show="count || filter === name || name !== 'Left empty'" type="button" :aria-pressed="filter === name"
        :title="meanings[name]" @click="filter = name">{{ name }} <span class="count">{{ count }}</span></button>
    </div>
    <span class="spacer"></span>
    <template v-if="form && !form.isReadOnly">
      <span class="hint">You can paste into any table.</span>
      <button type="button" @click="$emit('particulars')">Title, date and issuer…</button>
      <button type="button" title="Or drop one on this page" @click="$refs.chooser.click()">Add a data file…</button>
      <input ref="chooser" type="file" hidden @change="send($event.target.files[0]); $event.target.value = ''">
    </template>
  </div>
  <div ref="list" class="list">
    <div class="captions" aria-hidden="true"><span>Input</span><span>Value</span><span>Unit</span><span>Source, and where it is set</span></div>
    <p v-if="fileTrouble" class="notice alert" role="alert">{{ fileTrouble }}</p>
    <p v-if="blocking.length" class="notice blocking" :class="onlyLacksValues ? 'caution' : 'alert'">
      <strong>{{ onlyLacksValues ? "To get the figures, type a value for:" : "Needs a value or a correction:" }}</strong>
      <button v-for="block in blocking.slice(0, 6)" type="button" class="link"
        @click="reveal(block.names[0])">{{ block.title }}</button>
      <span v-if="blocking.length > 6">and {{ blocking.length - 6 }} more</span>
    </p>
    <p v-if="form && !shown.length" class="hint none">
      {{ blocks.length ? "No input matches." : "This case has no inputs." }}</p>
    <section v-for="section in shown" :key="section.key">
      <h2><span v-if="section.citation" class="clause">{{ section.citation }}</span> {{ section.heading }}</h2>
      <table v-for="block in section.blocks" :key="block.key" :data-names="block.names.join(' ')"
        :class="{ grid: block.isGrid, several: block.columns.length > 1, needed: block.isMissing }">
        <thead v-if="block.isGrid">
          <tr v-if="block.isSingle">
            <th scope="colgroup" :colspan="block.indexes.length + (block.isAcross ? 0 : 3)" class="title">
              {{ block.columns[0].label }} <code>{{ codeOf(block) }}</code>
              <span class="hint">by {{ block.indexes.join(", ") }}</span></th>
            <th v-for="column in block.isAcross ? block.columns : []" scope="col" class="heading">{{ column.across[0] }}</th>
            <td v-if="block.isAcross" colspan="2"></td>
          </tr>
          <tr v-if="!block.isSingle">
            <th scope="colgroup" :colspan="widthOf(block)" class="title">
              By {{ block.indexes.join(", ") }} <code>{{ block.names.join(", ") }}</code></th>
          </tr>
          <tr v-if="!block.isSingle">
            <th v-for="index in block.indexes" scope="col" class="index">{{ index }}</th>
            <th v-for="column in block.columns" scope="col" class="heading" :title="column.name">
              {{ column.label }} <div class="unit">{{ column.unit }}</div></th>
            <td colspan="2"></td>
          </tr>
        </thead>
        <tbody>
          <tr v-for="(row, at) in rowsOf(block)" :key="row.key ?? row.fields[0].id">
            <th v-if="!block.isGrid" scope="row" class="label">
              <div><span v-if="at === 0">{{ block.columns[0].label }} <code>{{ codeOf(block) }}</code></span>
                <span class="period">{{ row.fields[0].period }}</span></div></th>
            <template v-for="(index, part) in block.indexes">
              <td v-if="row.added" class="key">
                <input v-model="row.added.keys[part]" :aria-label="index + ' of new row ' + (row.number + 1)"
                  :placeholder="index" @paste="paste($event, block, at, null)" @keydown="press"></td>
              <th v-else scope="row" class="key">{{ row.keys[part] }}</th>
            </template>
            <td v-for="(field, column) in row.fields" class="value" :class="kindOf(field)">
              <button v-if="isCurve(field)" type="button" class="curve" data-field
                :class="{ changed: isChanged(field) }" :title="textOf(field)"
                :aria-label="field.label + ': ' + (isChanged(field) ? textOf(field) : field.shown) + '. Change the distribution'"
                @click="$emit('curve', draftOf(field))" @keydown="press">
                <code v-if="isChanged(field) || !field.curve">{{ textOf(field) }}</code>
                <template v-else>
                  <svg viewBox="0 0 48 1" preserveAspectRatio="none" aria-hidden="true"><path :d="outline(field.curve)"/></svg>
                  <span>{{ field.shown }}</span></template>
              </button>
              <input v-else :value="showsResult(field) ? field.shown : textOf(field)" data-field
                :class="[field.state, { changed: isChanged(field), result: showsResult(field), written: /^[=~]/.test(textOf(field)) }]"
                :readonly="field.is_locked || form.isReadOnly" autocomplete="off" spellcheck="false"
                :aria-label="field.label" :aria-invalid="field.id in refusals" :aria-describedby="'notes-' + block.key"
                :title="showsResult(field) ? field.text : null" :placeholder="field.state === 'missing' ? 'no value' : ''"
                :list="field.column.choices.length ? 'choices-' + field.name : null"
                @input="type(field, $event.target.value)" @focus="enter($event.target, field)" @blur="focused = null"
                @keydown="press($event, field)" @paste="paste($event, block, at, column)">
            </td>
            <td class="unit">{{ block.isSingle ? block.columns[0].unit : "" }}</td>
            <td class="where">
              <button v-if="row.added" type="button" class="link" @click="added[block.key].splice(row.number, 1)">Remove this row</button>
              <template v-else-if="block.is_preview">
                <Place v-for="place in at ? [] : block.previewed.slice(0, 3)" :place="place" @open="open"/></template>
              <template v-else>
                <Place v-for="place in row.isDitto ? [] : row.places" :place="place" :of="sharing(row, place)" @open="open"/>
                <span v-if="row.isDitto && row.places.length" class="hint">as above</span>
                <span v-if="block.is_index && !row.places.length && !block.gapped.length" class="hint">from the rows of its tables</span>
                <Gap v-if="(block.isMissing || !block.isGrid) && row.fields.some((each) => each.state === 'missing')" :block="block"/>
              </template>
            </td>
          </tr>
        </tbody>
        <tfoot>
          <tr v-if="block.is_preview || isFolded(block) || canAdd(block) || (block.isGrid && !block.rows.length)">
            <td :colspan="widthOf(block) - 2" class="more">
              <span v-if="block.is_preview" class="hint">The first {{ block.rows.length }} of {{ block.count.toLocaleString("en") }} rows.</span>
              <span v-else-if="!block.rows.length" class="hint">No rows yet.</span>
              <button v-if="isFolded(block)" type="button" class="link" @click="unfolded[block.key] = true">Show all {{ block.count }} rows</button>
              <button v-if="canAdd(block)" type="button" class="link" :aria-label="'Add a row to ' + block.columns[0].label"
                @click="addRow(block, $event)">Add a row</button>
            </td>
            <td class="unit"></td>
            <td class="where"><Gap v-if="block.gapped.length && (block.is_preview || !block.rows.length)" :block="block"/></td>
          </tr>
          <tr class="notes"><td :id="'notes-' + block.key" :colspan="widthOf(block)">
            <p v-for="text in refusalsOf(block)" class="error" role="alert">{{ text }}</p>
            <p v-for="note in block.notes" :class="note.severity"><strong>{{ block.isMissing && note.severity === "error" ? "needed" : note.severity }}:</strong> {{ note.text }}
              <button v-if="note.unusual && !form.isReadOnly" type="button" class="link" @click="$emit('confirm', note)">It is right…</button></p>
            <datalist v-for="column in block.columns.filter((each) => each.choices.length)" :id="'choices-' + column.name">
              <option v-for="choice in column.choices" :value="choice"/></datalist>
          </td></tr>
        </tfoot>
      </table>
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
  components: { Place, Gap },
  props: { form: Object, upload: String, largest: Number },
  emits: ["save", "count", "paste", "curve", "rules", "particulars", "confirm"],
  data: () => ({
    search: "",
    filter: "All",
    meanings: MEANINGS,
    /** By a field's id: its `text`, the text that it `was`, and whether it `isSaved`.
     * It `followsSave` if it was typed over a saved text that the form does not have yet. */
    drafts: {},
    /** By a block's key: its new rows, each with its `keys` and its `texts`. */
    added: {},
    savesSeen: 0,
    refusals: {},
    unfolded: {},
    focused: null,
    dropping: false,
    fileTrouble: "",
  }),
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
      const count = (test) => new Set(this.blocks.flatMap(test).map((column) => column.name)).size;
      return Object.fromEntries(Object.entries(FILTERS).map(([name, test]) => [name, count(test)]));
    },
    shown() {
      const words = this.search.toLowerCase().replaceAll("_", " ").split(" ");
      const matches = (block) => FILTERS[this.filter](block).length && words.every((each) => block.words.includes(each));
      return this.sections
        .map((section) => ({ ...section, blocks: section.blocks.filter(matches) }))
        .filter((section) => section.blocks.length);
    },
    fields() {
      const rows = this.blocks.flatMap((block) => [...block.rows, ...this.newRows(block)]);
      return new Map(rows.flatMap((row) => row.fields).map((field) => [field.id, field]));
    },
    changes() {
      const isUnsaved = (field) => this.isChanged(field) && !(field.added ?? this.drafts[field.id]).isSaved;
      return [...this.fields.values()].filter(isUnsaved).map(this.draftOf);
    },
    /** The browser keeps this through a reload. */
    kept() {
      return JSON.stringify([this.drafts, this.added]);
    },
  },
  watch: {
    form(form, old) {
      if (form.case !== old?.case) return this.openCase();
      this.dropSaved();
      if (form.wanted) this.reveal(form.wanted);
      else this.keepFocus();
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
      [this.drafts, this.added] = JSON.parse(sessionStorage.getItem(`inputs ${this.form.case}`) ?? "[{}, {}]");
      this.dropSaved();
      Object.assign(this, { search: "", filter: "All", refusals: {}, unfolded: {} });
      this.$refs.list.scrollTop = 0;
      if (this.form.wanted) this.reveal(this.form.wanted);
    },
    /** A new form has what was saved, so the drafts that stood in for it can go. */
    dropSaved() {
      for (const [id, draft] of Object.entries(this.drafts)) {
        if (draft.isSaved) delete this.drafts[id];
        else if (draft.followsSave) Object.assign(draft, { was: this.fields.get(id)?.text, followsSave: false });
      }
      for (const [key, rows] of Object.entries(this.added)) this.added[key] = rows.filter((row) => !row.isSaved);
    },
    newRows(block) {
      return (this.added[block.key] ?? []).map((added, number) => ({
        ...{ added, number, keys: added.keys, places: [], key: `new ${number}` },
        fields: block.columns.map((column, at) => {
          const members = [...added.keys, ...column.across];
          const id = `${block.key} ${number} ${at}`;
          return { id, added, at, column, members, name: column.name, day: null, text: "", label: labelOf(column, members) };
        }),
      }));
    },
    rowsOf(block) {
      return [...(this.isFolded(block) ? block.rows.slice(0, FOLDED_ROWS / 2) : block.rows), ...this.newRows(block)];
    },
    isFolded(block) {
      return block.rows.length > FOLDED_ROWS && !this.unfolded[block.key];
    },
    canAdd(block) {
      return block.takes_rows && !this.form.isReadOnly && !block.rows[0]?.fields.every((each) => each.is_locked);
    },
    /** The columns that a place gives, if the row has several places. */
    sharing(row, place) {
      const own = row.fields.filter((field) => field.place && placeKey(field.place) === placeKey(place));
      return row.places.length > 1 ? own.map((field) => field.label).join("; ") : "";
    },
    codeOf: ({ columns: [first] }) => (first.name === first.label ? "" : first.name),
    widthOf: (block) => Math.max(block.indexes.length, 1) + block.columns.length + 2,
    textOf(field) {
      return field.added ? (field.added.texts[field.at] ?? "") : (this.drafts[field.id]?.text ?? field.text);
    },
    isChanged(field) {
      return this.textOf(field).trim() !== field.text;
    },
    /** As in a spreadsheet, a formula shows its result until the cursor is in it. */
    showsResult(field) {
      return field.text.startsWith("=") && Boolean(field.shown) && this.focused !== field.id && !this.isChanged(field);
    },
    async enter(box, field) {
      if (field.text.startsWith("=")) this.focused = field.id;
      await this.$nextTick();
      if (document.activeElement === box) box.select();
    },
    isCurve(field) {
      return this.isChanged(field) ? field.isDrawn && this.textOf(field).startsWith("~") : field.isDrawn;
    },
    /** A field's width follows its saved text, so that it does not jump as one types. */
    kindOf: (field) => (field.isDrawn ? "drawn" : (field.shown || field.text).length > 16 ? "long" : ""),
    outline: (curve) => `M0 1${curve.heights.map((height, at) => `L${at + 0.5} ${1 - height}`).join("")}L48 1Z`,
    draftOf(field) {
      const { id, name, members, day, label } = field;
      const was = field.added ? "" : (this.drafts[id]?.was ?? field.text);
      const followsSave = Boolean(this.drafts[id]?.followsSave);
      return { id, name, members, day, label, was, followsSave, text: this.textOf(field), unit: field.column.unit, citation: field.place?.citation ?? "" };
    },
    refusalsOf(block) {
      const fields = [...block.rows, ...this.newRows(block)].flatMap((row) => row.fields);
      const texts = fields
        .filter((field) => field.id in this.refusals)
        .map((field) => `Not saved: ${block.isGrid ? `in ${field.label}, ` : ""}${this.refusals[field.id]}.`);
      return [...(block.key in this.refusals ? [this.refusals[block.key]] : []), ...texts.slice(0, 5)];
    },
    type(field, text) {
      if (field.is_locked) return;
      delete this.refusals[field.id];
      const draft = this.drafts[field.id];
      const followsSave = Boolean(draft?.isSaved || draft?.followsSave);
      if (field.added) [field.added.texts[field.at], field.added.isSaved] = [text, false];
      else if (text === field.text && !followsSave) delete this.drafts[field.id];
      else this.drafts[field.id] = { text, followsSave, was: draft?.isSaved ? draft.text : (draft?.was ?? field.text) };
    },
    press(event, field) {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step && !event.target.list) this.move(event.target, step);
      else if (event.key === "Escape" && field && !field.added) this.type(field, field.text);
      else if (event.key !== "Enter" || event.target.tagName === "BUTTON") return;
      else if (field && this.textOf(field).trim() === "~") this.$emit("curve", this.draftOf(field));
      else this.save();
      event.preventDefault();
    },
    /** To the same column of the next row that has a field. */
    move(from, step) {
      const rows = [...this.$refs.list.querySelectorAll("tr:has([data-field])")];
      const boxes = (row) => [...(row?.querySelectorAll("[data-field]") ?? [])];
      const row = from?.closest("tr");
      const next = boxes(rows[rows.indexOf(row) + step]);
      (next[boxes(row).indexOf(from)] ?? next[0])?.focus();
    },
    async focusIn(block, selector) {
      if (!this.shown.some((section) => section.blocks.includes(block))) [this.search, this.filter] = ["", "All"];
      await this.$nextTick();
      const table = this.$refs.list.querySelector(`[data-names~="${CSS.escape(block.names[0])}"]`);
      table.scrollIntoView({ block: "center" });
      (table.querySelector(selector) ?? table.querySelector("[data-field], button"))?.focus();
    },
    /** A save may replace the field that has the cursor, as when a new row or version is written. */
    async keepFocus() {
      const [box, names] = [document.activeElement, document.activeElement.closest("[data-names]")?.dataset.names];
      await this.$nextTick();
      if (names && !box.isConnected) this.$refs.list.querySelector(`[data-names="${names}"] [data-field]`)?.focus();
    },
    reveal(name) {
      const block = this.blocks.find((each) => each.names.includes(name.split("[")[0]));
      if (block) this.focusIn(block, "input.missing, input.error");
    },
    open(place) {
      this.$emit("rules", { path: place.path, line: place.line });
    },
    async addRow(block, event) {
      const table = event.target.closest("table");
      this.unfolded[block.key] = true;
      this.added[block.key] = [...(this.added[block.key] ?? []), { keys: block.indexes.map(() => ""), texts: [] }];
      await this.$nextTick();
      table.querySelector("tbody tr:last-child input").focus();
    },
    paste(event, block, row, column) {
      const text = event.clipboardData.getData("text/plain");
      // A blank cell in front counts, since it moves the value to another field.
      if (event.target.readOnly || !/[\t\r\n]/.test(text.trimEnd())) return;
      event.preventDefault();
      const [section, own] = block.position;
      if (!block.isGrid) return this.refusePaste(section, own, "this is several cells, and the field takes one");
      if (text.length > LONGEST_PASTE) return this.refusePaste(section, own, "this is too long; read it as a data file");
      const isBlank = (each) => each.added && !each.keys.every(Boolean);
      const rows = [...block.rows, ...this.newRows(block)].filter((each) => !isBlank(each)).map((each) => each.keys);
      this.$emit("paste", { section, block: own, rows, row, column, text });
    },
    refusePaste(section, own, why) {
      this.refusals[this.sections[section].blocks[own].key] = `Not pasted: ${why}.`;
    },
    takePaste(section, own, rows) {
      const block = this.sections[section].blocks[own];
      const isUsed = (row) => [...row.keys, ...row.texts].some(Boolean);
      this.added[block.key] = (this.added[block.key] ?? []).filter(isUsed);
      this.unfolded[block.key] = true;
      delete this.refusals[block.key];
      for (const [keys, cells] of rows) {
        const find = () => [...block.rows, ...this.newRows(block)].find((row) => row.keys.every((key, at) => key === keys[at]));
        if (!find()) this.added[block.key].push({ keys, texts: [] });
        for (const [column, text] of cells) this.type(find().fields[column], text);
      }
    },
    takeAndSave(id, text) {
      this.type(this.fields.get(id), text);
      this.save();
    },
    save() {
      if (this.changes.length) this.$emit("save", { drafts: this.changes, saves_seen: this.savesSeen });
    },
    refuse(refusals) {
      this.refusals = Object.fromEntries(refusals);
      // The user has now been told of any change that was made elsewhere.
      for (const [id] of refusals) if (this.drafts[id]) this.drafts[id].was = null;
      const block = this.blocks.find((each) => this.refusalsOf(each).length);
      if (!block) return;
      this.unfolded[block.key] = true;
      this.focusIn(block, "[aria-invalid=true]");
    },
    saved(drafts, count) {
      this.savesSeen = count;
      for (const [id, text] of drafts) {
        const field = this.fields.get(id);
        const draft = field?.added ?? this.drafts[id];
        if (draft && this.textOf(field) === text) draft.isSaved = true;
        else if (draft && !field?.added) Object.assign(draft, { was: text, followsSave: true });
      }
    },
    findKey(event) {
      const isInView = this.$el.offsetParent && !document.querySelector("[role=dialog]");
      if (!isInView || event.key !== "f" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.$refs.search.focus();
      this.$refs.search.select();
    },
    discard() {
      Object.assign(this, { drafts: {}, added: {}, refusals: {} });
      this.$refs.search.focus();
    },
    dragOver(event) {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      this.dropping = !this.form?.isReadOnly;
    },
    drop(event) {
      if (!event.dataTransfer.files.length) return;
      event.preventDefault();
      this.dropping = false;
      if (!this.form?.isReadOnly) this.send(event.dataTransfer.files[0]);
    },
    async send(file) {
      if (!file) return;
      this.fileTrouble = file.size > this.largest ? `${file.name} is too large to read.` : "";
      if (this.fileTrouble) return;
      const body = new FormData();
      body.append("file", file);
      const answer = await fetch(this.upload, { method: "POST", body }).catch(() => null);
      if (!answer?.ok) this.fileTrouble = `${file.name} could not be opened. Is it a folder, or open in another program?`;
    },
  },
};
