// Opens a figure's derivation, or a clause's entry in the register, in the panel.
"use strict";
(() => {
  const { steps, parts } = JSON.parse(document.getElementById("derivations").textContent);
  const byName = new Map(steps.map((step) => [step.name, step]));
  const panel = document.getElementById("panel");
  const content = panel.querySelector(":scope > div");
  const back = document.getElementById("back");
  const root = document.documentElement;
  let trail = [];
  let opener = null;

  // Labels and values only ever go in as text. `parts` holds HTML that was escaped when written.
  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    if (className) made.className = className;
    made.append(...children);
    return made;
  }

  function markup(part) {
    const made = element("div");
    made.innerHTML = parts[part];
    return made;
  }

  const note = (text) => element("div", "note", element("p", "", text));
  const title = (step) => ("label" in step ? parts[step.label] : step.name);
  const marks = (step) => (step.assumed ? "†" : "") + ("unproven" in step ? "‡" : "");
  const value = (step) => [step.value, element("sup", "", marks(step))];

  function operands(step) {
    const rows = step.uses.map((number) => {
      const used = steps[number];
      const link = element("a", "", title(used));
      link.href = "#panel";
      link.dataset.cell = used.name;
      const name = element("code", "", used.name.replace(`${step.name} `, ""));
      const cells = [["", link], ["", name], ["right", ...value(used)]];
      return element("tr", "", ...cells.map((cell) => element("td", ...cell)));
    });
    const headings = [["", "Worked out from"], ["", "Name"], ["right", "Value"]];
    const head = element("tr", "", ...headings.map((cell) => element("th", ...cell)));
    return element("table", "", element("thead", "", head), element("tbody", "", ...rows));
  }

  // cmd.exe takes only double quotes, but other shells expand $ and the like inside them.
  function shellQuote(text) {
    return /[$`!\\"“”„]/.test(text) ? `'${text.replaceAll("'", `'"'"'`)}'` : `"${text}"`;
  }

  function derivation(step) {
    const shown = [
      element("h3", "", title(step)),
      element("code", "", step.name),
      element("p", "result", ...value(step)),
    ];
    if (step.assumed) shown.push(note("† It rests on an assumption."));
    if ("unproven" in step) shown.push(note(`‡ It rests on a solution that is ${parts[step.unproven]}.`));
    if (!step.uses) {
      const [cell, ...terms] = step.name.split(/ term ?(?=\d* ?\[)/);
      const options = terms.map((term) => ` --term ${shellQuote(term.replace(/ ?\[(.*)\]/, (_, members, at) =>
        (at ? ": " : "") + members))}`);
      const command = element("pre", "", `${panel.dataset.command} ${shellQuote(cell)}${options.join("")}`);
      return [...shown, note("To keep this file small, its steps stop here. To go on, run this where the case's files are:"), command];
    }
    shown.push(markup(step.about));
    if ("worked" in step) {
      const worked = markup(step.worked);
      for (const slot of worked.querySelectorAll("[data-slot]")) {
        slot.textContent = step.values[slot.dataset.slot];
      }
      shown.push(note("With the values put in:"), worked);
    }
    shown.push(...step.notes.map(note));
    return step.uses.length ? [...shown, operands(step)] : shown;
  }

  // What a link leads to: a step, or an entry in the register.
  function destination(link) {
    const step = byName.get(link.dataset.cell);
    if (step) return { name: title(step), nodes: () => derivation(step) };
    const entry = document.getElementById(link.getAttribute("href").slice(1));
    if (!entry || !entry.matches("#register section")) return null;
    return { name: entry.firstChild.textContent, nodes: () => entry.cloneNode(true).childNodes };
  }

  function show() {
    content.replaceChildren(...trail.at(-1).nodes());
    const names = trail.map((place) => place.name);
    if (names.length > 4) names.splice(1, names.length - 3, "…");
    panel.querySelector("header span").textContent = names.join(" › ");
    back.disabled = trail.length < 2;
    panel.hidden = false;
    root.classList.add("tracing");
    panel.scrollTop = 0;
    panel.focus();
  }

  function goBack() {
    if (trail.length < 2) return;
    trail.pop();
    show();
  }

  function close() {
    panel.hidden = true;
    root.classList.remove("tracing");
    opener.focus();
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]');
    const place = link && destination(link);
    if (!place) return;
    event.preventDefault();
    if (!panel.contains(link)) [trail, opener] = [[], link];
    trail.push(place);
    show();
  });
  document.addEventListener("keydown", (event) => {
    if (panel.hidden) return;
    if (event.key === "Escape") close();
    if (event.key === "Backspace") goBack();
  });
  back.addEventListener("click", goBack);
  document.getElementById("close").addEventListener("click", close);

  root.classList.add("scripted");
  const hint = element("p", "", "Select any figure or clause to see what it rests on, or what rests on it.");
  // It follows the first figure's paragraph, box or table, so that the decision comes first.
  document.querySelector("main > :has(a.figure)")?.after(element("div", "note hint", hint));
})();
