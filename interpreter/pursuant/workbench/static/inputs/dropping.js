// The part of the form that takes data files, dropped or chosen, and sends them to the server.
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
      if (!this.form?.isReadOnly) this.send([...event.dataTransfer.files]);
    },
    async send(files) {
      if (!files.length) return;
      const name = files.length > 1 ? `This set of ${files.length} files` : files[0].name;
      const size = files.reduce((sum, file) => sum + file.size, 0);
      this.fileTrouble = size > this.largest ? `${name} is too large to read.` : "";
      if (this.fileTrouble) return;
      const body = new FormData();
      for (const file of files) body.append("file", file);
      const answer = await fetch(this.upload, { method: "POST", body }).catch(() => null);
      if (!answer?.ok) this.fileTrouble = `${name} could not be opened. Is it a folder, or open in another program?`;
    },
  },
};
