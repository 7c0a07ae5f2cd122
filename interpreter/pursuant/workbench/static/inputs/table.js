// One block of the form: an input that has no index, or a grid.
import { placeKey } from "./blocks.js";
import Field from "./field.js";
import { Gap, Place } from "./place.js";

const FOLDED_ROWS = 12;
const LONGEST_PASTE = 200_000;

const template = `
<table :data-names="block.names.join(' ')"
  :class="{ grid: block.isGrid, several: block.columns.length > 1, needed: block.isMissing }">
  <thead v-if="block.isGrid">
    <tr v-if="block.isSingle">
      <th scope="colgroup" :colspan="block.indexes.length + (block.isAcross ? 0 : 3)" class="title">
        {{ block.columns[0].label }} <code>{{ code }}</code>
        <span class="hint">by {{ block.indexes.join(", ") }}</span></th>
      <th v-for="column in block.isAcross ? block.columns : []" scope="col" class="heading">{{ column.across[0] }}</th>
      <td v-if="block.isAcross" colspan="2"></td>
    </tr>
    <tr v-if="!block.isSingle">
      <th scope="colgroup" :colspan="width" class="title">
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
    <tr v-for="(row, at) in rows" :key="row.key ?? row.fields[0].id">
      <th v-if="!block.isGrid" scope="row" class="label">
        <div><span v-if="at === 0">{{ block.columns[0].label }} <code>{{ code }}</code></span>
          <span class="period">{{ row.fields[0].period }}</span></div></th>
      <template v-for="(index, part) in block.indexes">
        <td v-if="row.added" class="key">
          <input v-model="row.added.keys[part]" :aria-label="index + ' of new row ' + (row.number + 1)"
            :placeholder="index" data-key @paste="paste($event, at, null)"></td>
        <th v-else scope="row" class="key">{{ row.keys[part] }}</th>
      </template>
      <Field v-for="(field, column) in row.fields" :key="field.id" :field="field" :drafts="drafts" :is-read-only="isReadOnly"
        :notes="'notes-' + block.key" @paste="paste($event, at, column)"/>
      <td class="unit">{{ block.isSingle ? block.columns[0].unit : "" }}</td>
      <td class="where">
        <button v-if="row.added" type="button" class="link" @click="drafts.added[block.key].splice(row.number, 1)">Remove this row</button>
        <template v-else-if="block.is_preview">
          <Place v-for="place in at ? [] : block.previewed.slice(0, 3)" :place="place"/></template>
        <template v-else>
          <Place v-for="place in row.isDitto ? [] : row.places" :place="place" :of="sharing(row, place)"/>
          <span v-if="row.isDitto && row.places.length" class="hint">as above</span>
          <span v-if="block.is_index && !row.places.length && !block.gapped.length" class="hint">from the rows of its tables</span>
          <Gap v-if="(block.isMissing || !block.isGrid) && row.fields.some((each) => each.state === 'missing')" :block="block"/>
          <span v-if="canAdd" class="remove">
            <button v-for="key in removable(row)" type="button" class="link" :aria-label="'Remove ' + key.member"
              @click="tell('remove', key)">{{ block.removable.length > 1 ? "Remove " + key.member : "Remove" }}…</button></span>
        </template>
      </td>
    </tr>
  </tbody>
  <tfoot>
    <tr v-if="block.is_preview || isFolded || canAdd || (block.isGrid && !block.rows.length)">
      <td :colspan="width - 2" class="more">
        <span v-if="block.is_preview" class="hint">The first {{ block.rows.length }} of {{ block.count.toLocaleString("en") }} rows.</span>
        <span v-else-if="!block.rows.length" class="hint">No rows yet.</span>
        <button v-if="block.is_preview" type="button" class="link" :aria-label="'See every row of ' + block.title"
          @click="tell('rows', block.position)">See every row…</button>
        <button v-if="isFolded" type="button" class="link" @click="isUnfolded = true">Show all {{ block.count }} rows</button>
        <button v-if="canAdd" type="button" class="link" :aria-label="'Add a row to ' + block.columns[0].label"
          @click="addRow">Add a row</button>
      </td>
      <td class="unit"></td>
      <td class="where"><Gap v-if="block.gapped.length && (block.is_preview || !block.rows.length)" :block="block"/></td>
    </tr>
    <tr class="notes"><td :id="'notes-' + block.key" :colspan="width">
      <p v-for="text in drafts.refusalsOf(block)" class="error" role="alert">{{ text }}</p>
      <p v-for="note in block.notes" :class="note.severity"><strong>{{ block.isMissing && note.severity === "error" ? "needed" : note.severity }}:</strong> {{ note.shown }}
        <button v-if="note.unusual && !isReadOnly" type="button" class="link" @click="tell('confirm', note)">It is right…</button></p>
      <datalist v-for="column in block.columns.filter((each) => each.choices.length)" :id="'choices-' + column.name">
        <option v-for="choice in column.choices" :value="choice"/></datalist>
    </td></tr>
  </tfoot>
</table>`;

