// Updating the SD image.
import { ApiError, every, get, send } from "../lib/api.js";
import { button, card, confirmAction, empty, errorText, facts, field, fill, h, notice, problem, toast } from "../lib/dom.js";
import { bytes, dateTime } from "../lib/format.js";

const pieceBytes = 64 * 1024;

/** @type {Record<string, [tone: "info" | "good" | "bad", text: string]>} */
const phases = {
  checking: ["info", "Checking the bundle."],
  writing: ["info", "Writing to the card. Reception goes on."],
  verifying: ["info", "Reading it back from the card."],
  written: ["info", "Written. It is tried at the next restart."],
  trial: ["info", "On trial. It is kept once it has run steadily."],
  installed: ["good", "Installed."],
  refused: ["bad", "Refused. Nothing was changed."],
  failed: ["bad", "The update failed."],
  rolled_back: ["bad", "Rolled back to the version before."],
};
const measured = ["checking", "writing", "verifying"];

/** @param {File} file @param {number} from @param {number} to @param {HTMLProgressElement} progress @param {AbortSignal} signal */
async function upload(file, from, to, progress, signal) {
  for (let offset = from, failures = 0; offset < to;) {
    signal.throwIfAborted();
    try {
      offset = (await send("PUT", `/api/update?offset=${offset}`, file.slice(offset, Math.min(to, offset + pieceBytes)))).bytes;
      failures = 0;
      progress.value = offset / file.size;
    } catch (error) {
      if (!(error instanceof ApiError) || error.status !== 0 || ++failures > 30) throw error;
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}

/** @param {any} last */
function attempt(last) {
  const [tone, text] = phases[last.phase] ?? ["info", last.phase];
  return [
    h("h3", null, "Latest update"),
    notice(tone, text),
    measured.includes(last.phase) && h("progress", { value: last.percent / 100, "aria-label": text }),
    facts([["Bundle", last.version], ["Ordered by", last.user], ["Time", dateTime(last.time)], ["Reason", last.error]]),
  ];
}

/** @param {HTMLElement} root @param {AbortSignal} signal */
export default async function mount(root, signal) {
  if (!(await get("/api/update", signal)).available) {
    fill(root, empty("This site does not run the SD image", "Update Masthead the way it was installed, such as with a newer Debian package."));
    return;
  }
  const state = h("div", { class: "stack" }), result = h("div", { class: "stack", "aria-live": "polite" });
  // A press empties it, so that the same file can be chosen again.
  const chooser = h("input", { type: "file", accept: ".update", onchange: check, onclick: () => { chooser.value = ""; } });
  let sending = false, busy = false;

  /** @param {(progress: HTMLProgressElement) => Promise<void>} work */
  async function whileSending(work) {
    const progress = h("progress", { value: 0, "aria-label": "Upload" });
    sending = chooser.disabled = true;
    fill(result, h("small", null, "Uploading. Keep this page open."), progress);
    result.scrollIntoView({ block: "center" });
    try {
      await work(progress);
    } catch (error) {
      if (signal.aborted) toast("The upload stopped when you left its page. Nothing was installed.", "bad");
      fill(result, notice("bad", errorText(error)));
    }
    sending = false;
    chooser.disabled = busy;
    // On a phone the outcome would be below the screen's edge.
    (result.hasChildNodes() ? result : state).scrollIntoView({ block: "center" });
  }
  // The signed manifest is at the start, so a wrong file is refused before the long upload.
  function check() {
    const file = chooser.files?.[0];
    if (!file) return;
    whileSending(async (progress) => {
      if (file.size === 0) throw new Error("the file is empty");
      await upload(file, 0, Math.min(file.size, 5 * pieceBytes), progress, signal);
      const bundle = await send("POST", "/api/update", { apply: false });
      if (bundle.bytes !== file.size) throw new Error(`the file should have ${bundle.bytes} bytes, but has ${file.size}: download it again`);
      fill(result, notice("good", "The signature is good."), facts([["File", file.name], ["Version", bundle.version], ["Size", bytes(bundle.bytes)]]),
        h("div", null, button("Install", () => install(file), "primary")));
    });
  }
  /** @param {File} file */
  async function install(file) {
    if (!(await confirmAction("Install this update?", "The box restarts, and receives nothing until it is back. Do not update while a storm or an incident is near.", "Install"))) return;
    await whileSending(async (progress) => {
      await upload(file, 0, file.size, progress, signal);
      await send("POST", "/api/update", { apply: true });
      fill(result);
      chooser.value = "";
      await refresh();
    });
  }
  async function refresh() {
    try {
      const { status, requested } = await get("/api/update", signal);
      if (!status) return;
      busy = requested || [...measured, "trial"].includes(status.last?.phase);
      chooser.disabled = sending || busy;
      fill(state, facts([["Running", status.version], ["Slot", status.running]]),
        requested ? notice("info", "Waiting for the installer.") : status.last ? attempt(status.last) : h("small", null, "This card has not been updated yet."));
    } catch (error) {
      const away = error instanceof ApiError && error.status === 0;
      fill(state, away ? notice("info", "The box does not answer. If it is restarting, that takes a few minutes.") : problem(error));
    }
  }
  fill(root, h("div", { class: "grid" },
    card("This box", state),
    card("Install an update",
      h("p", null, "The new system is written beside the running one. If it does not come up healthy, the box goes back by itself. Settings and history stay."),
      field("Bundle (masthead.update)", chooser), result)));
  every(refresh, 2000, signal);
}
