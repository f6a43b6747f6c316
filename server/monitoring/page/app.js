// Polls the server and fills the page. Whatever a client supplied goes in as a
// text node, never as markup.

import { SessionCharts } from "./charts.js";

const POLL_MILLISECONDS = 1000;
const MOST_WORKERS = 200;
const MOST_RANGES = 40;

const $ = (id) => document.getElementById(id);

let charts;
let listPages = 1;
let loaded = { key: null, rounds: [] };
let timer;
let latestRefresh = 0;

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function get(path, parameters) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`page/${path}?${new URLSearchParams(parameters)}`, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(30000),
  });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response.json();
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const cell = (content) => element("td", {}, content);
const numberCell = (content) => element("td", { className: "number" }, content);
const count = (value) => Number(value).toLocaleString("en");
const real = (value) => (value === undefined ? "–" : String(+Number(value).toPrecision(11)));

// Rebuilding what has not changed would drop a selection or a click.
function fill(id, ...children) {
  const next = $(id).cloneNode();
  next.append(...children.filter((child) => child !== ""));
  if (!next.isEqualNode($(id))) $(id).replaceWith(next);
}

function duration(seconds) {
  if (seconds < 1) return `${+(seconds * 1000).toPrecision(2)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  if (seconds < 7200) return `${(seconds / 60).toFixed(0)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

function badge(status) {
  const name = status.replace("STATUS_", "").toLowerCase();
  return element("span", { className: `status ${name}` }, name.replace("_", " "));
}

// "0–3, 7" for 0, 1, 2, 3 and 7.
function ranges(components) {
  const runs = [];
  for (const k of [...components].sort((a, b) => a - b)) {
    if (runs.at(-1)?.last === k - 1) runs.at(-1).last = k;
    else runs.push({ first: k, last: k });
  }
  const shown = runs.slice(0, MOST_RANGES)
    .map(({ first, last }) => (first === last ? first : `${first}–${last}`));
  return shown.join(", ") + (runs.length > MOST_RANGES ? ", …" : "");
}

function showOnly(view) {
  for (const id of ["login", "list", "session"]) $(id).hidden = id !== view;
}

async function loadList() {
  const sessions = [];
  let token = "";
  for (let page = 0; page < listPages && (page === 0 || token); ++page) {
    const response = await get("sessions", { page_token: token });
    sessions.push(...response.sessions);
    token = response.next_page_token;
  }
  return () => drawList(sessions, token !== "");
}

function drawList(sessions, hasMore) {
  showOnly("list");
  document.title = "proxbundle";
  fill("sessions", ...sessions.map((session) => element("tr", {},
    cell(element("a", { href: `#${session.id}` }, session.id)),
    cell(badge(session.status)),
    numberCell(count(session.rounds)),
    numberCell(real(session.best_value)),
    numberCell(count(session.dimension)),
    numberCell(count(session.component_count)),
    numberCell(duration(session.elapsed_seconds)),
    cell(new Date(session.create_time).toLocaleString()))));
  $("no-sessions").hidden = sessions.length > 0;
  $("more").hidden = !hasMore;
}

// Fetches only the new rounds, and of a long history one page at a time.
async function loadSession(id) {
  const session = await get("session", { id });
  const key = `${id} ${session.create_time}`;
  const known = loaded.key === key ? loaded.rounds : [];
  const last = known.at(-1)?.round ?? 0;
  const reports = last < Number(session.rounds) ? await get("rounds", { id, from: last + 1 }) : [];
  return () => {
    const changed = loaded.key !== key || reports.length > 0;
    for (const report of reports) known.push(compact(report, known.at(-1)));
    loaded = { key, rounds: known };
    drawSession(session, known);
    charts ??= new SessionCharts();
    if (changed) charts.draw(known);
    return reports.length > 0 && known.at(-1).round < Number(session.rounds);
  };
}

function compact(report, previous) {
  return {
    round: Number(report.round),
    step: report.step,
    value: Number(report.value),
    best: Number(report.best_value),
    predictedGain: report.model_value - previous?.best,
    rho: Number(report.rho),
    cuts: report.bundle_size,
    masterSeconds: report.master_seconds,
    oracleSeconds: report.oracle_seconds,
    elapsedSeconds: report.elapsed_seconds,
  };
}

function drawSession(session, rounds) {
  showOnly("session");
  document.title = `${session.id} · proxbundle`;
  fill("name", session.id);
  fill("status", badge(session.status));
  fill("about", [
    `${count(session.dimension)} variables`,
    `${count(session.component_count)} components`,
    ...Object.entries(session.labels).sort().map(([key, value]) => `${key}: ${value}`),
  ].join(" · "));
  fill("message", session.status === "STATUS_RUNNING" ? "" : session.message);
  const last = rounds.at(-1);
  const steps = (kind) => count(rounds.filter((round) => round.step === kind).length);
  fill("figures", ...Object.entries({
    "Best value": real(session.best_value),
    "Rounds": count(session.rounds),
    "Serious / null steps": `${steps("STEP_SERIOUS")} / ${steps("STEP_NULL")}`,
    "Running time": duration(session.elapsed_seconds),
    "Last round: oracles / master":
      last ? `${duration(last.oracleSeconds)} / ${duration(last.masterSeconds)}` : "–",
  }).map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));
  drawWork(session, Math.max(0, session.elapsed_seconds - (last?.elapsedSeconds ?? 0)));
}

function drawWork({ workers, waiting_components: waiting, ...session }, openSeconds) {
  workers.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const rows = workers.slice(0, MOST_WORKERS).map((worker) => element("tr", {},
    cell(worker.name), numberCell(count(worker.answers)), cell(ranges(worker.leased_components) || "idle")));
  if (workers.length > rows.length) {
    rows.push(element("tr", {}, cell(`and ${count(workers.length - rows.length)} more`)));
  }
  fill("workers", ...rows);
  $("no-workers").hidden = workers.length > 0;
  const otherwise = session.status === "STATUS_RUNNING" ? "The next point." : "Nothing: the session has stopped.";
  fill("waiting", waiting.length === 0 ? otherwise
    : `${count(waiting.length)} of ${count(session.component_count)} components, ` +
      `for ${duration(openSeconds)}: ${ranges(waiting)}`);
  const held = new Set(workers.flatMap((worker) => worker.leased_components));
  const unserved = waiting.filter((k) => !held.has(k));
  fill("unserved", unserved.length > 0 ? `No worker holds ${ranges(unserved)}.` : "");
  fill("errors", ...session.oracle_errors.slice(0, MOST_RANGES).map((error) =>
    element("li", {}, `Component ${error.component} failed in round ${error.round}: ${error.message}`)));
}

function showFailure(error) {
  if (error.status === 401) {
    fill("problem", sessionStorage.getItem("token") ? "The server refused that token." : "");
    sessionStorage.removeItem("token");
    showOnly("login");
  } else if (error instanceof Refusal) {
    fill("problem", error.message);
    showOnly(null);
  } else {
    fill("problem", "The server does not answer, so this may be out of date. Retrying…");
  }
}

// A refresh that a later one has overtaken draws nothing.
async function refresh() {
  clearTimeout(timer);
  const mine = ++latestRefresh;
  const id = location.hash.slice(1);
  let draw;
  let failure;
  try {
    draw = await (id ? loadSession(id) : loadList());
  } catch (error) {
    failure = error;
  }
  if (mine !== latestRefresh) return;
  let behind = false;
  if (failure) {
    showFailure(failure);
    if (failure.status === 401) return;
  } else {
    fill("problem", "");
    behind = draw();
  }
  timer = setTimeout(refresh, behind ? 0 : POLL_MILLISECONDS);
}

$("login").addEventListener("submit", (event) => {
  event.preventDefault();
  // A header cannot hold other characters, and no token has them.
  sessionStorage.setItem("token", $("token").value.trim().replace(/[^!-~]/g, "?"));
  $("token").value = "";
  refresh();
});
$("more").addEventListener("click", () => {
  ++listPages;
  refresh();
});
addEventListener("hashchange", refresh);
refresh();
