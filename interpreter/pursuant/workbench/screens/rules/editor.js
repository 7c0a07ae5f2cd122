// The rule editor. It shows what the server finds, and knows nothing of the language itself.
// A position is a line, from 1, and a count of code points, as in Python.
import * as CM from "nicegui-codemirror";
import { colouring } from "/static/colouring.js";

const fromServer = CM.Annotation.define();

/** A state field that the server sets, and that follows its text until the server answers again. */
function marksField(provide) {
  const set = CM.StateEffect.define();
  const field = CM.StateField.define({
    create: () => CM.RangeSet.empty,
    update: (marks, change) =>
      change.effects.find((effect) => effect.is(set))?.value ?? marks.map(change.changes),
    provide,
  });
  return { set, field };
}

class Value extends CM.GutterMarker {
  constructor(text, title, state) {
    super();
    Object.assign(this, { text, title, elementClass: state });
  }
  toDOM() {
    return Object.assign(document.createElement("span"), { textContent: this.text, title: this.title });
  }
}

const underlines = marksField((field) => CM.EditorView.decorations.from(field));
const values = marksField((field) =>
  CM.gutter({ class: "cm-values", side: "after", markers: (view) => view.state.field(field) }),
);

function offsetOf(doc, [number, column]) {
  const line = doc.line(Math.min(number, doc.lines));
  return line.from + [...line.text].slice(0, column).join("").length;
}

function positionOf(doc, offset) {
  const line = doc.lineAt(offset);
  return [line.number, [...line.text.slice(0, offset - line.from)].length];
}

/** The smallest single change from one text to another, so that the cursor stays where it is. */
function difference(old, text) {
  let [from, tail] = [0, 0];
  const most = Math.min(old.length, text.length);
  while (from < most && old[from] === text[from]) from++;
  while (tail < most - from && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  return { from, to: old.length - tail, insert: text.slice(from, text.length - tail) };
}

/** Where an offset has gone, if only the spaces and line breaks before it have changed. */
function offsetAfterTidying(old, text, offset) {
  let moved = 0;
  for (const character of old.slice(0, offset).replace(/\s/g, "").split("")) {
    while (/\s/.test(text.charAt(moved))) moved++;
    if (text[moved++] !== character) return null;
  }
  // At the start of a line, it stays with what follows it.
  return old[offset - 1] === "\n" ? text.length - text.slice(moved).trimStart().length : moved;
}

export default {
  template: "<div></div>",
  props: { grammar: Array },
  emits: ["edit", "cursor", "save", "suggest"],
  mounted() {
    this.view = new CM.EditorView({ parent: this.$el });
    this.revision = this.asked = 0;
    // The list of problems takes its room from the editor, and must not cover the line being typed.
    new ResizeObserver(() => this.view.hasFocus && this.view.dispatch({ scrollIntoView: true })).observe(this.$el);
  },
  methods: {
    load(key, text, edition, { label, isRules, isReadOnly }) {
      Object.assign(this, { key, edition });
      const extensions = [
        CM.basicSetup,
        CM.EditorView.lineWrapping,
        CM.EditorState.readOnly.of(isReadOnly),
        CM.EditorView.contentAttributes.of({ "aria-label": label, tabindex: 0 }),
        CM.EditorView.updateListener.of((update) => this.report(update)),
        CM.keymap.of([{ key: "Mod-s", run: () => (this.$emit("save"), true) }]),
      ];
      if (isRules) {
        const language = { commentTokens: { line: "#" }, closeBrackets: { brackets: [] } };
        if (!isReadOnly) language.autocomplete = (context) => this.askForSuggestions(context);
        extensions.push(colouring(this.grammar), underlines.field, values.field);
        extensions.push(CM.EditorState.languageData.of(() => [language]));
      }
      this.view.setState(CM.EditorState.create({ doc: text, extensions }));
    },
    report(update) {
      const { doc, selection } = update.state;
      const { key, edition } = this;
      const cursor = positionOf(doc, selection.main.head);
      if (update.docChanged && !update.transactions.some((each) => each.annotation(fromServer))) {
        this.$emit("edit", { key, edition, revision: ++this.revision, text: doc.toString(), cursor });
      } else if (update.selectionSet || update.docChanged) {
        this.$emit("cursor", { key, cursor });
      }
    },
    // Each of the next three is ignored if the user has typed since the server last heard.
    replace(revision, text, edition) {
      if (revision !== this.revision) return;
      this.edition = edition;
      const { doc, selection } = this.view.state;
      const changes = difference(doc.toString(), text);
      const [line, column] = positionOf(doc, selection.main.head);
      const isInside = changes.from < selection.main.head && selection.main.head < changes.to;
      const anchor =
        offsetAfterTidying(doc.toString(), text, selection.main.head) ??
        offsetOf(CM.Text.of(text.split("\n")), [line, column]);
      this.view.dispatch({ changes, selection: isInside ? { anchor } : undefined, annotations: fromServer.of(true) });
    },
    underline(revision, problems) {
      if (revision !== this.revision) return;
      const { doc } = this.view.state;
      const marks = problems.flatMap(({ start, end, severity, title }) => {
        const [from, to] = [offsetOf(doc, start), offsetOf(doc, end)];
        const line = CM.Decoration.line({ class: `cm-has-${severity}` }).range(doc.lineAt(from).from);
        const mark = CM.Decoration.mark({ class: `cm-${severity}`, attributes: { title } });
        return from < to ? [line, mark.range(from, to)] : [line];
      });
      this.view.dispatch({ effects: underlines.set.of(CM.Decoration.set(marks, true)) });
    },
    showValues(revision, found) {
      if (revision !== this.revision) return;
      const { doc } = this.view.state;
      const marks = found.map(([line, ...value]) => new Value(...value).range(offsetOf(doc, [line, 0])));
      this.view.dispatch({ effects: values.set.of(CM.RangeSet.of(marks, true)) });
    },
    goTo(line) {
      const anchor = offsetOf(this.view.state.doc, [line, 0]);
      // The screen may only now be coming into view.
      requestAnimationFrame(() => {
        this.view.dispatch({ selection: { anchor }, effects: CM.EditorView.scrollIntoView(anchor, { y: "center" }) });
        this.view.focus();
      });
    },
    askForSuggestions(context) {
      // Enter takes a suggestion, so none may open by itself at the end of 1.5 or 1_000.
      const isWanted = context.matchBefore(/[\p{L}_"[.]\w*/u) && !context.matchBefore(/(?<![\p{L}\w])\d[\w.]*/u);
      if (!context.explicit && !isWanted) return null;
      this.waiting?.resolve(null);
      this.$emit("suggest", { number: ++this.asked, cursor: positionOf(context.state.doc, context.pos) });
      return new Promise((resolve) => (this.waiting = { resolve, end: context.pos }));
    },
    offer(number, typed, options) {
      if (number !== this.asked) return;
      this.waiting.resolve({ from: this.waiting.end - typed.length, options, validFor: /^[\p{L}\w]*$/u });
    },
  },
};
