// Polls the server and fills the page. Whatever a client supplied goes in as a
// text node, never as markup, and with its control characters spelled out.

import { SessionCharts, TreeCharts } from "./charts.js";

const POLL_MILLISECONDS = 1000;
// A list is fetched again only after so many times the time that it took.
const LIST_REST = 10;
const ROWS_AT_ONCE = 100;
const MOST_WORKERS = 200;
const MOST_RANGES = 40;

const $ = (id) => document.getElementById(id);

let charts;
let treeCharts;
let listRows = ROWS_AT_ONCE;
let listed = [];
let order = { column: "id", descending: false };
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

// A text-direction control would reorder what follows it on the line.
const visible = (child) => (typeof child !== "string" ? child
  : child.replace(/[\p{Bidi_Control}\0-\x08\x0b-\x1f\x7f-\x9f]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`));

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.map(visible));
  return node;
}

const cell = (content) => element("td", {}, content);
const numberCell = (content) => element("td", { className: "number" }, content);
const count = (value) => Number(value).toLocaleString("en");
const real = (value) => (Number.isFinite(Number(value)) ? String(+Number(value).toPrecision(11)) : "–");

// Rebuilding what has not changed would drop a selection or a click.
function fill(id, ...children) {
  const next = $(id).cloneNode();
  next.append(...children.filter((child) => child !== "").map(visible));
  if (!next.isEqualNode($(id))) $(id).replaceWith(next);
}

function duration(seconds) {
  if (seconds < 1) return `${+(seconds * 1000).toPrecision(2)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  if (seconds < 7200) return `${(seconds / 60).toFixed(0)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

// The model's, where a coordinator has given it.
const statusOf = (session) =>
  session.coordinator?.status || session.status.replace("STATUS_", "").toLowerCase();
const runningTime = (session) => Math.max(session.elapsed_seconds, session.coordinator?.progress?.at(-1)?.seconds ?? 0);
const percent = (gap) => (gap === undefined ? "–" : `${+(100 * gap).toPrecision(3)}%`);
const mebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

function badge(session) {
  const name = session.obstacle ? "blocked" : statusOf(session);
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

// `key` is what a column sorts by. One that is `optional` shows only if a session has a key.
const COLUMNS = [
  { name: "id", title: "Session", key: (s) => s.id, show: (id) => element("a", { href: `#${id}` }, id) },
  { name: "owner", title: "Owner", key: (s) => s.owner || undefined, show: (owner) => owner ?? "–", optional: true },
  { name: "status", title: "Status", key: statusOf, show: (_, session) => badge(session) },
  { name: "rounds", title: "Rounds", key: (s) => Number(s.rounds), show: count, number: true },
  { name: "best", title: "Best value", key: (s) => s.best_value, show: real, number: true },
  { name: "incumbent", title: "Incumbent", key: (s) => s.coordinator?.incumbent_value, show: real, number: true, optional: true },
  { name: "gap", title: "Gap", key: (s) => s.coordinator?.gap, show: percent, number: true, optional: true },
  { name: "nodes", title: "Nodes", key: (s) => s.coordinator?.progress?.map(({ nodes }) => Number(nodes)).at(-1), show: real, number: true, optional: true },
  { name: "variables", title: "Variables", key: (s) => s.dimension, show: count, number: true },
  { name: "components", title: "Components", key: (s) => s.component_count, show: count, number: true },
  { name: "time", title: "Running time", key: runningTime, show: duration, number: true },
  { name: "stored", title: "Stored", key: (s) => Number(s.stored_bytes), show: mebibytes, number: true },
  { name: "created", title: "Created", key: (s) => Date.parse(s.create_time), show: (time) => new Date(time).toLocaleString() },
];
const NATURAL = new Intl.Collator("en", { numeric: true });

// Searching and sorting need every page.
async function loadList() {
  const sessions = [];
  let token = "";
  do {
    const response = await get("sessions", { page_token: token });
    sessions.push(...response.sessions);
    token = response.next_page_token;
  } while (token);
  return () => {
    listed = sessions;
    drawList();
  };
}

function hasWords(session, words) {
  const status = statusOf(session);
  const text = [session.id, session.owner, status, status.replace("_", " "), session.obstacle && "blocked",
    ...Object.entries(session.labels).flat()].join(" ").toLowerCase();
  return words.every((word) => text.includes(word));
}

// Sessions without a key come last, in either direction.
function inOrder(sessions) {
  const { key } = COLUMNS.find(({ name }) => name === order.column);
  return sessions.map((session) => [key(session), session]).sort(([a], [b]) => {
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return (typeof a === "string" ? NATURAL.compare(a, b) : a - b) * (order.descending ? -1 : 1);
  }).map(([, session]) => session);
}

function heading({ name, title, number }) {
  const node = element("th", { className: number ? "number" : "" }, element("button", { name }, title));
  if (name === order.column) node.setAttribute("aria-sort", order.descending ? "descending" : "ascending");
  return node;
}

function drawList() {
  showOnly("list");
  document.title = "proxbundle";
  const words = $("search").value.toLowerCase().split(/\s+/);
  const found = inOrder(listed.filter((session) => hasWords(session, words)));
  const columns = COLUMNS.filter(({ key, optional }) => !optional || listed.some((s) => key(s) !== undefined));
  fill("headings", ...columns.map(heading));
  fill("sessions", ...found.slice(0, listRows).map((session) => element("tr", {},
    ...columns.map(({ key, show, number }) => (number ? numberCell : cell)(show(key(session), session))))));
  $("no-sessions").hidden = listed.length > 0;
  $("no-match").hidden = listed.length === 0 || found.length > 0;
  $("more").hidden = found.length <= listRows;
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
    const progress = session.coordinator?.progress ?? [];
    $("tree").hidden = progress.length === 0;
    if (progress.length > 0) (treeCharts ??= new TreeCharts()).draw(progress);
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
  fill("status", badge(session));
  fill("about", [
    `${count(session.dimension)} variables`,
    `${count(session.component_count)} components`,
    `${mebibytes(session.stored_bytes)} stored`,
    ...(session.owner ? [`owner: ${session.owner}`] : []),
    ...Object.entries(session.labels).sort().map(([key, value]) => `${key}: ${value}`),
  ].join(" · "));
  const model = session.coordinator ?? {};
  const ownMessage = session.status === "STATUS_RUNNING" ? "" : session.message;
  fill("message", model.status ? model.message : [ownMessage, model.message].filter(Boolean).join(" · "));
  fill("obstacle", session.obstacle);
  const last = rounds.at(-1);
  const tree = model.progress?.at(-1);
  const steps = (kind) => count(rounds.filter((round) => round.step === kind).length);
  fill("figures", ...Object.entries({
    "Best value": real(session.best_value),
    ...(model.bound !== undefined && { "Bound": real(model.bound) }),
    ...(model.incumbent_value !== undefined &&
      { "Incumbent": real(model.incumbent_value), "Gap": percent(model.gap) }),
    ...(tree && { "Nodes solved / open": `${count(tree.nodes)} / ${count(tree.open_nodes)}` }),
    "Rounds": count(session.rounds),
    "Serious / null steps": `${steps("STEP_SERIOUS")} / ${steps("STEP_NULL")}`,
    "Running time": duration(runningTime(session)),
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
  $("no-workers").hidden = workers.length > 0 || Boolean(session.coordinator?.posts_tasks);
  const stopped = session.coordinator?.posts_tasks ? "The search's nodes, which the coordinator or its workers solve." : "Nothing: the session has stopped.";
  const otherwise = session.status === "STATUS_RUNNING" ? "The next point." : stopped;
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
  const began = performance.now();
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
  const rest = id || failure ? 0 : LIST_REST * (performance.now() - began);
  timer = setTimeout(refresh, behind ? 0 : Math.max(POLL_MILLISECONDS, rest));
}

$("login").addEventListener("submit", (event) => {
  event.preventDefault();
  // A header cannot hold other characters, and no token has them.
  sessionStorage.setItem("token", $("token").value.trim().replace(/[^!-~]/g, "?"));
  $("token").value = "";
  refresh();
});
$("more").addEventListener("click", () => {
  listRows += ROWS_AT_ONCE;
  drawList();
});
$("search").addEventListener("input", drawList);
$("list").addEventListener("click", ({ target }) => {
  const column = target.closest("th button")?.name;
  if (!column) return;
  order = { column, descending: order.column === column && !order.descending };
  drawList();
});
addEventListener("hashchange", refresh);
refresh();
