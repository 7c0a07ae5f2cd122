// Adds to each block of the server's form what is needed to draw it and to find it.
export const placeKey = (place) => [place.file, place.citation, place.about, place.kind, place.data_file].join("\n");
const distinct = (places) => [...new Map(places.filter(Boolean).map((p) => [placeKey(p), p])).values()];
export const labelOf = (column, members) => [column.label, ...members].join(", ");

/** A block of the server's form, with what the template needs of it. */
export function prepared(block, section, position) {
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
  const ownWords = block.columns.flatMap((column) => [column.name, column.label]);
  const otherWords = [
    ...[section.citation, section.heading, ...block.indexes],
    ...block.columns.flatMap((column) => column.across),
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
    ownWords: ownWords.join(" "),
    words: [...ownWords, ...otherWords].join(" "),
  };
}
