// Moves the cursor among the fields of the form. `list` is the element that holds its blocks.

/** To the same column of the next row that has a field. With no `from`, to the first field. */
export function moveFocus(list, from, step) {
  const rows = [...list.querySelectorAll("tr:has([data-field])")];
  const boxes = (row) => [...(row?.querySelectorAll("[data-field]") ?? [])];
  const row = from?.closest("tr");
  const next = boxes(rows[rows.indexOf(row) + step]);
  (next[boxes(row).indexOf(from)] ?? next[0])?.focus();
}

/** To the field that `selector` finds in an input's block, or else to its first. */
export function focusInput(list, name, selector = "[data-field]") {
  const table = list.querySelector(`[data-names~="${CSS.escape(name)}"]`);
  table?.scrollIntoView({ block: "center" });
  (table?.querySelector(selector) ?? table?.querySelector("[data-field]") ?? table?.querySelector("button"))?.focus();
}

/** A save may replace the field that has the cursor, as when a new row or version is written. */
export async function keepFocus(list, redrawn) {
  const box = document.activeElement;
  const name = box.closest("[data-names]")?.dataset.names.split(" ")[0];
  await redrawn;
  if (name && !box.isConnected) focusInput(list, name);
}
