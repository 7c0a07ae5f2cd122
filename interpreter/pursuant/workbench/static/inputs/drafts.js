// What has been typed and is not yet in the server's form, and why any of it was refused.
import { labelOf } from "./blocks.js";

export class Drafts {
  /** By a field's id: its `text`, the text that it `was`, and whether it `isSaved`.
   * It `followsSave` if it was typed over a saved text that the form does not have yet. */
  typed = {};
  /** By a block's key: its new rows, each with its `keys` and its `texts`. */
  added = {};
  /** By a field's id, or by a block's key for a paste. */
  refusals = {};

  /** `kept` is what `toText` gave, if anything. */
  constructor(kept) {
    if (kept) [this.typed, this.added] = JSON.parse(kept);
  }

  toText() {
    return JSON.stringify([this.typed, this.added]);
  }

  textOf(field) {
    return field.added ? (field.added.texts[field.at] ?? "") : (this.typed[field.id]?.text ?? field.text);
  }

  isChanged(field) {
    return this.textOf(field).trim() !== field.text;
  }

  isUnsaved(field) {
    return this.isChanged(field) && !(field.added ?? this.typed[field.id]).isSaved;
  }

  type(field, text) {
    if (field.is_locked) return;
    delete this.refusals[field.id];
    const draft = this.typed[field.id];
    const followsSave = Boolean(draft?.isSaved || draft?.followsSave);
    if (field.added) [field.added.texts[field.at], field.added.isSaved] = [text, false];
    else if (text === field.text && !followsSave) delete this.typed[field.id];
    else this.typed[field.id] = { text, followsSave, was: draft?.isSaved ? draft.text : (draft?.was ?? field.text) };
  }

  /** A field as the server takes it. */
  draftOf(field) {
    const { id, name, members, day, label, column } = field;
    const was = field.added ? "" : (this.typed[id]?.was ?? field.text);
    const followsSave = Boolean(this.typed[id]?.followsSave);
    const about = { title: column.label, unit: column.unit, citation: field.place?.citation ?? "" };
    return { id, name, members, day, label, was, followsSave, text: this.textOf(field), ...about };
  }

  newRows(block) {
    return (this.added[block.key] ?? []).map((added, number) => ({
      ...{ added, number, keys: added.keys, places: [], key: `new ${number}` },
      fields: block.columns.map((column, at) => {
        const members = [...added.keys, ...column.across];
        const id = `${block.key} ${number} ${at}`;
        return { id, added, at, column, members, name: column.name, day: null, text: "", label: labelOf(column, members) };
      }),
    }));
  }

  allRows(block) {
    return [...block.rows, ...this.newRows(block)];
  }

  addRow(block, keys = block.indexes.map(() => "")) {
    this.added[block.key] = [...(this.added[block.key] ?? []), { keys, texts: [] }];
  }

  /** `rows` has the keys of each row, and the text for each of its columns. */
  takePaste(block, rows) {
    const isUsed = (row) => [...row.keys, ...row.texts].some(Boolean);
    this.added[block.key] = (this.added[block.key] ?? []).filter(isUsed);
    delete this.refusals[block.key];
    for (const [keys, cells] of rows) {
      const find = () => this.allRows(block).find((row) => row.keys.every((key, at) => key === keys[at]));
      if (!find()) this.addRow(block, keys);
      for (const [column, text] of cells) this.type(find().fields[column], text);
    }
  }

  refusePaste(block, why) {
    this.refusals[block.key] = `Not pasted: ${why}.`;
  }

  refuse(refusals) {
    this.refusals = Object.fromEntries(refusals);
    // The user has now been told of any change that was made elsewhere.
    for (const [id] of refusals) if (this.typed[id]) this.typed[id].was = null;
  }

  refusalsOf(block) {
    const fields = this.allRows(block).flatMap((row) => row.fields);
    const texts = fields.filter((field) => field.id in this.refusals).map((field) => {
      const why = this.refusals[field.id];
      const namesCell = why.startsWith(`“${field.column.label}” for `);
      return `Not saved: ${block.isGrid && !namesCell ? `in ${field.label}, ` : ""}${why}.`;
    });
    return [...(block.key in this.refusals ? [this.refusals[block.key]] : []), ...texts.slice(0, 5)];
  }

  /** `text` has been saved for a field, which may have been typed in again since. */
  markSaved(field, text) {
    const draft = field.added ?? this.typed[field.id];
    if (draft && this.textOf(field) === text) draft.isSaved = true;
    else if (draft && !field.added) Object.assign(draft, { was: text, followsSave: true });
  }

  /** A new form has what was saved, so the drafts that stood in for it can go. */
  dropSaved(fields) {
    for (const [id, draft] of Object.entries(this.typed)) {
      if (draft.isSaved) delete this.typed[id];
      else if (draft.followsSave) Object.assign(draft, { was: fields.get(id)?.text, followsSave: false });
    }
    for (const [key, rows] of Object.entries(this.added)) this.added[key] = rows.filter((row) => !row.isSaved);
  }
}
