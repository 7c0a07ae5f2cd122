// Chooses which blocks are shown, and in what order.
/** Each gives the columns of a block that it is after. */
const FILTERS = {
  All: (block) => block.columns,
  Missing: (block) => (block.isMissing ? block.gapped : []),
  Copied: (block) => block.copied,
  "Carried over": (block) => block.carried,
  "In doubt": (block) => (block.isMissing ? [] : block.columns.filter((each) => each.is_in_doubt)),
  "Left empty": (block) => (block.isMissing ? [] : block.gapped),
};
export const MEANINGS = {
  Missing: "Inputs that the figures need, and that have no value.",
  Copied: "Last year’s values, copied into this case’s own file. Change any that is new. The paper cites their sources, but does not list them as carried over.",
  "Carried over": "Values that are still read from an earlier case’s files. Change any that is new. The paper lists the rest as carried over.",
  "In doubt": "Inputs with an error or a warning.",
  "Left empty": "Inputs with no value, which the headline figures do not need.",
};

const folded = (text) => text.toLowerCase().replaceAll("_", " ");

/** The number of inputs that each filter shows. */
export function countsOf(blocks) {
  const count = (filter) => new Set(blocks.flatMap(filter).map((column) => column.name)).size;
  return Object.fromEntries(Object.entries(FILTERS).map(([name, filter]) => [name, count(filter)]));
}

/** Blocks whose own label or name has every word come first, so a section may be there twice. */
export function matching(sections, filter, search) {
  const has = (text) => folded(search).split(" ").every((word) => folded(text).includes(word));
  const having = (rank, test) =>
    sections
      .map((section) => ({
        ...section,
        key: `${rank} ${section.key}`,
        blocks: section.blocks.filter((block) => FILTERS[filter](block).length && test(block)),
      }))
      .filter((section) => section.blocks.length);
  return [...having(1, (block) => has(block.ownWords)), ...having(2, (block) => has(block.words) && !has(block.ownWords))];
}
