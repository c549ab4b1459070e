// The alerts in force, each on the map and in full, and those of the past.
import { acknowledge, activeAlerts, activeFailure, onActive, toneOf } from "../lib/active.js";
import { get, send } from "../lib/api.js";
import { badge, button, card, confirmAction, empty, fill, h, icon, namesCredit, pageHead, problem, toast } from "../lib/dom.js";
import { ago } from "../lib/format.js";
import { onConnection } from "../lib/live.js";
import { map } from "../lib/map.js";
import { describe, labels, placesOf } from "./alerts-detail.js";
import { alertHistory } from "./alerts-history.js";

/** @typedef {import("../lib/active.js").Alert} Alert */

async function sendTest() {
  const text = "It is marked as a test, and takes the path of a real alert: the journal, MQTT, the panel and the alarm of every open console. It ends after a minute.";
  if (!(await confirmAction("Send a test alert?", text, "Send", "primary"))) return;
  await send("POST", "/api/test-alert");
  toast("The test alert has been raised.");
}

/** @param {Alert} alert @param {boolean} chosen @returns {import("../lib/paint.js").Mark} */
const markOf = (alert, chosen) => ({
  key: alert.incident, tone: alert.state === "ended" ? "muted" : toneOf(alert), chosen, polygon: alert.polygon,
  point: alert.position && [alert.position.lon, alert.position.lat], label: alert.details?.name ?? alert.details?.mmsi,
});

/** @param {Alert} alert @param {() => void} choose */
const listItem = (alert, choose) =>
  h("li", { class: `incident ${toneOf(alert)} ${alert.acknowledged ? "" : "waiting"}`, "data-incident": alert.incident },
    h("button", { type: "button", class: "headline", onclick: choose }, alert.headline),
    h("div", { class: "row" }, labels(alert), h("small", { class: "nowrap", "data-since": alert.time }),
      alert.acknowledged ? badge("Acknowledged", "good") : button("Acknowledge", () => acknowledge(alert), "small")));

/** @param {HTMLElement} root @param {AbortSignal} signal */
export default function mount(root, signal) {
  const list = h("ul", { class: "incidents", "aria-label": "Alerts in force" });
  const status = h("div");
  const detail = h("div", { class: "stack detail" });
  const chart = map((incident) => choose(incident), signal);
  const credit = namesCredit();
  const panel = card(null, chart.element, detail, credit);
  /** @type {{name: string, position?: {lat: number, lon: number}} | undefined} */
  let site;
  /** @type {Alert | undefined} An entry of the history, shown in place of an active one. */
  let past;
  /** @type {Map<string, HTMLElement>} */
  let items = new Map();
  let wanted = location.hash.split("/")[2] ?? "", described = "";

  /** @param {string} incident @param {Alert} [entry] */
  function choose(incident, entry) {
    wanted = incident;
    past = entry;
    history.replaceState(null, "", entry ? "#/alerts" : `#/alerts/${incident}`);
    update();
    panel.scrollIntoView({ block: "nearest" });
  }

  function showAges() {
    for (const element of list.querySelectorAll("[data-since]")) element.textContent = ago(element.getAttribute("data-since") ?? "");
  }

  /** Items that have not changed are kept, and with them the focus. @param {Alert[]} alerts @param {Alert | undefined} chosen */
  function showList(alerts, chosen) {
    const focused = document.activeElement;
    items = new Map(alerts.map((alert) => {
      const key = `${alert.incident} ${alert.id} ${alert.headline} ${alert.acknowledged}`;
      const item = items.get(key) ?? listItem(alert, () => choose(alert.incident));
      item.setAttribute("aria-current", String(alert === chosen));
      return [key, item];
    }));
    const wantedItems = [...items.values()];
    if (wantedItems.length !== list.children.length || wantedItems.some((item, i) => item !== list.children[i])) {
      fill(list, wantedItems);
      if (focused instanceof HTMLElement && list.contains(focused)) focused.focus({ preventScroll: true });
    }
    showAges();
    status.hidden = alerts.length > 0;
    if (activeFailure()) fill(status, problem(activeFailure()));
    else if (activeAlerts()) {
      fill(status, h("div", { class: "card calm good" }, icon("M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18M8 12l3 3 5-6"),
        empty("No alerts in force", "Distress calls, weather warnings and faults at this site appear here as they are heard.")));
    }
  }

  function update() {
    const alerts = activeAlerts() ?? [];
    const chosen = past ?? alerts.find((alert) => alert.incident === wanted) ?? alerts.at(0);
    showList(alerts, chosen);

    const marks = alerts.filter((alert) => alert.incident !== chosen?.incident).reverse().map((alert) => markOf(alert, false));
    /** @type {[number, number][]} */
    const home = site?.position ? [[site.position.lon, site.position.lat]] : [];
    marks.push(...home.map((point) => ({ key: "", tone: "text", site: true, point, label: site?.name })));
    if (chosen) marks.push(markOf(chosen, true));
    const places = chosen ? placesOf(chosen) : [];
    chart.show(marks, places.length ? places : home);

    const key = JSON.stringify([chosen?.incident, chosen?.id, chosen?.acknowledged, chosen?.abridged, chosen === past, home]);
    if (key !== described) fill(detail, chosen && describe(chosen, chosen === past, site?.position, signal));
    described = key;
  }

  async function locate() {
    site = await get("/api/site", signal).catch(() => site); // the map does without the site's mark
    if (!signal.aborted) update();
    const health = await get("/api/health", signal).catch(() => undefined);
    if (health) credit.hidden = !health.coast?.aprsfi;
  }

  fill(root, pageHead("Alerts", button("Send a test alert", sendTest)),
    h("div", { class: "watch" }, h("div", null, status, list), panel),
    alertHistory((entry) => choose(entry.incident, entry), signal));
  onActive(update, signal);
  onConnection((connected) => connected && locate(), signal);
  const ages = setInterval(showAges, 5000);
  signal.addEventListener("abort", () => clearInterval(ages));
  update();
  locate();
}
