// A file input inside a label that also takes dropped files. It posts them to NiceGUI's route.
export default {
  template: `
    <label class="drop-zone" :class="{ over: isOver }" @dragover.prevent="isOver = true"
           @dragleave="isOver = false" @drop.prevent="drop">
      <input type="file" :accept="accept" :multiple="multiple" @change="choose">
      <span>{{ label }}</span>
      <span class="hint" role="status">{{ state }}</span>
    </label>`,
  props: { url: String, label: String, accept: String, multiple: Boolean, autoUpload: Boolean },
  data: () => ({ isOver: false, state: "" }),
  methods: {
    drop(event) {
      this.isOver = false;
      this.send([...event.dataTransfer.files]);
    },
    choose(event) {
      this.send([...event.target.files]);
      // Otherwise choosing the same file again would do nothing.
      event.target.value = "";
    },
    async send(files) {
      const body = new FormData();
      for (const file of files.slice(0, this.multiple ? undefined : 1)) body.append("file", file);
      if (!body.has("file")) return;
      this.state = "Copying…";
      const reply = await fetch(this.url, { method: "POST", body }).catch(() => null);
      this.state = reply?.ok ? "" : "That could not be copied. Try again.";
    },
  },
};
