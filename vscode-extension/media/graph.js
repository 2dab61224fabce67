const vscode = acquireVsCodeApi();

document.addEventListener("click", (event) => {
  const step = event.target.closest("[data-node]");
  if (step) vscode.postMessage(Number(step.dataset.node));
});
