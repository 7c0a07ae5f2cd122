// Where a value was set, as a link to its line; or that it has not been set.
export const Place = {
  props: ["place", "of"],
  inject: ["tell"],
  template: `
    <div class="place">
      <button type="button" class="link" :title="[of, place.about].filter(Boolean).join(': ')"
        @click="tell('rules', { path: place.path, line: place.line })">
        {{ place.citation || "no clause" }}
        <span v-if="place.data_file" class="file">from {{ place.data_file }}</span>
        <span v-else class="file">{{ place.file.split("/").at(-1) }}:{{ place.line }}</span>
      </button>
      <span v-if="place.kind" class="badge">{{ place.kind }}</span>
      <span v-if="place.is_copied" class="badge carried">copied</span>
      <span v-if="place.is_carried" class="badge carried">carried over</span>
    </div>`,
};

export const Gap = {
  props: ["block"],
  template: `<span class="badge" :class="{ caution: block.isMissing }">{{ block.isMissing ? "missing" : "left empty" }}</span>`,
};
