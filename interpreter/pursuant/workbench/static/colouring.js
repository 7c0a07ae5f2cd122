// Colours rule text by the patterns of the VS Code extension's grammar, so that there is one list.
import * as CM from "nicegui-codemirror";

function compile(patterns = []) {
  const expression = (source) => source && new RegExp(source, "dgu");
  return patterns.map((each) => ({
    ...each,
    start: expression(each.match ?? each.begin),
    end: expression(each.end),
    inner: compile(each.patterns),
  }));
}

function search(expression, text, from) {
  expression.lastIndex = from;
  return expression.exec(text);
}

/** Calls `mark` for each part of a line. Returns the begin/end pattern that is still open after it. */
function scan(text, patterns, open, mark) {
  for (let at = 0; ; ) {
    let [rule, found] = [null, open && search(open.end, text, at)];
    for (const each of open ? open.inner : patterns) {
      const match = search(each.start, text, at);
      if (match?.[0] && !(found?.index <= match.index)) [rule, found] = [each, match];
    }
    const end = found ? found.index + found[0].length : text.length;
    mark(open?.name, at, end);
    if (!found) return open;
    mark(rule?.name, found.index, end);
    for (const [group, { name }] of Object.entries(rule?.captures ?? {})) {
      if (found.indices[group]) mark(name, ...found.indices[group]);
    }
    if (!rule || rule.end) open = rule;
    at = end;
  }
}

export function colouring(grammar) {
  const patterns = compile(grammar);

  function colour({ state: { doc }, viewport }) {
    const marks = [];
    // Quoted text may run over lines, but never into the next statement.
    let first = doc.lineAt(viewport.from).number;
    while (first > 1 && /^(\s|#|$)/.test(doc.line(first).text)) first--;
    for (let number = first, open = null; number <= doc.lineAt(viewport.to).number; number++) {
      const line = doc.line(number);
      open = scan(line.text.slice(0, 2000), patterns, open, (scope, from, to) => {
        if (!scope || from === to) return;
        const style = CM.Decoration.mark({ class: `rule-${scope.split(".", 2).join("-")}` });
        marks.push(style.range(line.from + from, line.from + to));
      });
    }
    return CM.Decoration.set(marks, true);
  }

  const plugin = (view) => ({
    marks: colour(view),
    update(change) {
      if (change.docChanged || change.viewportChanged) this.marks = colour(change.view);
    },
  });
  return CM.ViewPlugin.define(plugin, { decorations: (each) => each.marks });
}
