// Follows a search that is still running.

// The page before it is filled in, from which a report can be saved once the command has ended.
const blank = document.documentElement.cloneNode(true);

function saveReport(data) {
  const copy = blank.cloneNode(true), link = element("a");
  copy.querySelector("#data").textContent = JSON.stringify(data).replaceAll("<", "\\u003c");
  link.href = URL.createObjectURL(new Blob(["<!DOCTYPE html>", copy.outerHTML], { type: "text/html" }));
  link.download = "report.html";
  link.click();
}

// Asks for the next plan only once the last is drawn, so a slow browser skips some.
async function watch(show) {
  const status = byId("status"), button = byId("stop"), tab = Math.random().toString(36).slice(2);
  let last = null;
  status.textContent = "Waiting for a first plan…";
  button.hidden = false;
  button.onclick = () => {
    button.disabled = true;
    fetch("stop", { method: "POST" }).catch(() => {});
  };
  for (let version = 0, isOver = false; !isOver;) {
    const news = await fetch(`plan?after=${version}&tab=${tab}`).then((answer) => answer.json()).catch(() => null);
    if (!news) {
      status.textContent = "The command has ended. This is the last plan that it sent.";
      break;
    }
    ({ version, isOver } = news);
    if (news.data) await show(last = news.data);
    if (news.data || isOver) status.textContent = `${isOver ? "Finished." : "Searching…"} ${last?.note ?? "There is no plan."}`;
    byId("failure").textContent = news.failure;
  }
  button.hidden = true;
  byId("save").hidden = !last;
  byId("save").onclick = () => saveReport(last);
}
