// Reloads the page when there is a newer one. The browser keeps its place in the document.
(() => {
  const panel = document.getElementById("watch");
  const summary = panel.querySelector("summary");
  const resting = summary.textContent;

  async function look() {
    try {
      const state = await (await fetch("/edition")).json();
      if (state.edition !== panel.dataset.edition) return location.reload();
      panel.classList.remove("lost");
      say(state.working ? "Working out the edit…" : resting);
    } catch {
      panel.classList.add("lost");
      say("No longer watching: this page may be out of date.");
    }
    setTimeout(look, 300);
  }

  function say(text) {
    if (summary.textContent !== text) summary.textContent = text;
  }

  look();
})();
