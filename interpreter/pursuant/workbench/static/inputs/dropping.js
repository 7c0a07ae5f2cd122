// The part of the form that takes a data file, dropped or chosen, and sends it to the server.
export default {
  props: { upload: String, largest: Number },
  data: () => ({ dropping: false, fileTrouble: "" }),
  methods: {
    dragOver(event) {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      this.dropping = !this.form?.isReadOnly;
    },
    drop(event) {
      if (!event.dataTransfer.files.length) return;
      event.preventDefault();
      this.dropping = false;
      if (!this.form?.isReadOnly) this.send(event.dataTransfer.files[0]);
    },
    async send(file) {
      if (!file) return;
      this.fileTrouble = file.size > this.largest ? `${file.name} is too large to read.` : "";
      if (this.fileTrouble) return;
      const body = new FormData();
      body.append("file", file);
      const answer = await fetch(this.upload, { method: "POST", body }).catch(() => null);
      if (!answer?.ok) this.fileTrouble = `${file.name} could not be opened. Is it a folder, or open in another program?`;
    },
  },
};
