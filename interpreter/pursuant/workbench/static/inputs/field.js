// One value of the form: a box to type in, or the curve of a distribution.
const template = `
<td class="value" :class="kind">
  <button v-if="isCurve" type="button" class="curve" data-field :class="{ changed: isChanged }" :title="text"
    :aria-label="field.label + ': ' + (isChanged ? text : field.shown) + '. Change the distribution'" @click="changeCurve">
    <code v-if="isChanged || !field.curve">{{ text }}</code>
    <template v-else>
      <svg viewBox="0 0 48 1" preserveAspectRatio="none" aria-hidden="true"><path :d="outline"/></svg>
      <span>{{ field.shown }}</span></template>
  </button>
  <input v-else :value="showsResult ? field.shown : text" data-field
    :class="[field.state, { changed: isChanged, result: showsResult, written: /^[=~]/.test(text) }]"
    :readonly="field.is_locked || isReadOnly" autocomplete="off" spellcheck="false"
    :aria-label="field.label" :aria-invalid="field.id in drafts.refusals" :aria-describedby="notes"
    :title="showsResult ? field.text : null" :placeholder="field.state === 'missing' ? 'no value' : ''"
    :list="field.column.choices.length ? 'choices-' + field.name : null"
    @input="drafts.type(field, $event.target.value)" @focus="enter($event.target)" @blur="isFocused = false"
    @keydown="press" @paste="$emit('paste', $event)">
</td>`;

export default {
  template,
  /** `notes` is the id of the element that has the field's errors and warnings. */
  props: ["field", "drafts", "isReadOnly", "notes"],
  emits: ["paste"],
  inject: ["tell"],
  data: () => ({ isFocused: false }),
  computed: {
    text() {
      return this.drafts.textOf(this.field);
    },
    isChanged() {
      return this.drafts.isChanged(this.field);
    },
    isCurve() {
      return this.field.isDrawn && (!this.isChanged || this.text.startsWith("~"));
    },
    /** As in a spreadsheet, a formula shows its result until the cursor is in it. */
    showsResult() {
      return this.field.text.startsWith("=") && Boolean(this.field.shown) && !this.isFocused && !this.isChanged;
    },
    /** A field's width follows its saved text, so that it does not jump as one types. */
    kind() {
      return this.field.isDrawn ? "drawn" : (this.field.shown || this.field.text).length > 16 ? "long" : "";
    },
    outline() {
      return `M0 1${this.field.curve.heights.map((height, at) => `L${at + 0.5} ${1 - height}`).join("")}L48 1Z`;
    },
  },
  methods: {
    async enter(box) {
      this.isFocused = true;
      await this.$nextTick();
      if (document.activeElement === box) box.select();
    },
    changeCurve() {
      this.tell("curve", this.drafts.draftOf(this.field));
    },
    /** The form takes any key that is not taken here. */
    press(event) {
      if (event.key === "Escape" && !this.field.added) this.drafts.type(this.field, this.field.text);
      else if (event.key === "Enter" && this.text.trim() === "~") this.changeCurve();
      else return;
      event.preventDefault();
    },
  },
};