export default {
  template,
  components: { Field, Gap, Place },
  props: ["block", "drafts", "isReadOnly"],
  inject: ["tell"],
  data: () => ({ isUnfolded: false }),
  computed: {
    /** A row that has been typed in or added is never hidden. */
    hasDrafts() {
      return this.drafts.allRows(this.block).slice(FOLDED_ROWS / 2).some((row) => row.added || row.fields.some((each) => this.drafts.isChanged(each)));
    },
    isFolded() {
      return this.block.rows.length > FOLDED_ROWS && !this.isUnfolded && !this.hasDrafts;
    },
    rows() {
      return this.isFolded ? this.block.rows.slice(0, FOLDED_ROWS / 2) : this.drafts.allRows(this.block);
    },
    canAdd() {
      return this.block.takes_rows && !this.isReadOnly && !this.block.rows[0]?.fields.every((each) => each.is_locked);
    },
    code() {
      const { name, label } = this.block.columns[0];
      return name === label ? "" : name;
    },
    width() {
      return Math.max(this.block.indexes.length, 1) + this.block.columns.length + 2;
    },
  },
  watch: {
    hasDrafts() {
      this.isUnfolded = true;
    },
  },
  methods: {
    /** The columns that a place gives, if the row has several places. */
    sharing(row, place) {
      const own = row.fields.filter((field) => field.place && placeKey(field.place) === placeKey(place));
      return row.places.length > 1 ? own.map((field) => field.label).join("; ") : "";
    },
    removable(row) {
      const keys = this.block.indexes.map((index, part) => ({ index, member: row.keys[part] }));
      return keys.filter((key) => this.block.removable.includes(key.index));
    },
    async addRow() {
      this.drafts.addRow(this.block);
      await this.$nextTick();
      this.$el.querySelector("tbody tr:last-child input").focus();
    },
    /** `column` is null if the cursor is in the key of a new row. */
    paste(event, at, column) {
      const text = event.clipboardData.getData("text/plain");
      // A blank cell in front counts, since it moves the value to another field.
      if (event.target.readOnly || !/[\t\r\n]/.test(text.trimEnd())) return;
      event.preventDefault();
      if (!this.block.isGrid) return this.drafts.refusePaste(this.block, "this is several cells, and the field takes one");
      if (text.length > LONGEST_PASTE) return this.drafts.refusePaste(this.block, "this is too long; read it as a data file");
      // A new row that has no keys yet is left out, so cells without keys find no room there.
      const all = this.drafts.allRows(this.block);
      const hasKeys = (row) => row.keys.every(Boolean);
      const rows = all.filter(hasKeys).map((row) => row.keys);
      const row = hasKeys(all[at]) ? all.slice(0, at).filter(hasKeys).length : rows.length;
      const [section, block] = this.block.position;
      this.tell("paste", { section, block, rows, row, column, text });
    },
  },
};
