// The paper, in a frame with an origin of its own, so that nothing in it can reach the workbench.
// All that it can do is to name a figure, whose trace is then opened.

// Runs inside the frame. Left alone, a link there would load another page in place of the paper.
function followLinks() {
  const link = (event) => event.target.closest("a[href]");
  addEventListener("click", (event) => {
    const figure = link(event)?.dataset.cell;
    if (figure === undefined) return;
    event.preventDefault();
    event.stopPropagation();
    parent.postMessage({ figure }, "*");
  }, true);
  addEventListener("click", (event) => {
    if (!link(event) || event.defaultPrevented) return;
    event.preventDefault();
    const target = document.getElementById(link(event).getAttribute("href").slice(1));
    target?.setAttribute("tabindex", "-1");
    target?.focus({ preventScroll: true });
    target?.scrollIntoView();
  });
}

const STYLE = "html { font-size: 14.5px; } main { padding-top: 2rem; }";

export default {
  template: `<iframe title="The paper" sandbox="allow-scripts" :srcdoc="page"></iframe>`,
  props: { html: String },
  computed: {
    page() {
      return `${this.html}<style>${STYLE}</style><script>(${followLinks})()</script>`;
    },
  },
  mounted() {
    addEventListener("message", this.hear);
  },
  unmounted() {
    removeEventListener("message", this.hear);
  },
  methods: {
    hear({ source, data }) {
      const isFigure = source === this.$el.contentWindow && typeof data?.figure === "string";
      if (isFigure) this.$emit("figure", data.figure);
    },
  },
};
