// Starts `pursuant lsp` for rule files. All the work is done there.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(watcher) {
  const command = workspace.getConfiguration("pursuant").get("command");
  client = new LanguageClient(
    "pursuant",
    "Pursuant",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "pursuant" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `Cannot start "${command} lsp". Install Pursuant with its editor extra, ` +
        "and give its full path in the setting pursuant.command.",
    );
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

exports.activate = (context) => {
  const watcher = workspace.createFileSystemWatcher("**/*.rules");
  const restart = workspace.onDidChangeConfiguration(async (change) => {
    if (!change.affectsConfiguration("pursuant.command")) return;
    await stop();
    await start(watcher);
  });
  context.subscriptions.push(watcher, restart);
  return start(watcher);
};

exports.deactivate = stop;
